import { handleAlerts } from "./alerts.js";
import { handleQuestions } from "./ask.js";
import { handleEdits, showSubject } from "./edits.js";
import { amendment, fill, handle, onClick, post, Problem, read, send, signed } from "./forms.js";
import { handleChanges } from "./from_now_on.js";
import { keepCurrent } from "./live.js";
import { handleOwnClocks, suggestNames } from "./own_clocks.js";
import { handleReadouts } from "./readout.js";
import { handleWhatIf } from "./what_if.js";

const lot = new URLSearchParams(location.search).get("lot");
const answerAgain = handleQuestions("ui/estimates", (values) => ({ lot, ...values }));
const showWhatIf = handleWhatIf(`api/v1/lots/${encodeURIComponent(lot)}`, () => refresh());
let latest = null;
const refresh = keepCurrent("ui/lot", () => ({ lot }), (update) => {
  latest = update;
  labelTimes(update.facts);
  showWhatApplies(update.facts);
  suggestNames(update.facts);
  showWhatIf(update.facts);
  drawPlots(update.plots);
  answerAgain();
  reconcile();
});
addEventListener("themechange", () => latest && drawPlots(latest.plots));

// These take a search each, so they are worked out only while their fold is open.
const fold = document.getElementById("conventional");
fold.addEventListener("toggle", reconcile);
async function reconcile() {
  if (!fold.open) return;
  const response = await fetch(`ui/conventional?${new URLSearchParams({ lot })}`).catch(() => null);
  const answer = await response?.json().catch(() => null);
  fold.querySelector("div").innerHTML = answer?.html ?? "The service did not answer."; // escaped by the server
}

function showWhatApplies({ plan, status, paused, archived, added }) {
  const [own, running] = [plan.clocks === "own", status === "running"];
  const measured = Boolean(plan.degradation);
  document.querySelector("[data-open=failure]").classList.toggle("primary", !measured);
  const is = { measured, unmeasured: !measured, own, shared: !own, grouped: own || added.length > 0, running, unpaused: !paused, unarchived: !archived, over: !running, archived };
  for (const part of document.querySelectorAll("[data-if]")) {
    part.hidden = !part.dataset.if.split(" ").every((condition) => is[condition]);
  }
}

// Where the plan declares an offset or a reset, a time is what the rig's counter reads.
// Once units have been added, it is the lot's clock, and not their age.
function labelTimes({ plan, added }) {
  const word = plan.counter_offset || plan.counter_resets?.length ? "Counter" : added.length ? "Clock" : "Age";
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
  const complete = (event, n) => signed({ lot, ...event, ...(needsId && { id: n ? `${id}-${n}` : id }) });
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
  handle(type, (values, form) => record(form, { type, ...values }, !values.unit || wasRetracted(values.unit) || Boolean(facts().plan.replacement)));
}

handle("reading", (values, form) => record(form, { type: "clock", ...values }, true));

handle("inspection", ({ count, last_ok, mode, ...values }, form) => {
  if (count === 0) return record(form, { type: "clock", ...values, ...(facts().added.length && { group: undefined }) }, true);
  if (last_ok === undefined) throw new Problem("This is needed when units were found failed.", "last_ok");
  return record(form, { type: "failure", count, last_ok, mode, ...values }, true);
});

handleOwnClocks(facts, record);
handleReadouts(facts, record);
handleChanges(facts, record);

handle(
  "mode",
  ({ mode = null, ...values }, form) => record(form, { type: "mode_assigned", mode, revision: facts().mode_revision, ...values }),
  showSubject,
);

handle(
  "retract",
  (values, form) => record(form, { type: "retraction", ...values }, values.target.startsWith("clock:")),
  showSubject,
);

handle(
  "stop",
  (values, form) => record(form, { type: "lot_stopped", ...values }, wasRetracted("lot_stopped")),
  (form) => fill(form, { time: facts().reading }),
);

let planWhenOpened;
handle(
  "amend",
  async ({ by, reason, ...values }, form) => {
    await refresh();
    const changes = amendment(planWhenOpened, values, facts().plan);
    return record(form, { type: "lot_amended", revision: facts().revision, reason, ...changes });
  },
  (form) => {
    fill(form, { ...facts().plan, distribution: facts().distribution });
    const { by, ...plan } = read(form);
    planWhenOpened = plan;
  },
);

handle("pause", ({ time, ...values }, form) => {
  const { reason, until, ...when } = values;
  return record(form, [...(time === undefined ? [] : [{ type: "clock", time, ...when }]), { type: "paused", ...values }], true);
});
handle(
  "resume",
  (values, form) => record(form, { type: "resumed", ...values }, true),
  (form, button) => fill(form, button.dataset),
);

handle("delete", async (values) => {
  if (values.confirm.normalize() !== lot.normalize()) throw new Problem("This is not the lot's name.", "confirm");
  await send({ type: "lot_deleted", lot, ...values });
  location.assign("./");
});

onClick({
  confirm: (doubt) => record(null, { type: "confirmation", ...JSON.parse(doubt) }, true),
  dismiss: (number) => post(`api/v1/refused/${number}/dismiss`, signed({})).then(refresh),
  shelve: (type) => record(null, { type, revision: facts().archivings + (type === "lot_archived") }),
  reset(reset) {
    const counter_resets = [...(facts().plan.counter_resets ?? []), JSON.parse(reset)];
    return record(null, { type: "lot_amended", revision: facts().revision, counter_resets });
  },
});
handleAlerts(refresh);
handleEdits(facts, record);
