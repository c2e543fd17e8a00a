// The box for the engineer's own questions. Its answers follow the lot or study as events come in.
import { Problem, read, show } from "./forms.js";

// `asQuery` turns the form's values into the query for `path`. Gives a function that asks again.
export function handleQuestions(path, asQuery) {
  const form = document.getElementById("ask");
  let asked = null;
  let round = 0;

  async function answerAgain() {
    if (!asked) return;
    const mine = ++round;
    const response = await fetch(`${path}?${asked}`).catch(() => null);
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
      asked = new URLSearchParams(asQuery({ ...values, ...(percent && { fraction: +(percent / 100).toPrecision(12) }) }));
      answerAgain();
    } catch (problem) {
      if (!(problem instanceof Problem)) throw problem;
      show(form, problem);
    }
  });
  return answerAgain;
}
