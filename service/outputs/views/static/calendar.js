// The list's shared calendar: each test's expected end and its interval, on one axis from today.
const DAY = 864e5;
const SPANS = [7, 14, 31, 62, 92, 183, 366];
const MOST_TICKS = 6;

const make = (className, style, textContent = "") => {
  const part = Object.assign(document.createElement("i"), { className, textContent });
  Object.assign(part.style, style);
  return part;
};
const day = (time) => new Date(time).toLocaleDateString(undefined, { dateStyle: "medium" });

export function drawCalendar(list) {
  const [axis, now] = [list.querySelector("#calendar"), Date.now()];
  const bars = [...list.querySelectorAll("[data-at]")];
  if (!axis || !bars.length) return;
  // One far end must not squeeze all the others.
  const waits = bars.map((bar) => (Date.parse(bar.dataset.at) - now) / DAY).sort((a, b) => a - b);
  const days = SPANS.find((span) => span >= 1.15 * waits[Math.floor(0.85 * waits.length)]) ?? SPANS.at(-1);
  const place = (time) => Math.min(Math.max((100 * (time - now)) / (days * DAY), 0), 100);

  const ticks = ticksOf(now, days).filter(({ time }) => place(time) < 92);
  axis.replaceChildren(document.createElement("span"));
  axis.firstChild.append(...ticks.map(({ time, label }) => make("tick", { left: `${place(time)}%` }, label)));
  for (const bar of bars) {
    const [from, at, to, deadline] = ["from", "at", "to", "deadline"].map((part) => Date.parse(bar.dataset[part]));
    const end = to ? place(to) : 100;
    bar.replaceChildren(
      ...ticks.map(({ time }) => make("rule", { left: `${place(time)}%` })),
      make(end < 100 ? "interval" : "interval open", { left: `${place(from)}%`, width: `${end - place(from)}%` }),
      make(place(at) < 100 ? "median" : "beyond", { left: `${place(at)}%` }),
      ...(deadline && place(deadline) < 100 ? [make("deadline", { left: `${place(deadline)}%` })] : []),
    );
    bar.title = `From ${day(from)} to ${to ? day(to) : "much later"}${deadline ? `; deadline ${day(deadline)}` : ""}`;
    bar.setAttribute("aria-label", bar.title);
  }
}

// At midnights, on Mondays or on the first of a month.
function ticksOf(now, days) {
  const isMonthly = days > 62;
  const fits = (date) => (isMonthly ? date.getDate() === 1 : days <= 14 || date.getDay() === 1);
  const today = new Date(now);
  const dates = Array.from({ length: days }, (_, n) => new Date(today.getFullYear(), today.getMonth(), today.getDate() + n + 1)).filter(fits);
  const step = Math.ceil(dates.length / (isMonthly ? MOST_TICKS : MOST_TICKS - 1));
  const style = { month: "short", ...(!isMonthly && { day: "numeric" }) };
  return dates.filter((_, n) => n % step === 0).map((date) => ({ time: +date, label: date.toLocaleDateString(undefined, style) }));
}
