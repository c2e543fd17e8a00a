"""Accelerated tests to try things on: the public ones, and a simulated one."""

import csv
import json
from itertools import groupby

import numpy as np

from estimators import Cell, Sample
from tests.harness import reference_folder

ARRHENIUS, USE = {"temperature": "arrhenius"}, {"temperature": 55}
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


def ovens_at(clock, lives=None):
    return [
        Cell(Sample(own[own <= clock], own.size, clock), {"temperature": degrees})
        for degrees, own in (lives or oven_lives()).items()
    ]
