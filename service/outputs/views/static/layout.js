// The frame of a lot's or a study's page: the parts that apply, the main plot, and the tabs.
const tabs = [...document.querySelectorAll("[role=tab]")];
const panelOf = (tab) => document.getElementById(tab.getAttribute("aria-controls"));
const stage = document.getElementById("main-plot");
const placeOfTheMainPlot = new Comment();
let plots = {};

// Shows each part whose `data-if` names only conditions that hold.
export function showWhatApplies(conditions) {
  const is = { loaded: true, ...conditions };
  for (const part of document.querySelectorAll("[data-if]")) {
    part.hidden = !part.dataset.if.split(" ").every((condition) => is[condition]);
  }
}

export function showPlots(all, main) {
  plots = all;
  const [before, wanted] = [stage.firstElementChild, document.getElementById(`plot-${main}`)];
  if (before !== wanted) {
    if (before) placeOfTheMainPlot.replaceWith(before);
    wanted?.replaceWith(placeOfTheMainPlot);
    if (wanted) stage.append(wanted);
  }
  stage.parentElement.classList.toggle("no-plot", !wanted);
  draw();
}

// A plot can be sized only while it is in view, so those of a closed tab wait.
function draw() {
  const isInView = ([name]) => !document.getElementById(`plot-${name}`)?.closest("[role=tabpanel][hidden]");
  drawPlots(Object.fromEntries(Object.entries(plots).filter(isInView)));
  for (const note of document.querySelectorAll("[data-if-no-plot]")) {
    note.hidden = Boolean(note.parentElement.querySelector("figure:not([hidden])"));
  }
}
addEventListener("themechange", draw);

function select(chosen) {
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    panelOf(tab).hidden = tab !== chosen;
  }
}

function open(tab) {
  const address = new URL(location);
  address.searchParams.set("tab", tab.dataset.tab);
  history.replaceState(null, "", address);
  select(tab);
  draw();
  tab.focus({ preventScroll: true });
  const bar = tab.parentElement;
  if (bar.getBoundingClientRect().top > 0.6 * innerHeight) bar.scrollIntoView({ block: "center" });
}

select(tabs.find((tab) => tab.dataset.tab === new URLSearchParams(location.search).get("tab")) ?? tabs[0]);
tabs.forEach((tab, index) => {
  tab.addEventListener("click", () => open(tab));
  tab.addEventListener("keydown", (event) => {
    const next = { ArrowRight: (index + 1) % tabs.length, ArrowLeft: index - 1, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    open(tabs.at(next));
  });
});
