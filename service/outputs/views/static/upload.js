// The upload dialog. The service draws the preview; this keeps the settings and asks for it again.
import { handle, post, Problem, read, show } from "./forms.js";

const part = (name) => document.getElementById(`upload-${name}`);
const form = document.querySelector("[data-form=upload]");
const NOT_OF_A_LAYOUT = ["file", "preview", "name", "lot", "pick", "update", "missing"];
const RELATIONS = ["arrhenius", "power", "exponential"];
const ownLot = part("target") ? { lot: part("target").dataset.lot, update: true } : {}; // on a lot's page

let chosen = {}; // the settings that have no field: roles, confirmations and stresses
let shown = null; // the service's last answer, for as long as nothing has changed since
let memory = null; // where a layout for this file is kept: by its headers, or its sheets, as first read
let changedOnDisk = null; // the name of a file that was changed on disk
let turn = 0;

function setShown(answer) {
  shown = answer;
  form.querySelector(".primary").textContent = shown && !shown.question ? "Apply it" : "Read it";
}

// A browser reads no file that has changed since it was chosen.
async function contentOf(file) {
  try {
    return new Blob([await file.arrayBuffer()]);
  } catch {
    [part("file").value, changedOnDisk] = ["", file.name];
    part("preview").replaceChildren();
    throw new Problem("This file has changed on disk. Choose it again; your answers are kept.", "file");
  }
}

async function send(preview) {
  const { file, ...values } = read(form);
  const query = new URLSearchParams({ name: file.name.replace(/\.[^.]*$/, ""), preview });
  for (const [name, value] of Object.entries({ ...chosen, ...values, ...ownLot })) {
    for (const each of [value].flat()) query.append(name, each);
  }
  const mine = ++turn;
  setShown(null);
  part("preview").setAttribute("aria-busy", "true");
  try {
    const answer = await post(`ui/upload?${query}`, await contentOf(file));
    if (mine !== turn) return null;
    const focused = [...part("preview").querySelectorAll("select")].indexOf(document.activeElement);
    part("preview").innerHTML = answer.html;
    part("preview").querySelectorAll("select")[focused]?.focus();
    part("layout").hidden = false;
    setShown(answer);
    return answer;
  } finally {
    part("preview").removeAttribute("aria-busy");
  }
}

async function refresh() {
  try {
    show(form, null);
    return await send(true);
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    show(form, problem);
  }
}

function take(settings) {
  for (const [name, value] of Object.entries(settings)) {
    const field = form.elements[name];
    if (field) field.value = value;
    else chosen[name] = Array.isArray(value) ? [...(chosen[name] ?? []), ...value] : value;
  }
}

const takeLayout = (layout) => take(Object.fromEntries(Object.entries(layout).filter(([name]) => !NOT_OF_A_LAYOUT.includes(name))));

function startOver(note = "") {
  chosen = {};
  for (const field of form.querySelectorAll("#upload-writing [name], [name=clocks]")) field.value = "";
  part("layout-note").textContent = note;
}

// A column has one role, so whatever named it before no longer does.
function giveRole(names, role) {
  const isOther = (text) => !names.some((name) => String(text).split("=")[0].toLowerCase() === name.toLowerCase());
  for (const [setting, value] of Object.entries(chosen)) {
    if (!/_column$|^stress$|^use$|^slope$/.test(setting)) continue;
    if (Array.isArray(value)) chosen[setting] = value.filter(isOther);
    else if (!isOther(value)) delete chosen[setting];
  }
  if (RELATIONS.includes(role)) take({ stress: [`${names[0]}=${role}`] });
  else take({ [`${role}_column`]: ["ignore", "mode_count"].includes(role) ? [names[0]] : names[0] });
}

part("file").addEventListener("change", async ({ target }) => {
  const isTheSame = target.files[0]?.name === changedOnDisk;
  changedOnDisk = null;
  if (isTheSame) return refresh();
  startOver();
  const headers = (await refresh())?.headers;
  memory = headers?.length ? `lotwatch layout ${JSON.stringify(headers).toLowerCase()}` : null;
  const saved = memory && localStorage.getItem(memory);
  if (!saved) return;
  startOver("This is the layout that was saved for these headers.");
  takeLayout(JSON.parse(saved));
  refresh();
});

part("save").addEventListener("click", async () => {
  const answer = shown ?? (await refresh());
  if (!answer) return;
  const text = `${JSON.stringify(answer.layout, null, 2)}\n`;
  if (memory) localStorage.setItem(memory, text);
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  Object.assign(document.createElement("a"), { href, download: "layout.json" }).click();
  URL.revokeObjectURL(href);
  const remembered = memory ? ", and remembered here for files with these headers" : "";
  part("layout-note").textContent = `Saved as layout.json${remembered}.`;
});

part("load").addEventListener("click", () => part("layout-file").click());
part("layout-file").addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  const layout = await file.text().then(JSON.parse).catch(() => null);
  target.value = "";
  if (layout?.constructor !== Object) return show(form, new Problem(`${file.name} is not a saved layout.`));
  startOver(`This is the layout in ${file.name}.`);
  takeLayout(layout);
  refresh();
});

part("reset").addEventListener("click", () => {
  if (memory) localStorage.removeItem(memory);
  startOver();
  refresh();
});

part("preview").addEventListener("click", async ({ target }) => {
  if (!target.dataset.settings) return;
  take(JSON.parse(target.dataset.settings));
  const { wanted } = target.dataset;
  if (target.dataset.settings !== "{}") await refresh();
  const field = wanted && (form.elements[wanted] ?? form.querySelector(`[data-of-stress=${wanted}]`));
  if (!field) return;
  field.closest("details")?.setAttribute("open", "");
  field.focus();
  field.scrollIntoView({ block: "center" });
});

form.addEventListener("input", ({ target }) => {
  turn++;
  setShown(null);
  const { ofStress, stress, names } = target.dataset;
  if (names) giveRole(JSON.parse(names), target.value);
  if (ofStress) {
    const others = (chosen[ofStress] ?? []).filter((text) => !text.startsWith(`${stress}=`));
    chosen[ofStress] = [...others, ...(target.value.trim() ? [`${stress}=${target.value}`] : [])];
  }
  if (target.tagName === "SELECT" && part("file").files.length) refresh();
});

form.closest("dialog").addEventListener("close", () => form.reset());
form.addEventListener("reset", () => {
  [changedOnDisk, turn] = [null, turn + 1];
  startOver();
  setShown(null);
  part("preview").replaceChildren();
  part("layout").hidden = true;
});

// A press applies the file only if the preview on the page is of exactly these settings.
handle("upload", async () => {
  const applies = Boolean(shown && !shown.question);
  const answer = await send(!applies);
  if (answer?.question && form.elements[answer.question.setting]) throw new Problem(answer.question.finding, answer.question.setting);
  if (answer?.question) part("question").scrollIntoView({ block: "nearest" });
  if (!answer || answer.question || !applies) return true;
  if (answer.rejected.length) throw new Problem(`Some rows were refused: ${answer.rejected[0]}`);
  if (answer.study && !ownLot.lot) location.assign(`study?${new URLSearchParams({ study: answer.study })}`);
  else if (answer.lots.length === 1) location.assign(`lot?${new URLSearchParams({ lot: answer.lots[0] })}`);
});
