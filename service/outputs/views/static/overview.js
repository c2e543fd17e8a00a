import { drawCalendar } from "./calendar.js";
import { handle, send } from "./forms.js";
import { requireItsKind, showKind } from "./kinds.js";
import { keepCurrent } from "./live.js";
import { asPlan } from "./study_plan.js";

// The filter lives in the address, so that a wall screen can be pointed at it.
const filter = document.getElementById("filter");
for (const [name, value] of new URLSearchParams(location.search)) {
  if (["q", "show", "sort"].includes(name)) filter.elements[name].value = value;
}
const chosen = () => Object.fromEntries([...new FormData(filter)].filter(([, value]) => value));
const lots = document.getElementById("lots");
const picked = new Set();
const refresh = keepCurrent("ui/overview", chosen, () => {
  showPicked();
  drawCalendar(lots);
});
setInterval(() => drawCalendar(lots), 600_000); // today moves on, also on a wall that nobody touches
filter.addEventListener("submit", (event) => event.preventDefault());
filter.addEventListener("input", () => {
  history.replaceState(null, "", `?${new URLSearchParams(chosen())}`);
  refresh();
});

lots.addEventListener("click", ({ target }) => {
  if (target.dataset.sort) {
    filter.elements.sort.value = target.dataset.sort;
    filter.dispatchEvent(new Event("input"));
  } else if (target.type === "checkbox") {
    picked[target.checked ? "add" : "delete"](target.value);
    showPicked();
  }
});

// The rows are replaced as their lots change, and the ticks have to outlive them.
function showPicked() {
  for (const box of lots.querySelectorAll("[type=checkbox]")) box.checked = picked.has(box.value);
  const link = document.getElementById("compare");
  link.hidden = !picked.size;
  link.textContent = picked.size > 1 ? `Compare ${picked.size} lots` : "Compare with…";
  link.href = `compare?${new URLSearchParams([...picked].map((lot) => ["lot", lot]))}`;
}

const kinds = document.getElementById("kind");
document.querySelector("[data-open=kind]").addEventListener("click", () => kinds.showModal());
kinds.addEventListener("click", ({ target }) => target.closest("[data-open]") && kinds.close());

handle(
  "start",
  async (values, form) => {
    requireItsKind(form);
    await send({ type: "lot_started", ...values }, form);
    location.assign(`lot?${new URLSearchParams({ lot: values.lot })}`);
  },
  (form, button) => showKind(form, button.dataset.test),
);

handle("study", async (values, form) => {
  await send({ type: "study_started", ...asPlan(values) }, form);
  location.assign(`study?${new URLSearchParams({ study: values.study })}`);
});
