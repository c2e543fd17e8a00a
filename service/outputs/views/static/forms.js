// Reading forms into events, sending them, and showing each error at its field.
import { inLocalTime } from "./local_time.js";
import { asPercent, isShare, readShare } from "./shares.js";

export class Problem extends Error {
  constructor(message, field) {
    super(message);
    this.field = field;
  }
}

const fieldsOf = (form) => [...form.elements].filter((element) => element.dataset.kind);

// {"requirement.life": 300} becomes {requirement: {life: 300}}. Empty fields are left out.
export function read(form) {
  const values = {};
  fieldsOf(form).forEach(complete);
  for (const field of fieldsOf(form)) {
    const text = field.value.trim();
    if (field.validity.badInput) throw new Problem("This is incomplete.", field.name);
    if (!text && field.required) throw new Problem("This is needed.", field.name);
    if (!text) continue;
    const [group, inner] = field.name.split(".");
    const value = parse(field, text);
    values[group] = inner ? { ...values[group], [inner]: value } : value;
  }
  return values;
}

// What one field says for another: R90/C90 its confidence, and working hours the time zone.
function complete(field) {
  const { elements } = field.form;
  if (field.dataset.kind === "fraction") {
    const { value, confidence } = readShare("fraction", field.value.trim());
    const other = elements[field.name.replace(/fraction$/, "confidence")];
    if (confidence && other) [field.value, other.value] = [value, confidence].map(asPercent);
  }
  if (field.dataset.kind === "zone" && (elements.working_hours.value || elements.shutdowns.value)) {
    field.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;
  }
}

function parse(field, text) {
  if (isShare(field.dataset.kind)) {
    const { value, confidence, advice } = readShare(field.dataset.kind, text);
    if (advice || confidence) throw new Problem(advice ?? "Leave the confidence out here.", field.name);
    return value;
  }
  if (field.dataset.kind === "date") return new Date(text).toISOString();
  if (field.dataset.kind === "switch") return true;
  if (field.dataset.kind === "file") return field.files[0];
  if (field.dataset.kind === "list") return asList(text);
  if (field.dataset.kind === "levels") return Object.fromEntries(asList(text).map((pair) => asLevel(field, pair)));
  if (field.dataset.kind === "range" && text !== "series") {
    const ends = text.split(/\s*(?::|–|\sto\s)\s*/).map((end) => asNumber(field, end));
    return ends.length > 1 ? ends : ends[0];
  }
  if (field.dataset.kind === "level") {
    const relation = field.form.elements[field.name.replace(/use$/, "relation")].value;
    return (relation === "arrhenius" ? asCelsius : asNumber)(field, text);
  }
  if (field.dataset.kind === "temperature") return asCelsius(field, text);
  return field.dataset.kind === "number" ? asNumber(field, text) : text;
}

export const asList = (text) => text.split(",").map((name) => name.trim()).filter(Boolean);

function asLevel(field, pair) {
  const [, name, level] = pair.match(/^(.*\S)\s*=\s*(.*)$/) ?? [];
  if (!name) throw new Problem("Write each as name=number, such as temperature=85.", field.name);
  return [name, (/temp/i.test(name) ? asCelsius : asNumber)(field, level)];
}

function asCelsius(field, text) {
  const [, number = text, scale = "C"] = text.normalize("NFKC").match(/^(.*\d)\s*°?\s*([CFK])$/i) ?? [];
  const level = asNumber(field, number);
  return +{ C: level, F: (level - 32) / 1.8, K: level - 273.15 }[scale.toUpperCase()].toFixed(9);
}

function asNumber(field, text) {
  if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) && Number.isFinite(+text)) return +text;
  throw new Problem("Write a plain number, such as 1234.5.", field.name);
}

// What a person changed, box by box, laid over the plan as it is now. So an amendment that another
// made in the meantime stands, even in another box of the same field, such as the requirement.
export function amendment(opened, entered, current) {
  const isGroup = (value) => value?.constructor === Object;
  const differing = (a = {}, b = {}) => Object.keys({ ...a, ...b }).filter((key) => JSON.stringify(a[key]) !== JSON.stringify(b[key]));
  const isCleared = opened.requirement && !["life", "mtbf", "fits"].some((part) => entered.requirement?.[part]);
  if (isCleared) entered = { ...entered, requirement: undefined }; // with its share and its confidence
  const changed = differing(opened, entered);
  if (!changed.length) throw new Problem("Nothing was changed.");
  const merged = (key) => {
    if (!isGroup(entered[key]) || !isGroup(current[key])) return entered[key] ?? null;
    const boxes = { ...current[key], ...Object.fromEntries(differing(opened[key], entered[key]).map((box) => [box, entered[key][box]])) };
    return Object.fromEntries(Object.entries(boxes).filter(([, value]) => value !== null));
  };
  return Object.fromEntries(changed.map((key) => [key, merged(key)]));
}

export function fill(form, values) {
  for (const field of fieldsOf(form).filter(({ dataset }) => dataset.kind !== "signature")) {
    const value = field.name.split(".").reduce((object, key) => object?.[key], values) ?? "";
    field.value = asText(field.dataset.kind, value);
    if (field.value) field.closest("details[data-opens]")?.setAttribute("open", "");
  }
}

function asText(kind, value) {
  if (value && kind === "date") return localMinute(new Date(value));
  if (kind === "switch") return value ? "true" : "";
  if (value && isShare(kind)) return asPercent(value);
  if (kind === "levels") return Object.entries(value).map((pair) => pair.join("=")).join(", ");
  return [value].flat().join(kind === "list" ? ", " : ":");
}

const localMinute = (date) => new Date(date - date.getTimezoneOffset() * 60000).toISOString().slice(0, 16);

const SIGNATURE = "lotwatch-by";
export const signed = (values) => ({ by: localStorage.getItem(SIGNATURE) || undefined, ...values });

export async function post(path, body, method = "POST") {
  let response;
  try {
    const json = !(body instanceof Blob);
    const headers = { "Content-Type": json ? "application/json" : "application/octet-stream" };
    response = await fetch(path, { method, headers, body: json ? JSON.stringify(body) : body });
  } catch {
    throw new Problem("The service did not answer. It is safe to send this again.");
  }
  const answer = await response.json().catch(() => (response.ok ? {} : { detail: `error ${response.status}` }));
  if ([401, 403].includes(response.status)) throw new Problem(`Not allowed: ${answer.detail}. Sign in with a write token.`);
  if (answer.detail) throw new Problem(answer.detail);
  return answer;
}

// A refusal names its field in backticks. These are the ones that do not.
const FIELD_OF = [
  [/^(conflict: |unknown )?group /, "group"],
  [/already started|was deleted/, "lot"],
  [/^unit .* already|already reported|was retracted/, "unit"],
  [/more failures and removals|cannot count as/, "count"],
  [/`shape`/, "shape"],
  [/`sigma`/, "sigma"],
  [/^last_ok/, "last_ok"],
  [/stop_at_failures is/, "stop_at_failures"],
  [/^units cannot/, "units"],
  [/has no cell/, "lot"],
  [/already retracted|cannot be retracted/, "target"],
];

// `said` is the same reason in the words of the form's boxes and buttons.
function refused(reason, said = reason) {
  const named = reason.match(/^`([\w.]+)`/)?.[1].replace(/\.\d+$/, "");
  const field = named ?? FIELD_OF.find(([pattern]) => pattern.test(reason))?.[1];
  const text = inLocalTime(named ? said.replace(/^[`“].*?[`”]:? /, "This ") : said);
  return Object.assign(new Problem(text[0].toUpperCase() + text.slice(1), field), { answered: true });
}

// With a form, the event is tried out first: a slip is then never stored, and an entry with large
// consequences takes a second press.
export async function send(event, form) {
  if (form) {
    const { refusal, said, questions: found } = await post("ui/rehearsal", event);
    if (refusal) throw refused(refusal, said);
    const questions = found.map(inLocalTime);
    const wasAsked = questions.join("") === form.querySelector(".questions").textContent;
    ask(form, questions);
    if (questions.length && !wasAsked) throw new Problem("");
  }
  const [rejection] = (await post("api/v1/events", event)).rejected;
  if (rejection) throw refused(rejection.reason);
}

function ask(form, questions) {
  const box = form.querySelector(".questions");
  if (!box || (box.hidden && !questions.length)) return;
  const button = form.querySelector(".primary");
  button.dataset.label ??= button.textContent;
  button.textContent = questions.length ? "Yes, that is right" : button.dataset.label;
  box.replaceChildren(...questions.map((textContent) => Object.assign(document.createElement("p"), { textContent })));
  box.hidden = !questions.length;
}

export function show(form, problem) {
  for (const error of form.querySelectorAll(".error")) error.textContent = "";
  for (const field of fieldsOf(form)) field.removeAttribute("aria-invalid");
  if (!problem?.message) return;
  const field = fieldsOf(form).find(({ name }) => name === problem.field || name.startsWith(`${problem.field}.`));
  (field?.parentElement.querySelector(".error") ?? form.querySelector(".general")).textContent = problem.message;
  if (!field) return;
  field.setAttribute("aria-invalid", "true");
  field.closest("details")?.setAttribute("open", "");
  if (field.closest("[data-kinds]")) field.closest(".field").hidden = false;
  field.focus();
}

// `submit` gets the form's values, and throws a Problem or returns true to keep the form open.
export function handle(name, submit, onOpen = () => {}) {
  const form = document.querySelector(`[data-form="${name}"]`);
  const dialog = form.closest("dialog");
  const button = form.querySelector(".primary");
  const signature = form.querySelector("[data-kind=signature]");
  addEventListener("click", (event) => {
    const opener = event.target.closest?.(`[data-open="${name}"]`);
    if (opener) {
      form.reset();
      show(form, null);
      ask(form, []);
      onOpen(form, opener);
      if (signature) signature.value = signed({}).by ?? "";
      dialog.showModal();
    }
  });
  form.querySelector("[data-close]")?.addEventListener("click", () => dialog.close());
  form.addEventListener("input", () => ask(form, []));
  form.addEventListener("change", ({ target }) => target.dataset.kind === "fraction" && complete(target));
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    button.disabled = true;
    if (signature) localStorage.setItem(SIGNATURE, signature.value.trim());
    try {
      const stay = await submit(read(form), form);
      show(form, null);
      if (stay) return;
      form.reset();
      dialog?.close();
    } catch (problem) {
      if (!(problem instanceof Problem)) throw problem;
      show(form, problem);
    } finally {
      button.disabled = false;
    }
  });
}

// For buttons that act at once: `actions.name` gets the value of `data-name`.
export function onClick(actions) {
  addEventListener("click", async ({ target }) => {
    const action = Object.keys(actions).find((name) => target.dataset[name]);
    if (!action) return;
    try {
      await actions[action](target.dataset[action]);
    } catch (problem) {
      const message = Object.assign(document.createElement("p"), { className: "error", role: "alert" });
      message.textContent = problem.message;
      const place = target.closest(".menu") ?? target;
      place.parentElement.querySelector(".error")?.remove();
      place.after(message);
    }
  });
}
