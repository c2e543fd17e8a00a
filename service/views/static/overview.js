import { handle, post, Problem, send } from "./forms.js";
import { keepCurrent } from "./live.js";

// The filter lives in the address, so that a wall screen can be pointed at it.
const filter = document.getElementById("filter");
for (const [name, value] of new URLSearchParams(location.search)) {
  if (["q", "show"].includes(name)) filter.elements[name].value = value;
}
const chosen = () => Object.fromEntries([...new FormData(filter)].filter(([, value]) => value));
const refresh = keepCurrent("ui/overview", chosen);
filter.addEventListener("submit", (event) => event.preventDefault());
filter.addEventListener("input", () => {
  history.replaceState(null, "", `?${new URLSearchParams(chosen())}`);
  refresh();
});

const visit = (lot) => location.assign(`lot?${new URLSearchParams({ lot })}`);

handle("start", async (values, form) => {
  await send({ type: "lot_started", ...values }, form);
  visit(values.lot);
});

// The first press only reads the file. The second applies it, if nothing was changed in between.
const upload = document.querySelector("[data-form=upload]");
let previewed = false;
function setPreview(account) {
  previewed = Boolean(account);
  document.getElementById("upload-account").textContent = account;
  upload.querySelector(".primary").textContent = previewed ? "Apply it" : "Read it";
}
upload.addEventListener("input", () => setPreview(""));

handle("upload", async ({ file, ...values }) => {
  const name = file.name.replace(/\.[^.]*$/, "");
  const query = new URLSearchParams({ ...values, name, preview: !previewed });
  const answer = await post(`api/v1/files?${query}`, file).catch((problem) => {
    throw new Problem(problem.message, problem.message.match(/--([a-z-]+)/)?.[1].replaceAll("-", "_"));
  });
  const lots = Object.entries(answer.lots);
  if (!previewed) {
    setPreview(`${lots.map(([lot, counts]) => `${lot}: ${counts}. `).join("")}Read with ${answer.account}.`);
    return true;
  }
  setPreview("");
  if (answer.rejected.length) throw new Problem(`Some rows were refused: ${answer.rejected[0]}`);
  if (lots.length === 1) visit(lots[0][0]);
});
