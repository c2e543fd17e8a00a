"""One lot, written as people write it: any layout, any headers, and bystanders around it."""

import csv
import io
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import accumulate

FIRST_DAY = date(2026, 1, 13)
HEADERS = {
    "time": ["Hours", "Time (h)", "Life", "Hours on test", "TTF", "Age in hours", "Elapsed hours"],
    "status": ["Status", "Result", "Censoring Indicator", "F/S", "Outcome"],
    "count": ["Count", "Qty", "Number in State", "Pcs", "No. of units"],
    "since": ["Last inspected", "Previous Inspection", "Last OK"],
    "lower": ["Hours Lower", "Lower", "Interval start"],
    "upper": ["Hours Upper", "Upper", "Interval end"],
    "mark": ["Runout", "Censored", "Survived", "Run-out?"],
    "mode": ["Failure Mode", "Cause", "Failure type"],
    "name": ["Unit", "Serial", "Specimen", "Board"],
    "failed": ["Failures", "Rejects", "No. failed", "New failures"],
    "so far": ["Cumulative failures", "Total failed"],
    "size": ["Sample size", "On test", "Units at risk"],
    "start": ["Start Date", "Install Date", "In Service"],
    "end": ["End Date", "Date ended"],
    "length": ["Test Duration (h)", "Hours run"],
    "failed at": ["Failed at (h)", "Time to failure", "Failure time (h)"],
    "open": ["Failed (open)", "Open failures"],
    "short": ["Failed (short)", "Short failures"],
}
STRANGE = ["Kesto", "Tulos", "Lkm", "Viim", "Zed", "Quorn", "Blip", "Wex"]
WORDS = [("F", "S"), ("Failed", "Censored"), ("fail", "runout"), ("Failed", "Right"), ("F", "C")]
WORDS += [("Failed - leak", "Running"), ("FAIL", "Test stopped")]
BYSTANDERS = {
    "Operator": lambda rng, row: rng.choice(["Ana", "Max", "Li", "F. Okoye", "SC"]),
    "Comment": lambda rng, row: rng.choice(["", "", "see photo 12", "checked twice", "résumé, 2"]),
    "Rig": lambda rng, row: rng.choice(["R1", "R2"]),
    "Position": lambda rng, row: rng.randint(1, 12),
    "Weight (g)": lambda rng, row: round(rng.gauss(52, 1), 1),
    "Frequency (Hz)": lambda rng, row: 25,
    "Temperature (°C)": lambda rng, row: round(rng.gauss(85, 0.4), 1),
    "Humidity": lambda rng, row: rng.randint(40, 55),
    "No.": lambda rng, row: row + 1,
    "Logged": lambda rng, row: FIRST_DAY + timedelta(row),
    "Work order": lambda rng, row: f"WO-{rng.randint(1000, 9999)}",
    "Initial R (mOhm)": lambda rng, row: round(rng.gauss(22, 1), 1),
    "Start voltage": lambda rng, row: round(rng.gauss(4.2, 0.02), 2),
    "Housing": lambda rng, row: rng.choice(["Grey", "Black"]),
    "Target hours": lambda rng, row: 2000,
    "Cavity": lambda rng, row: f"C{rng.randint(1, 4)}",
    "Number of teeth": lambda rng, row: 23,
    "Barcode": lambda rng, row: f"{rng.randint(10, 99)}-{rng.randint(1000, 9999)}",
}
ABOVE = [["Relay endurance test"], ["Engineer:", "Ana"], [], ["# exported by the rig, v2.1"]]
BELOW = [[], ["Checked and signed by the lab"], ["MTTF", 612.5], ["Std dev", 140]]


@dataclass
class Sheet:
    truth: Counter
    """From (failed, time, last seen working) to its number of units."""
    rows: list
    is_usual: bool
    """Its headers are all words that an engineer would know."""
    plan: dict = field(default_factory=dict)

    def as_bytes(self, separator=",", encoding="utf-8", case=str):
        out = io.StringIO()
        writer = csv.writer(out, delimiter=separator)
        writer.writerows([case(str(cell)) for cell in row] for row in self.rows)
        return out.getvalue().encode(encoding)


def random_sheet(rng):
    lives = [round(rng.weibullvariate(1000, 2)) + 1 for _ in range(rng.randint(8, 30))]
    end, step = 24 * (sorted(lives)[len(lives) * 2 // 3] // 96 + 1) * 4, None
    if layout_is_inspected := rng.random() < 0.45:
        step = end // 4
    units = [_seen(life, end, step) for life in lives]
    if all(failed for failed, _, _ in units):
        units.append((False, end, None))
    layout = rng.choice(INSPECTED if layout_is_inspected else EXACT)
    roles, rows = layout(units, rng)
    strange = rng.sample(STRANGE, len(STRANGE))
    known = [rng.random() < 0.85 for _ in roles]
    style = rng.randrange(60)
    header = [
        HEADERS[role][style % len(HEADERS[role])] if is_known else strange.pop()
        for role, is_known in zip(roles, known, strict=True)
    ]
    table = [header, *map(list, rows)]
    for name in rng.sample(sorted(BYSTANDERS), rng.randint(0, 3)):
        place = rng.randint(0, len(header))
        for number, row in enumerate(table):
            row.insert(place, BYSTANDERS[name](rng, number - 1) if number else name)
    around = rng.sample(ABOVE, rng.randint(0, 2)), rng.sample(BELOW, rng.randint(0, 2))
    plan = {"units": len(units)} if roles[-1] in ("failed", "so far") else {}
    return Sheet(Counter(units), [*around[0], *table, *around[1]], all(known), plan)


def _seen(life, end, step):
    if life > end:
        return False, end, None
    found = -(-life // step) * step if step else life
    return True, found, found - step if step else None


def _counted(units):
    return sorted(Counter(units).items(), key=lambda item: (item[0][1], not item[0][0]))


def by_state(units, rng):
    said = rng.choice(WORDS)
    return ["name", "time", "status"], [
        (f"u{n}", time, said[not failed]) for n, (failed, time, _) in enumerate(units, 1)
    ]


def with_counts(units, rng):
    said = rng.choice(WORDS)
    return ["time", "status", "count"], [(t, said[not f], n) for (f, t, _), n in _counted(units)]


def with_signs(units, rng):
    sign = rng.choice(["{}+", ">{}", "> {}"])
    return ["time"], [[time if failed else sign.format(time)] for failed, time, _ in units]


def with_marks(units, rng):
    marks = rng.choice([("", "x"), ("no", "yes"), ("0", "1"), ("0.0", "1.0")])
    return ["time", "mark"], [(time, marks[not failed]) for failed, time, _ in units]


def by_mode(units, rng):
    none = rng.choice(["", "None", "-"])
    return ["time", "mode"], [
        (time, rng.choice(["Open", "Short", "Drift", "Leak"]) if failed else none)
        for failed, time, _ in units
    ]


def beside_the_length(units, rng):
    end = max(time for _, time, _ in units)
    return ["name", "length", "failed at"], [
        (f"u{n}", end, time if failed else "") for n, (failed, time, _) in enumerate(units, 1)
    ]


def as_durations(units, rng):
    return ["time", "status"], [(f"{time}:00:00", "SF"[failed]) for failed, time, _ in units]


def by_dates(units, rng):
    """As a spreadsheet's day numbers."""
    starts = [46_000 + rng.randint(0, 90) for _ in units]
    return ["start", "end", "status"], [
        (start, start + time / 24, "SF"[failed])
        for start, (failed, time, _) in zip(starts, units, strict=True)
    ]


def since_last_seen(units, rng):
    return ["since", "time", "status", "count"], [
        (since if failed else rng.choice(["", time]), time, "SF"[failed], count)
        for (failed, time, since), count in _counted(units)
    ]


def by_bounds(units, rng):
    return ["lower", "upper", "status", "count"], [
        (since, time, "Interval" if since else "Left", n) if failed else (time, "", "Right", n)
        for (failed, time, since), n in _counted(units)
    ]


def _readouts(units):
    end = max(time for _, time, _ in units)
    times = [end * quarter // 4 for quarter in range(1, 5)]
    return times, [sum(failed and at == time for failed, at, _ in units) for time in times]


def by_readout(units, rng):
    times, failed = _readouts(units)
    if rng.random() < 0.3:
        return ["time", "so far"], zip(times, accumulate(failed), strict=True)
    if rng.random() < 0.5:
        return ["time", "failed"], zip(times, failed, strict=True)
    sizes = [len(units) - gone for gone in accumulate(failed[:-1], initial=0)]
    return ["time", "failed", "size"], zip(times, failed, sizes, strict=True)


def by_readout_and_mode(units, rng):
    times, failed = _readouts(units)
    sizes = [len(units) - gone for gone in accumulate(failed[:-1], initial=0)]
    opens = [rng.randint(0, count) for count in failed]
    shorts = [count - some for count, some in zip(failed, opens, strict=True)]
    return ["time", "size", "open", "short"], zip(times, sizes, opens, shorts, strict=True)


def by_inspection(units, rng):
    return ["name", "time", "status"], [
        (f"u{number}", time, "F" if failed and time == last else "OK")
        for time in _readouts(units)[0]
        for number, (failed, last, _) in enumerate(units, 1)
        if time <= last
    ]


EXACT = [by_state, with_counts, with_signs, with_marks, by_mode, as_durations, by_dates]
EXACT += [beside_the_length]
INSPECTED = [since_last_seen, by_bounds, by_readout, by_readout, by_inspection]
INSPECTED += [by_readout_and_mode]


def sheet_of_no_lives(rng):
    """Measurements or repairs, under any headers, as text."""
    units, step = rng.randint(3, 8), rng.choice([1, 24, 100, 168])
    times = [step * number for number in range(rng.randint(0, 1), rng.randint(6, 15))]
    rates = [rng.uniform(0.5, 1.5) / times[-1] for _ in range(units)]
    name = rng.choice(["Unit", "Cell", "Pump", "Vehicle", *STRANGE[:2]])
    time, value = rng.choice(HEADERS["time"]), rng.choice(["Output (%)", "Capacity", "Wex", "Vf"])

    def measured(unit, age):
        return round(100 - 10 * rates[unit] * age + rng.gauss(0, 0.2), 2)

    def repairs():
        for unit in range(units):
            ages = sorted(rng.sample(range(10, 2000), rng.randint(2, 4)))
            yield from ((f"P{unit}", age, "Failure") for age in ages)
            yield f"P{unit}", 2000, "Censored"

    every = range(units)
    rows = rng.choice(
        [
            [(time, value), *((age, measured(0, age)) for age in times)],
            [
                (time, *(f"C{n}" for n in every)),
                *((t, *(measured(n, t) for n in every)) for t in times),
            ],
            [(name, time, value), *((f"P{n}", t, measured(n, t)) for n in every for t in times)],
            [(time, name, value), *((t, n + 1, measured(n, t)) for t in times for n in every)],
            [(name, time, "Event"), *repairs()],
        ]
    )
    return Sheet(Counter(), rows, is_usual=False)
