// The form for one readout of all the measured units, which takes a column pasted from a sheet.
import { handle, Problem } from "./forms.js";

const MOST_TRIED_OUT = 500;

const MAY_BE_THOUSANDS = /^[+-]?[1-9]\d{0,2},\d{3}$/;

function asNumber(text, line, hasDecimalCommas) {
  const isThousands = !hasDecimalCommas && MAY_BE_THOUSANDS.test(text);
  const plain = text.replace(",", ".").replace("−", "-");
  if (!isThousands && /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain) && Number.isFinite(+plain)) return +plain;
  throw new Problem(`Line ${line} has “${text}”. Write a plain number, such as 2.87.`, "values");
}

// A bare column goes with the known units in order: all of them, or just those that are running.
function namesFor(lines, { measured, plan }, group) {
  const known = measured.filter((unit) => !group || unit.group === group);
  const running = known.filter((unit) => unit.running);
  if (!measured.length && lines === plan.units) return Array.from({ length: lines }, (_, n) => `${n + 1}`);
  const units = [known, running].find((some) => some.length === lines);
  if (units) return units.map((unit) => unit.name);
  const expected = measured.length ? running.length : plan.units;
  throw new Problem(`These are ${lines} values, for ${expected} units. Write - for a unit that was not read, or put each unit's name before its value.`, "values");
}

function readings(text, facts, { time, group }) {
  const rows = text.trimEnd().split(/\r?\n/).map((line) => line.trim().split(/\s*[\t;]\s*|,?\s+(?=\S+$)/));
  const isBare = 2 * rows.filter((cells) => cells.length === 1).length > rows.length;
  const hasDecimalCommas = rows.some((cells) => /^[+-]?\d+,\d+$/.test(cells.at(-1)) && !MAY_BE_THOUSANDS.test(cells.at(-1)));
  if (rows.length === 1 && rows[0].length > 3) throw new Problem("This is a row. Paste a column, with a line for each unit.", "values");
  const names = isBare ? namesFor(rows.length, facts, group) : rows.map((cells) => cells[0]);
  const found = rows.flatMap((cells, n) => {
    const value = isBare ? cells.join(" ") : cells.at(-1);
    if (value === "" || value === "-") return [];
    if (!isBare && ![2, 3].includes(cells.length)) throw new Problem(`Line ${n + 1} needs a unit's name and its value.`, "values");
    const age = cells.length === 3 ? asNumber(cells[1], n + 1) : time;
    const before = facts.measured.find((unit) => unit.name === names[n]);
    return [{ unit: names[n], time: age, value: asNumber(value, n + 1, hasDecimalCommas), group: group ?? before?.group ?? undefined, before }];
  });
  if (!found.length) throw new Problem("Enter at least one value.", "values");
  return found;
}

export function handleReadouts(facts, record) {
  const form = document.querySelector('[data-form="readout"]');
  const matched = form.querySelector("#readout-matched");

  function showMatches() {
    const running = facts().measured.filter((unit) => unit.running);
    let lines = running.length ? [`In this order: ${running.map((unit) => unit.name).join(", ")}`] : [];
    try {
      const found = readings(form.elements.values.value, facts(), { group: form.elements.group.value.trim() || undefined });
      lines = found.map(({ unit, value, before }) => `${unit}: ${value} (${before ? `was ${before.value}` : "new"})`);
    } catch (problem) {
      if (!(problem instanceof Problem)) throw problem;
    }
    matched.textContent = lines.join(" · ");
  }
  form.addEventListener("input", showMatches);

  handle(
    "readout",
    ({ values, time, group, at }) => {
      const events = readings(values, facts(), { time, group }).map(({ before, ...fields }) => ({ type: "measurement", ...fields, at }));
      if (events.some((event) => event.time === undefined)) throw new Problem("This is needed.", "time");
      const wasRetracted = events.some((event) => facts().retracted.some((name) => name.startsWith(`measurement:${event.unit}@`)));
      return record(events.length > MOST_TRIED_OUT ? null : form, events, wasRetracted);
    },
    showMatches,
  );
}
