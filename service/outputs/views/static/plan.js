import { fill, handle, Problem, read, send, show } from "./forms.js";
import { showKind } from "./kinds.js";

const form = document.getElementById("assume");
const designs = document.getElementById("designs");
const button = form.querySelector(".primary");

function showParameters() {
  for (const group of form.querySelectorAll("[data-for]")) {
    group.hidden = !group.dataset.for.split(" ").includes(form.elements.distribution.value);
    if (group.hidden) group.querySelector("input").value = "";
  }
}
form.elements.distribution.addEventListener("change", showParameters);

function asStresses(heat) {
  const stresses = { stress: ["temperature=arrhenius"] };
  for (const part of ["tested_at", "use", "slope"]) {
    if (!(part in heat)) throw new Problem("This is needed.", `heat.${part}`);
    stresses[part] = [`temperature=${heat[part]}`];
  }
  return stresses;
}

async function ask() {
  const { requirement = {}, heat, ...given } = read(form);
  const parameters = [...form.querySelectorAll("[data-for]:not([hidden]) input")].map(({ name }) => name);
  const missing = parameters.filter((name) => !(name in given));
  const isRequired = ["life", "mtbf", "fits"].some((part) => part in requirement);
  const canDoWithout = isRequired && !given.design && !("scale" in given || "mu" in given);
  if (missing.length && !canDoWithout) throw new Problem("This is needed.", missing[0]);
  if (heat) given.stresses = asStresses(heat);
  for (const [part, value] of Object.entries(requirement)) given[`requirement_${part}`] = value;
  designs.textContent = requirement.life && !canDoWithout ? "Simulating each design. The first time, that takes some seconds." : "";
  const response = await fetch(`ui/plan?${new URLSearchParams({ given: JSON.stringify(given) })}`).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (answer?.html) return answer;
  const field = answer?.field?.replace("requirement_", "requirement.");
  const isShown = form.elements[field]?.offsetParent;
  throw new Problem(answer?.problem ?? answer?.detail ?? "The service did not answer.", isShown ? field : undefined);
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  button.disabled = true;
  show(form, null);
  history.replaceState(null, "", `?${new URLSearchParams([...new FormData(form)].filter(([, value]) => value))}`);
  try {
    const { html, plots } = await ask();
    designs.innerHTML = html; // escaped by the server
    drawPlots(plots);
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    designs.textContent = "";
    drawPlots({});
    show(form, problem);
  } finally {
    button.disabled = false;
  }
});

// The boxes live in the address, so that Back and a bookmark bring the plan back.
const kept = [...new URLSearchParams(location.search)].filter(([name]) => form.elements[name]);
for (const [name, value] of kept) {
  form.elements[name].value = value;
  form.elements[name].closest("details")?.setAttribute("open", "");
}
showParameters();
if (kept.length) form.requestSubmit();

let study;
handle(
  "start",
  async (values, start) => {
    const name = values.lot;
    if (study) await send({ type: "study_started", study: name, ...study }, start);
    await send({ type: "lot_started", ...values, ...(study && { study: name }) }, start);
    location.assign(study ? `study?${new URLSearchParams({ study: name })}` : `lot?${new URLSearchParams({ lot: name })}`);
  },
  (start, chosen) => {
    const { study_plan, ...plan } = JSON.parse(chosen.dataset.plan);
    study = study_plan;
    document.getElementById("as-a-study").hidden = !study;
    fill(start, { clocks: "shared", ...plan });
    showKind(start, plan);
  },
);
