import { answerAgain } from "./ask.js";
import { fill, handle, post, Problem, read, send } from "./forms.js";
import { keepCurrent } from "./live.js";
import { handleOwnClocks, showOwnClocks } from "./own_clocks.js";

const lot = new URLSearchParams(location.search).get("lot");
let latest = null;
const refresh = keepCurrent("ui/lot", () => ({ lot }), (update) => {
  latest = update;
  labelTimes(update.facts.plan);
  showOwnClocks(update.facts);
  drawPlots(update.plots);
  answerAgain();
});
addEventListener("themechange", () => latest && drawPlots(latest.plots));

// Where the plan declares an offset or a reset, a time is what the rig's counter reads.
function labelTimes({ counter_offset, counter_resets }) {
  const word = counter_offset || counter_resets?.length ? "Counter" : "Age";
  for (const { firstChild } of document.querySelectorAll("label[for$='-time'], label[for$='-last_ok']")) {
    firstChild.textContent = firstChild.textContent.replace(/^\w+/, word);
  }
}

function facts() {
  if (!latest) throw new Problem("The lot has not loaded yet.");
  return latest.facts;
}

// An id is kept until the service answers, so that sending again after a time-out is a repeat.
const newId = () => `form-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}`;
let id = newId();

// One event, or an array of them.
async function record(form, events, needsId = false) {
  const complete = (event, n) => ({ lot, ...event, ...(needsId && { id: n ? `${id}-${n}` : id }) });
  try {
    await send(Array.isArray(events) ? events.map(complete) : complete(events), form);
    id = newId();
  } catch (problem) {
    if (problem.answered) id = newId();
    throw problem;
  }
  await refresh();
}

const wasRetracted = (name) => facts().retracted.includes(name);

for (const type of ["failure", "removal"]) {
  handle(type, (values, form) => record(form, { type, ...values }, !values.unit || wasRetracted(values.unit)));
}

handle("inspection", ({ count, last_ok, mode, ...values }, form) => {
  if (count === 0) return record(form, { type: "clock", ...values }, true);
  if (last_ok === undefined) throw new Problem("This is needed when units were found failed.", "last_ok");
  return record(form, { type: "failure", count, last_ok, mode, ...values }, true);
});

handleOwnClocks(facts, record);

handle(
  "mode",
  ({ mode = null, ...values }, form) => record(form, { type: "mode_assigned", mode, revision: facts().mode_revision, ...values }),
  (form, button) => fill(form, button.dataset),
);

handle(
  "retract",
  (values, form) => record(form, { type: "retraction", ...values }, values.target.startsWith("clock:")),
  (form, button) => button.dataset.target && fill(form, { target: button.dataset.target }),
);

handle(
  "stop",
  (values, form) => record(form, { type: "lot_stopped", ...values }, wasRetracted("lot_stopped")),
  (form) => fill(form, { time: facts().reading }),
);

// Only what the person changed is sent, so that another's amendment in the meantime stands.
let planWhenOpened;
handle(
  "amend",
  (values, form) => {
    const changed = Object.keys({ ...planWhenOpened, ...values }).filter(
      (key) => JSON.stringify(values[key]) !== JSON.stringify(planWhenOpened[key]),
    );
    if (!changed.length) throw new Problem("Nothing was changed.");
    const changes = Object.fromEntries(changed.map((key) => [key, values[key] ?? null]));
    return record(form, { type: "lot_amended", revision: facts().revision, ...changes });
  },
  (form) => {
    fill(form, { ...facts().plan, distribution: facts().distribution });
    planWhenOpened = read(form);
  },
);

const ONE_CLICK = {
  acknowledge: (alert) => post(`api/v1/alerts/${alert}/acknowledge`, {}).then(refresh),
  confirm: (target) => record(null, { type: "confirmation", target }, true),
  reset(reset) {
    const counter_resets = [...(facts().plan.counter_resets ?? []), JSON.parse(reset)];
    return record(null, { type: "lot_amended", revision: facts().revision, counter_resets });
  },
};

addEventListener("click", async ({ target }) => {
  const action = Object.keys(ONE_CLICK).find((name) => target.dataset[name]);
  if (!action) return;
  try {
    await ONE_CLICK[action](target.dataset[action]);
  } catch (problem) {
    const message = Object.assign(document.createElement("p"), { className: "error", role: "alert" });
    message.textContent = problem.message;
    target.parentElement.querySelector(".error")?.remove();
    target.after(message);
  }
});
