import { handle, send } from "./forms.js";
import { keepCurrent } from "./live.js";

// The filter lives in the address, so that a wall screen can be pointed at it.
const filter = document.getElementById("filter");
for (const [name, value] of new URLSearchParams(location.search)) {
  if (["q", "show"].includes(name)) filter.elements[name].value = value;
}
const chosen = () => Object.fromEntries([...new FormData(filter)].filter(([, value]) => value));
const refresh = keepCurrent("ui/overview", chosen);
filter.addEventListener("submit", (event) => event.preventDefault());
filter.addEventListener("input", () => {
  history.replaceState(null, "", `?${new URLSearchParams(chosen())}`);
  refresh();
});

const visit = (lot) => location.assign(`lot?${new URLSearchParams({ lot })}`);

handle("start", async (values, form) => {
  await send({ type: "lot_started", ...values }, form);
  visit(values.lot);
});
