import { fill, handle, Problem, read, send, show } from "./forms.js";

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
addEventListener("pageshow", showParameters);

async function ask() {
  const { requirement = {}, ...given } = read(form);
  const parameters = [...form.querySelectorAll("[data-for]:not([hidden]) input")].map(({ name }) => name);
  const missing = parameters.filter((name) => !(name in given));
  const canDoWithout = requirement.life !== undefined && !given.design && missing.length === parameters.length;
  if (missing.length && !canDoWithout) throw new Problem("This is needed.", missing[0]);
  for (const [part, value] of Object.entries(requirement)) given[`requirement_${part}`] = value;
  designs.textContent = requirement.life ? "Simulating each design. The first time, that takes some seconds." : "";
  const response = await fetch(`ui/plan?${new URLSearchParams({ given: JSON.stringify(given) })}`).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (answer?.html) return answer.html;
  const field = answer?.field?.replace("requirement_", "requirement.");
  const isShown = form.elements[field]?.offsetParent;
  throw new Problem(answer?.problem ?? answer?.detail ?? "The service did not answer.", isShown ? field : undefined);
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  button.disabled = true;
  show(form, null);
  try {
    designs.innerHTML = await ask(); // escaped by the server
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    designs.textContent = "";
    show(form, problem);
  } finally {
    button.disabled = false;
  }
});

handle(
  "start",
  async (values, start) => {
    await send({ type: "lot_started", ...values }, start);
    location.assign(`lot?${new URLSearchParams({ lot: values.lot })}`);
  },
  (start, chosen) => fill(start, { clocks: "shared", ...JSON.parse(chosen.dataset.plan) }),
);
