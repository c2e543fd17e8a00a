"""What the largest inputs cost: many groups, a long queue, a wide sheet and a long test to plan.

Each work has a new process, so that nothing is cached and the peak of memory is its own.
"""

from __future__ import annotations

import json
import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from benchmarks.load import Event
from benchmarks.upkeep import Row
from tests.harness import Service, clock, event, failure, lotwatch, started

_LIVES = {
    "Weibull": ["--shape", 2, "--scale", 1000, "--requirement-life", 320],
    "normal": ["--distribution", "normal", "--mu", 1000, "--sigma", 200, "--requirement-life", 740],
}
"""Each is near its requirement, so most tests stay undecided, which is the costliest to plan."""


def many_groups(groups: int = 1000, units: int = 250) -> list[Event]:
    return [
        started(groups * units, clocks="own", time_unit="cycles"),
        *(event("units_started", group=f"g{n}", count=units) for n in range(groups)),
        *(clock(1000 + n, group=f"g{n}") for n in range(groups)),
        *(failure(f"f{n}", 300 + 200 * n, group=f"g{n}") for n in range(3)),
    ]


def long_queue(units: int = 5000, stations: int = 2500) -> list[Event]:
    plan = {"clocks": "own", "stations": stations, "time_unit": "cycles", "distribution": "normal"}
    return [started(units, **plan), *(failure(f"f{n}", 500 + 200 * n) for n in range(3))]


def _last_failure(events: list[Event]) -> float:
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder) / "lots.db") as service:
        service.send(*events[:-1])
        began = time.process_time()
        service.send(events[-1])
        lot = service.lot()
        seconds = time.process_time() - began
    assert lot["completion"]["wait"]["median"]
    return seconds


def _preview(columns: int) -> float:
    """Each column holds small whole numbers, so each has to be tried as a count of units."""
    rng, lines = random.Random(1), [["hours", "status", *(f"m{n}" for n in range(columns))]]
    for _ in range(60):
        lines.append(
            [f"{rng.weibullvariate(1000, 2):.2f}", "failed", *rng.choices("123", k=columns)]
        )
    sheet = "\n".join(map(",".join, lines)).encode()
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder) / "lots.db") as service:
        began = time.process_time()
        response = service.http.post("/ui/upload?lot=A&preview=true", content=sheet)
        seconds = time.process_time() - began
    assert "m99" in response.text
    return seconds


def _planning(life: list[Any]) -> float:
    began = time.process_time()
    printed = lotwatch("plan", "--design", "2000/4000", "--json", *life).output
    seconds = time.process_time() - began
    assert 0.1 < json.loads(printed)["designs"][0]["chances"]["passes"] < 0.5
    return seconds


def _with_peak(work: Callable[[Any], float], given: Any) -> tuple[float, float]:
    seconds, status = work(given), Path("/proc/self/status").read_text()
    return seconds, int(status.partition("VmHWM:")[2].split()[0]) / 1000


def cost_of(work: Callable[[Any], float], given: Any, runs: int = 3) -> tuple[float, float]:
    """The median processor seconds, and the most megabytes."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        seconds, peaks = zip(*pool.map(_with_peak, [work] * runs, [given] * runs), strict=True)
    return statistics.median(seconds), max(peaks)


def large_rows(_: Path) -> Iterator[Row]:
    def timed(work: str, seconds: float, target: float) -> Row:
        return Row(f"{work}, against {target:g} s", f"{seconds:.2f} s", seconds / target, 1)

    seconds, peak = cost_of(_last_failure, many_groups())
    yield timed("One failure among 1,000 groups of 250", seconds, 2)
    yield Row("Peak memory for the same, against 500 MB", f"{peak:.0f} MB", peak / 500, 1)
    seconds, _peak = cost_of(_last_failure, long_queue())
    yield timed("One failure in a queue of 5,000 units on 2,500 stations", seconds, 1)
    yield timed("A preview of 60 rows with 100 unused columns", cost_of(_preview, 100)[0], 2)
    for name, life in _LIVES.items():
        work = f"Planning 2,000 of 4,000 with a requirement, {name}"
        yield timed(work, cost_of(_planning, life)[0], 2)
