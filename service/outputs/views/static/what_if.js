// Options side by side. Each is played forward in turn, and one press applies it.
import { post, Problem, read, send, show, signed } from "./forms.js";

const fold = document.getElementById("what-if");
const [status, table, form] = ["[role=status]", "table", "form"].map((part) => fold.querySelector(part));
const titles = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

const day = (date) => new Date(date).toLocaleDateString(undefined, { dateStyle: "medium" });
const amount = (time, unit) => `${(+time.toPrecision(2)).toLocaleString()} ${unit}`;
const percent = (chance) => (chance < 0.05 ? "under 5%" : chance > 0.95 ? "over 95%" : `${5 * Math.round(20 * chance)}%`);

function figures({ completion: end, deadline, verdict, time_unit: unit }) {
  const when = (date, wait) => (date ? day(date) : wait == null ? "–" : wait ? `in ${amount(wait, unit)}` : "now");
  const chances = ["pass", "fail", "undecided"].map((outcome) => (verdict ? percent(verdict[outcome]) : "–"));
  const missed = deadline?.miss_probability;
  return [when(end?.eta, end?.wait?.median), missed == null ? "–" : percent(missed), ...chances, when(verdict?.eta, verdict?.wait?.median)];
}

// `path` is that of the lot or the study in the API. Gives a function that takes the page's facts.
export function handleWhatIf(path, refresh) {
  let round = 0;

  async function apply(change, button) {
    button.disabled = true;
    try {
      // Asked anew, so that nothing is dated back to when the row was worked out.
      const { events } = await post(`${path}/what-if?chances=false`, change);
      await send(events.map(signed));
      await refresh();
      await showOptions("The change is applied.");
    } catch (problem) {
      button.after(make("p", { className: "error", role: "alert", textContent: problem.message }));
    }
  }

  function addRow(label) {
    const row = table.tBodies[0].insertRow();
    row.append(make("th", { scope: "row", textContent: label }));
    Object.assign(row.insertCell(), { colSpan: titles.length - 1 }).append(make("progress", { title: "Working it out" }));
    return row;
  }

  async function play(row, change) {
    const answer = await post(`${path}/what-if`, change);
    row.cells[1].remove();
    figures(answer).forEach((textContent, n) => (Object.assign(row.insertCell(), { textContent }).dataset.label = titles[n + 1]));
    const remarks = [...answer.notes, ...(answer.verdict || !answer.unavailable.verdict || answer.events.length ? [] : [`No chances: ${answer.unavailable.verdict}.`])];
    row.cells[0].append(...remarks.map((textContent) => make("small", { textContent })));
    const [cell, button] = [row.insertCell(), make("button", { type: "button", className: "writes", textContent: "Apply" })];
    button.addEventListener("click", () => apply(change, button));
    const decidesAtOnce = answer.verdict?.pass === 1 && !answer.verdict.scenarios; // Amend plan asks first
    if (answer.events.length && !decidesAtOnce) cell.append(button);
  }

  async function showOptions(opening = "") {
    const mine = ++round;
    table.tBodies[0].replaceChildren();
    status.textContent = `${opening} Looking for options…`;
    const response = await fetch(`${path}/options`).catch(() => null);
    const { items = [], description, detail } = (await response?.json().catch(() => null)) ?? { detail: "The service did not answer." };
    if (mine !== round) return;
    const rows = items.map(({ label }) => addRow(label));
    for (const [n, { change }] of items.entries()) {
      status.textContent = `${opening} Playing option ${n + 1} of ${items.length} forward…`;
      await play(rows[n], change).catch(({ message }) => (rows[n].cells[1].textContent = message));
      if (mine !== round) return;
    }
    status.textContent = `${opening} ${detail ?? description}`;
  }

  fold.addEventListener("toggle", () => fold.open && showOptions());
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    let row;
    try {
      const { cell, ...change } = read(form);
      const filled = [...form.querySelectorAll("input")].filter((box) => box.value.trim());
      if (!Object.keys(change).length) throw new Problem("Give at least one change.");
      show(form, null);
      row = addRow(filled.map((box) => `${box.labels[0].firstChild.textContent.trim()} ${box.value}`).join("; "));
      await play(row, cell ? { cells: { [cell]: change } } : change);
    } catch (problem) {
      row?.remove();
      show(form, problem);
    }
  });

  return ({ status, cells = [] }) => {
    fold.hidden = status !== "running";
    const known = document.getElementById("known-cells");
    if (known && known.options.length !== cells.length) known.replaceChildren(...cells.map((name) => new Option(name, name)));
  };
}
