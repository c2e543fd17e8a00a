"""Accelerated tests to try things on: the public ones, and a simulated one."""

import csv
import json
from itertools import groupby

import numpy as np

from estimators import Cell, Sample
from tests.harness import ROOT, at, clock, failure, reference_folder, started

ARRHENIUS, USE = {"temperature": "arrhenius"}, {"temperature": 55}
STEP_STRESS = ROOT / "tests" / "data" / "step-stress"
PUBLIC = ("device_a", "ic_device", "mylar", "tantalum", "superalloy")


def public(name):
    """Its cells, and what R's survreg makes of them."""
    folder = reference_folder() / "accelerated"
    expected = json.loads((folder / "expected.json").read_text())[name]
    with (folder / expected["file"]).open() as file:
        rows = list(csv.DictReader(file))

    def stress(row):
        return [(name, float(row[name])) for name in expected["relations"]]

    groups = groupby(sorted(rows, key=stress), stress)
    return [Cell(_sample(list(own)), dict(key)) for key, own in groups], expected


def _sample(rows):
    def column(name, some):
        return [float(row.get(name) or "nan") for row in some]

    clock = max(column("time", rows))
    failed = [row for row in rows if row["status"] == "failed"]
    gone = [row for row in rows if row["status"] != "failed" and float(row["time"]) < clock]
    return Sample(
        column("time", failed),
        sum(column("count", rows)),
        clock,
        counts=column("count", failed),
        last_ok=column("last_ok", failed),
        removals=column("time", gone),
        removal_counts=column("count", gone),
    )


def true_scale(degrees):
    """Of a Weibull life of shape 2, with 0.6 eV."""
    return 1000 * np.exp(0.6 * 11604.518 * (1 / (degrees + 273.15) - 1 / 398.15))


TRUE_B10 = true_scale(55) * (-np.log(0.9)) ** 0.5


def oven_lives(seed=1, units=20, ovens=(85, 105, 125)):
    rng = np.random.default_rng(seed)
    return {t: np.sort(true_scale(t) * rng.weibull(2, units)).round(1) for t in ovens}


def stepped_lives(first, steps, units, seed):
    """The ages at failure of units that go from one temperature through others, by age."""
    starts, scales = np.array([0, *steps, 1e9]), true_scale(np.array([first, *steps.values()]))
    used = np.append(0, (np.diff(starts) / scales).cumsum())
    return np.sort(np.interp(np.random.default_rng(seed).weibull(2, units), used, starts)).round(1)


def ovens_at(clock, lives=None):
    return [
        Cell(Sample(own[own <= clock], own.size, clock), {"temperature": degrees})
        for degrees, own in (lives or oven_lives()).items()
    ]


def study_started(**plan):
    fields = {"relations": ARRHENIUS, "use": USE, "distribution": "weibull"} | plan
    return {"type": "study_started", "study": "S"} | fields


def study_amended(revision=1, **changes):
    return {"type": "study_amended", "study": "S", "revision": revision} | changes


def study_event(kind, study="S", **fields):
    return {"type": kind, "study": study} | fields


def cell_started(degrees, units=20, **plan):
    place = {"lot": f"S-{degrees}", "study": "S", "stress": {"temperature": degrees}}
    return started(units, **place | plan)


def oven_events(until, since=0, lives=None, dated=False):
    """The failures between two ages, in order, and then each cell's clock."""
    lives = lives or oven_lives()
    found = sorted((t, n, oven) for oven, own in lives.items() for n, t in enumerate(own))
    events = [failure(f"u{n}", t, lot=f"S-{oven}") for t, n, oven in found if since < t <= until]
    events += [clock(until, lot=f"S-{oven}") for oven in lives]
    return [event | {"at": at(event["time"])} if dated else event for event in events]


def ovens(until, lives=None, cell_plan=(), dated=False, **plan):
    """A whole study, so far."""
    lives, cell_plan = lives or oven_lives(), dict(cell_plan) | ({"at": at(0)} if dated else {})
    cells = [cell_started(oven, own.size, **cell_plan) for oven, own in lives.items()]
    return [study_started(**plan), *cells, *oven_events(until, 0, lives, dated)]


def events_of(cells, expected, **plan):
    """A public set as a study, with cells named 0, 1 and so on."""
    model = {"distribution": expected["family"], **{k: expected[k] for k in ("relations", "use")}}
    events = [study_started(**model, **plan)]
    for lot, cell in enumerate(cells):
        sample = cell.sample
        events.append(started(sample.units, lot=lot, study="S", stress=cell.stress))
        for n, row in enumerate(zip(sample.failures, sample.last_ok, sample.counts, strict=True)):
            fields = dict(zip(("time", "last_ok", "count"), map(float, row), strict=True))
            events.append({"type": "failure", "lot": lot, "id": n} | fields)
        events.append(clock(sample.clock, lot=lot))
    return events
