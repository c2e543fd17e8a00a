// Adding units and changing the stress. Amend plan offers each in place of a correction.
import { fill, handle } from "./forms.js";

export function handleChanges(facts, record) {
  const amending = document.querySelector('[data-form="amend"]');
  const { units, stress } = amending.elements;
  const levels = (given = {}) => Object.entries(given ?? {}).map((pair) => pair.join("=")).join(", ");

  function offer() {
    const { plan, status, has_aged, has_steps, added } = facts();
    const applies = status === "running" && has_aged && plan.clocks === "shared" && !plan.degradation && !plan.replacement;
    document.getElementById("offer-add").hidden = !(applies && !has_steps && units.value > plan.units);
    document.getElementById("offer-step").hidden = !(applies && !added.length && plan.stress && stress.value !== levels(plan.stress));
  }
  amending.addEventListener("input", offer);
  addEventListener("click", ({ target }) => target.dataset.open === "amend" && setTimeout(offer));

  // Whether the form was opened from Amend plan, which then makes way.
  function takesOver(button) {
    const dialog = button.closest("dialog");
    dialog?.close();
    return Boolean(dialog);
  }

  const wasRetracted = (name) => facts().retracted.includes(name);
  handle(
    "add",
    (values, form) => record(form, { type: "units_added", ...values }, wasRetracted(`added:${values.group}`)),
    (form, button) => fill(form, { group: facts().next_group, count: takesOver(button) ? units.value - facts().plan.units : "" }),
  );
  handle(
    "step",
    (values, form) => record(form, { type: "stress_changed", ...values }, wasRetracted(`stress:${values.time}`)),
    (form, button) => (form.elements.stress.value = takesOver(button) ? stress.value : levels(facts().plan.stress)),
  );
}
