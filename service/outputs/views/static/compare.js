import { keepCurrent } from "./live.js";

// The choice lives in the address, so that a comparison can be bookmarked.
const choice = document.getElementById("choice");
const chosen = () => new URLSearchParams([...new FormData(choice)].filter(([, value]) => value));
choice.addEventListener("change", () => location.assign(`compare?${chosen()}`));
addEventListener("pageshow", () => choice.reset());

const lots = chosen().getAll("lot");
if (lots.length > 1) {
  const asked = { ...Object.fromEntries(chosen()), lot: lots.join("\n") };
  let plots = {};
  keepCurrent("ui/compare", () => asked, (update) => drawPlots((plots = update.plots)));
  addEventListener("themechange", () => drawPlots(plots));
}
