// The forms that only a lot on own clocks has: starting units, and entering their ages.
import { asList, handle, Problem } from "./forms.js";

export function handleOwnClocks(facts, record) {
  handle("begin", ({ unit = "", group, count, ...when }, form) => {
    if (group && !count) throw new Problem("A group needs this.", "count");
    if (!group && count) throw new Problem("Name the group.", "group");
    if (!group && !unit) throw new Problem("Name a group, or single units.", "group");
    const starts = [...(group ? [{ group, count }] : []), ...asList(unit).map((unit) => ({ unit }))];
    const needsId = starts.some((start) => facts().retracted.includes(start.group ? `group:${group}` : `unit:${start.unit}`));
    return record(form, starts.map((start) => ({ type: "units_started", ...start, ...when })), needsId);
  });

  let listed = [];
  handle(
    "ages",
    ({ at, by, ...ages }, form) => {
      const readings = Object.entries(ages).map(([box, time]) => {
        const { kind, name } = listed[box.slice("age-".length)];
        return { type: "clock", [kind]: name, time, ...(at && { at }) };
      });
      if (!readings.length) throw new Problem("Enter at least one age.");
      return record(form, readings, true);
    },
    (form) => {
      listed = facts().running;
      form.querySelector("#age-fields").replaceChildren(...listed.map(ageField));
    },
  );
}

function ageField({ kind, name, age }, index) {
  const field = document.getElementById("age-field").content.firstElementChild.cloneNode(true);
  const id = `ages-age-${index}`;
  Object.assign(field.querySelector("label"), { htmlFor: id, textContent: kind === "group" ? `Group ${name}` : name });
  Object.assign(field.querySelector("input"), { id, name: `age-${index}` }).setAttribute("aria-describedby", `${id}-help`);
  field.querySelector("small").textContent = `Last: ${age.toLocaleString()}`;
  field.querySelector("small").parentElement.id = `${id}-help`;
  return field;
}

export function suggestNames({ running, measured, modes }) {
  const named = (kind) => running.filter((line) => line.kind === kind).map((line) => line.name);
  const units = [...new Set([...named("unit"), ...measured.filter((unit) => unit.running).map((unit) => unit.name)])];
  for (const [kind, names] of Object.entries({ units, groups: named("group"), modes })) {
    const list = document.getElementById(`known-${kind}`);
    const isSame = JSON.stringify([...list.options].map((option) => option.value)) === JSON.stringify(names);
    if (!isSame) list.replaceChildren(...names.map((name) => new Option(name, name)));
  }
}
