import { handleAlerts } from "./alerts.js";
import { handleQuestions } from "./ask.js";
import { amendment, fill, handle, onClick, Problem, read, send, signed } from "./forms.js";
import { showPlots, showWhatApplies } from "./layout.js";
import { keepCurrent } from "./live.js";
import { asPlan, asValues } from "./study_plan.js";
import { handleWhatIf } from "./what_if.js";

const FLOORS = {
  arrhenius: [-273.15, "This is not above absolute zero, which is −273.15 °C."],
  power: [0, "The power relation needs a positive stress."],
};
const study = new URLSearchParams(location.search).get("study");
const stresses = JSON.parse(document.getElementById("heading").dataset.stresses);
const showWhatIf = handleWhatIf(`api/v1/studies/${encodeURIComponent(study)}`, () => refresh());
let latest = null;
const refresh = keepCurrent("ui/study", () => ({ study }), (update) => {
  // The forms have a field for each stress.
  if (JSON.stringify(update.facts.stresses) !== JSON.stringify(stresses)) return location.reload();
  latest = update;
  showWhatIf(update.facts);
  const running = update.facts.status === "running";
  showWhatApplies({ running, over: !running, unarchived: !update.facts.archived });
  showPlots(update.plots, update.facts.main_plot);
  answerAgain();
});

function facts() {
  if (!latest) throw new Problem("The study has not loaded yet.");
  return latest.facts;
}

const named = (levels = {}) => Object.entries(levels).map(([index, level]) => [stresses[index], level]);

async function amend(changes, form) {
  await send({ type: "study_amended", study, revision: facts().revision, ...changes }, form);
  await refresh();
}

handle("cell", async ({ levels, ...values }, form) => {
  const { distribution, time_unit, plan } = facts();
  const stress = Object.fromEntries(named(levels));
  // The service would keep such a cell, and leave it unused.
  stresses.forEach((name, index) => {
    const [floor, reason] = FLOORS[plan.relations[name]] ?? [];
    if (stress[name] <= floor) throw new Problem(reason, `levels.${index}`);
  });
  await send({ type: "lot_started", study, stress, distribution, time_unit, ...values }, form);
  await refresh();
});

handle(
  "leave",
  ({ lot, reason, by }, form) => amend({ left_out: { ...facts().plan.left_out, [lot]: reason }, by }, form),
  (form, button) => fill(form, { lot: button.dataset.lot }),
);

let planWhenOpened;
handle(
  "amend",
  async ({ reason, by, ...values }, form) => {
    const plan = asPlan(values);
    await refresh();
    return amend({ ...amendment(planWhenOpened, plan, facts().plan), reason, by }, form);
  },
  (form) => {
    fill(form, asValues(facts().plan));
    const { by: _, ...values } = read(form);
    planWhenOpened = asPlan(values);
  },
);

handle("delete", async (values) => {
  if (values.confirm.normalize() !== study.normalize()) throw new Problem("This is not the study's name.", "confirm");
  await send({ type: "study_deleted", study, ...values });
  location.assign("./");
});

handleAlerts(refresh);
onClick({
  shelve: (type) => send(signed({ type, study, revision: facts().archivings + (type === "study_archived") })).then(refresh),
  confirm(text) {
    const doubt = JSON.parse(text);
    if (!doubt.lot) return amend(signed({ confirmed: [...(facts().plan.confirmed ?? []), doubt.target], reason: doubt.reason }), null);
    return send(signed({ type: "confirmation", id: `form-${Date.now().toString(36)}`, ...doubt })).then(refresh);
  },
  back(lot) {
    const { [lot]: _, ...left_out } = facts().plan.left_out;
    return amend(signed({ left_out }), null);
  },
});

const answerAgain = handleQuestions("ui/study-estimates", ({ levels, ...values }) => [
  ...Object.entries({ study, ...values }),
  ...named(levels).map((pair) => ["stress", pair.join("=")]),
]);
