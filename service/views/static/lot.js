import { fill, handle, post, Problem, read, send } from "./forms.js";
import { keepCurrent } from "./live.js";

const lot = new URLSearchParams(location.search).get("lot");
let latest = null;
const refresh = keepCurrent("ui/lot", () => ({ lot }), (update) => drawPlots((latest = update).plots));
addEventListener("themechange", () => latest && drawPlots(latest.plots));

function facts() {
  if (!latest) throw new Problem("The lot has not loaded yet.");
  return latest.facts;
}

// An id is kept until the service answers, so that sending again after a time-out is a repeat.
const newId = () => `form-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}`;
let id = newId();

async function record(event, needsId = false) {
  try {
    await send({ lot, ...event, ...(needsId && { id }) });
    id = newId();
  } catch (problem) {
    if (problem.answered) id = newId();
    throw problem;
  }
  await refresh();
}

const wasRetracted = (name) => facts().retracted.includes(name);

for (const type of ["failure", "removal"]) {
  handle(type, (values) => record({ type, ...values }, !values.unit || wasRetracted(values.unit)));
}

handle("inspection", ({ count, last_ok, ...values }) => {
  if (count === 0) return record({ type: "clock", ...values }, true);
  if (last_ok === undefined) throw new Problem("This is needed when units were found failed.", "last_ok");
  return record({ type: "failure", count, last_ok, ...values }, true);
});

handle(
  "retract",
  (values) => record({ type: "retraction", ...values }),
  (form, button) => button.dataset.target && fill(form, { target: button.dataset.target }),
);

handle(
  "stop",
  (values) => record({ type: "lot_stopped", ...values }, wasRetracted("lot_stopped")),
  (form) => fill(form, { time: facts().clock }),
);

// Only what the person changed is sent, so that another's amendment in the meantime stands.
let planWhenOpened;
handle(
  "amend",
  (values) => {
    const changed = Object.keys({ ...planWhenOpened, ...values }).filter(
      (key) => JSON.stringify(values[key]) !== JSON.stringify(planWhenOpened[key]),
    );
    if (!changed.length) throw new Problem("Nothing was changed.");
    const changes = Object.fromEntries(changed.map((key) => [key, values[key] ?? null]));
    return record({ type: "lot_amended", revision: facts().revision, ...changes });
  },
  (form) => {
    fill(form, facts().plan);
    planWhenOpened = read(form);
  },
);

addEventListener("click", async ({ target }) => {
  if (!target.dataset.acknowledge) return;
  try {
    await post(`api/v1/alerts/${target.dataset.acknowledge}/acknowledge`, {});
    await refresh();
  } catch (problem) {
    const message = Object.assign(document.createElement("p"), { className: "error", role: "alert" });
    message.textContent = problem.message;
    target.parentElement.querySelector(".error")?.remove();
    target.after(message);
  }
});
