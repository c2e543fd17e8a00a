import { handle, send } from "./forms.js";
import { asPlan } from "./study_plan.js";

handle("study", async (values, form) => {
  await send({ type: "study_started", ...asPlan(values) }, form);
  location.assign(`study?${new URLSearchParams({ study: values.study })}`);
});
