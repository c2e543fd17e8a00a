import { handleAlerts } from "./alerts.js";
import { handleQuestions } from "./ask.js";
import { handleEdits, showSubject } from "./edits.js";
import { amendment, fill, handle, onClick, post, Problem, read, send, signed } from "./forms.js";
import { handleChanges } from "./from_now_on.js";
import { showKind } from "./kinds.js";
import { showPlots, showWhatApplies } from "./layout.js";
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
  showActions(update.facts);
  suggestNames(update.facts);
  showWhatIf(update.facts);
  showPlots(update.plots, update.facts.main_plot);
  answerAgain();
  reconcile();
});

// These take a search each, so they are worked out only while their fold is open.
const fold = document.getElementById("conventional");
fold.addEventListener("toggle", reconcile);
async function reconcile() {
  if (!fold.open) return;
  const response = await fetch(`ui/conventional?${new URLSearchParams({ lot })}`).catch(() => null);
  const answer = await response?.json().catch(() => null);
  fold.querySelector("div").innerHTML = answer?.html ?? "The service did not answer."; // escaped by the server
}

// Two actions stand in the heading, and the others in the menu.
function showActions({ plan, status, paused, archived, added, can_stop }) {
  const [own, running, measured] = [plan.clocks === "own", status === "running", Boolean(plan.degradation)];
  for (const button of document.querySelectorAll("[data-main]")) button.classList.toggle("primary", !can_stop);
  showWhatApplies({
    ...{ own, shared: !own, grouped: own || added.length > 0, measured, unmeasured: !measured, cell: plan.study },
    ...{ running, over: !running, can_stop, goes_on: !can_stop, unpaused: !paused, unarchived: !archived },
    no_failure_button: measured || !running,
    no_age_button: measured || !running || can_stop,
  });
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

// An entry keeps its id until the service answers, so that sending it again after a time-out is a repeat.
const newId = () => `form-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}`;
let id, unanswered;

// One event, or an array of them.
async function record(form, events, needsId = false) {
  const complete = (event, n) => signed({ lot, ...event, ...(needsId && { id: n ? `${id}-${n}` : id }) });
  if (unanswered !== JSON.stringify(events)) [id, unanswered] = [newId(), JSON.stringify(events)];
  try {
    await send(Array.isArray(events) ? events.map(complete) : complete(events), form);
    unanswered = null;
  } catch (problem) {
    if (problem.answered) unanswered = null;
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
    showKind(form, facts().plan);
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
  cancel: (target) => record(null, { type: "retraction", target, reason: "The pause was cancelled" }),
  dismiss: (number) => post(`api/v1/refused/${number}/dismiss`, signed({})).then(refresh),
  shelve: (type) => record(null, { type, revision: facts().archivings + (type === "lot_archived") }),
  reset(reset) {
    const counter_resets = [...(facts().plan.counter_resets ?? []), JSON.parse(reset)];
    return record(null, { type: "lot_amended", revision: facts().revision, counter_resets });
  },
});
handleAlerts(refresh);
handleEdits(facts, record);
