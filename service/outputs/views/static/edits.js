// The forms that act on one entry of the event log.
import { fill, handle, Problem, read } from "./forms.js";

const FIELDS = {
  failure: "type time unit group count last_ok mode note at",
  removal: "type time unit group count reason at",
  clock: "time unit group at",
  units_started: "unit group count at",
  lot_stopped: "time reason at",
  paused: "unit group until reason at",
  resumed: "unit group reason at",
};

// A button that knows its entry says so in words, in place of the box for its id.
export function showSubject(form, { dataset }) {
  fill(form, dataset);
  form.querySelector(".subject").textContent = dataset.label ? `This is ${dataset.label}.` : "";
  form.elements.target?.closest(".field").toggleAttribute("hidden", Boolean(dataset.label));
}

export function handleEdits(facts, record) {
  let entry, replaces, whenOpened;
  const form = document.querySelector('[data-form="edit"]');
  const applies = (type, name) => name === "by" || FIELDS[type].split(" ").includes(name);
  const typeNow = () => (applies(entry.type, "type") ? form.elements.type.value : entry.type);

  function showFields() {
    for (const field of form.querySelectorAll("[data-kind]")) {
      field.closest(".field").hidden = !applies(typeNow(), field.name);
    }
  }
  form.elements.type.addEventListener("change", showFields);

  handle(
    "edit",
    ({ by, ...values }) => {
      const type = typeNow();
      const names = FIELDS[type].split(" ");
      const changed = names.filter((name) => values[name] !== whenOpened[name]);
      if (!changed.length) throw new Problem("Nothing was changed.");
      // A box that was left alone keeps its stored value, with the seconds that it does not show.
      const fields = names.map((name) => [name, (changed.includes(name) ? values : entry)[name]]);
      const event = { ...Object.fromEntries(fields), type, rig: entry.rig, replaces };
      // A mode that was assigned to the unit would outrank the one in the new entry.
      const mode = { type: "mode_assigned", target: event.unit, mode: event.mode ?? null, revision: facts().mode_revision };
      const isAssigned = changed.includes("mode") && facts().assigned.includes(event.unit);
      return record(form, isAssigned ? [event, mode] : event, replaces.startsWith("clock:"));
    },
    (_, button) => {
      [entry, replaces] = [JSON.parse(button.dataset.entry), button.dataset.target];
      showSubject(form, button);
      fill(form, entry);
      showFields();
      whenOpened = read(form);
    },
  );
}
