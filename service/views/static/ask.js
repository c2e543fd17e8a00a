// The box for the engineer's own questions. Its answers follow the lot as events come in.
import { Problem, read, show } from "./forms.js";

const form = document.getElementById("ask");
let asked = null;
let round = 0;

export async function answerAgain() {
  if (!asked) return;
  const mine = ++round;
  const lot = new URLSearchParams(location.search).get("lot");
  const response = await fetch(`ui/estimates?${new URLSearchParams({ lot, ...asked })}`).catch(() => null);
  const answer = (await response?.json().catch(() => null)) ?? { detail: "The service did not answer." };
  if (mine !== round) return;
  document.getElementById("answers").innerHTML = answer.html ?? ""; // escaped by the server
  show(form, answer.detail && new Problem(answer.detail));
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  try {
    const { percent, ...values } = read(form);
    if (percent <= 0 || percent >= 100) throw new Problem("Give more than 0 and less than 100.", "percent");
    const negative = Object.keys(values).find((name) => values[name] < 0);
    if (negative) throw new Problem("This cannot be negative.", negative);
    asked = { ...values, ...(percent && { fraction: +(percent / 100).toPrecision(12) }) };
    answerAgain();
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    show(form, problem);
  }
});
