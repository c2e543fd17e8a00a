// The forms that act on one entry of the event log.
import { fill, handle, Problem, read } from "./forms.js";

const FIELDS = {
  failure: "type time unit group count last_ok mode note at",
  removal: "type time unit group count reason at",
  clock: "time unit group at",
  measurement: "time unit group value at",
  units_started: "unit group count at",
  units_added: "time group count reason at",
  stress_changed: "time stress reason at",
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
      const changed = names.filter((name) => JSON.stringify(values[name]) !== JSON.stringify(whenOpened[name]));
      if (!changed.length) throw new Problem("Nothing was changed.");
      // A box that was left alone keeps its stored value, with the seconds that it does not show.
      // A failure keeps the mode that it came with, and a new one is assigned to it.
      const edited = changed.filter((name) => name !== "mode" || entry.type !== "failure");
      const fields = names.map((name) => [name, (edited.includes(name) ? values : entry)[name]]);
      const event = { ...Object.fromEntries(fields), type, rig: entry.rig, replaces };
      const mode = { type: "mode_assigned", target: replaces, mode: values.mode ?? null, revision: facts().mode_revision };
      const events = [...(edited.length < changed.length ? [mode] : []), ...(edited.length ? [event] : [])];
      return record(form, events, replaces.startsWith("clock:"));
    },
    (_, button) => {
      [entry, replaces] = [JSON.parse(button.dataset.entry), button.dataset.target];
      showSubject(form, button);
      fill(form, { ...entry, mode: button.dataset.mode });
      showFields();
      whenOpened = read(form);
    },
  );
}
