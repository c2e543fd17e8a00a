import { handle, post, Problem } from "./forms.js";

handle("login", async ({ token }) => {
  await post("login", { token }).catch((problem) => {
    throw new Problem(problem.message, "token");
  });
  // Only a page of ours is worth returning to.
  const next = new URLSearchParams(location.search).get("next") ?? "";
  location.assign(/^(lot|study|compare|plan|refused)?(\?|$)/.test(next) ? `./${next}` : "./");
});

document.getElementById("sign-out")?.addEventListener("click", async () => {
  await post("login", { token: "" });
  location.reload();
});
