// A plan's form shows the boxes of one kind of test. A box that is filled stays, since it is sent.
import { Problem } from "./forms.js";

// The boxes of which each kind needs one.
const NEEDED = {
  pass: ["requirement.life"],
  rate: ["requirement.mtbf", "requirement.fits"],
  measured: ["degradation.fails_below", "degradation.fails_above"],
};

export function requireItsKind(form) {
  const names = NEEDED[form.querySelector("[data-test-kind]").value];
  if (!names || names.some((name) => form.elements[name].value.trim())) return;
  throw new Problem(`This kind of test needs this${names[1] ? ", or the next box" : ""}.`, names[0]);
}

function kindOf({ requirement, degradation, replacement, stop_at_failures }) {
  if (degradation) return "measured";
  if (requirement?.mtbf || requirement?.fits || replacement) return "rate";
  return requirement?.allowed_failures != null && !stop_at_failures ? "pass" : "life";
}

function showBoxes(form) {
  const kind = form.querySelector("[data-test-kind]").value;
  for (const group of form.querySelectorAll("[data-kinds]")) {
    for (const box of group.querySelectorAll("[data-kind]")) {
      const isFilled = box.options ? box.selectedIndex > 0 : box.value;
      box.closest(".field").hidden = !(group.dataset.kinds.split(" ").includes(kind) || isFilled);
    }
  }
}

// `kind` is the name of one, or a plan to tell it from.
export function showKind(form, kind) {
  const choice = form.querySelector("[data-test-kind]");
  choice.value = typeof kind === "string" ? kind : kindOf(kind);
  choice.onchange = () => showBoxes(form);
  showBoxes(form);
}
