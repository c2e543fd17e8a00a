// Keeps a page current: asks for anything newer than its version, and swaps the parts that changed.
import { showInLocalTime } from "./local_time.js";

const PAUSE_MS = 300;
const PATIENCE_MS = 6000;

export function keepCurrent(path, parameters, onUpdate = () => {}) {
  const shown = {};
  let version = "";
  let limit = null;
  let round = 0;
  let timer;
  let lostSince = null;

  async function ask() {
    const mine = ++round;
    clearTimeout(timer);
    try {
      const query = new URLSearchParams({ ...parameters(), ...(limit && { limit }), since: version });
      const signal = AbortSignal.timeout(version ? PATIENCE_MS : 10 * PATIENCE_MS);
      const response = await fetch(`${path}?${query}`, { signal, cache: "no-store" });
      if (response.status === 401) return location.reload();
      if (response.status === 404) return showStatus("✕ Not found. It may have been deleted since this page was shown.", true);
      if (!response.ok) throw new Error(response.status);
      const update = response.status === 204 ? null : await response.json();
      if (mine !== round) return;
      if (update) {
        version = update.version;
        for (const [id, html] of Object.entries(update.parts)) {
          if (shown[id] !== html) swap(id, (shown[id] = html));
        }
        document.getElementById("loading")?.remove();
        onUpdate(update);
      }
      lostSince = null;
    } catch {
      if (mine !== round) return;
      lostSince ??= new Date();
    }
    showConnection(lostSince);
    timer = setTimeout(ask, lostSince ? 1000 : PAUSE_MS);
  }

  function refresh() {
    version = "";
    return ask();
  }

  addEventListener("click", (event) => {
    if (!event.target.dataset.limit) return;
    limit = event.target.dataset.limit;
    refresh();
  });
  ask();
  return refresh;
}

// The HTML is the server's, where users' text has been escaped.
function swap(id, html) {
  const part = document.getElementById(id);
  const focused = part.contains(document.activeElement) && document.activeElement.id;
  part.innerHTML = html;
  showInLocalTime(part);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

function showConnection(lostSince) {
  if (!lostSince) return showStatus("● Live", false);
  showStatus(`✕ Connection lost at ${lostSince.toLocaleTimeString()}. This page may be out of date; retrying.`, true);
}

function showStatus(text, isLost) {
  const status = document.getElementById("connection");
  if (status.textContent !== text) status.textContent = text;
  status.classList.toggle("lost", isLost);
}
