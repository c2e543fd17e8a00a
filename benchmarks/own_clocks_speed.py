"""The time that an assessment takes with many ages or several modes, and a busy bench's clocks."""

from __future__ import annotations

import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.benches import with_modes
from benchmarks.lots import TRUTHS
from estimators.numerics import Floats
from service.analysis.assessment.build import assess
from service.analysis.core.analysis import analyse
from service.events.models import EVENT
from service.pipeline.ingest import Pipeline
from service.record.facts.gathering import ledger_of, table_facts
from service.storage.database import Database

_THREE_MODES = {"early": (0.8, 5000.0), "seal": (2.0, 1500.0), "wear": (4.0, 1100.0)}


def _assessing(plan: dict[str, object], events: list[dict[str, object]]) -> Callable[[], object]:
    """From the lot's state as the service keeps it, with its doubts."""
    every = [{"type": "lot_started", "distribution": "auto", **plan}, *events]
    ledger = ledger_of(EVENT.validate_python(event | {"lot": "lot"}) for event in every)
    return lambda: assess(analyse(table_facts("lot", ledger)))


def many_ages(ages: int, seed: int) -> Callable[[], object]:
    """So many running units, each at an age of its own, beside half as many failures."""
    rng, events = np.random.default_rng(seed), list[dict[str, object]]()
    left = {"failure": ages // 2, "clock": ages}
    while any(left.values()):
        life, age = 1000 * rng.weibull(2), rng.uniform(0, 1200)
        if left[kind := "failure" if life < age else "clock"]:
            left[kind] -= 1
            events.append({"type": kind, "unit": f"u{len(events)}", "time": min(life, age)})
    return _assessing({"units": len(events), "clocks": "own"}, events)


def three_modes(model: str, seed: int) -> Callable[[], object]:
    test = with_modes(np.random.default_rng(seed), 50, _THREE_MODES)
    events: list[dict[str, object]] = [
        {"type": "failure", "unit": f"u{n}", "time": float(test.lives[n]), "mode": test.modes[n]}
        for n in test.lives.argsort()[:25]
        if test.modes
    ]
    return _assessing({"units": 50, "stop_at_failures": 40, "distribution": model}, events)


def beside_the_yardstick(work: Callable[[int], Callable[[], object]]) -> tuple[Floats, Floats]:
    ours, theirs = [], []
    for seed in range(30):
        ours.append(peers.median_seconds(work(seed), budget=0.1))
        lives = TRUTHS["weibull"].draw(np.random.default_rng(seed), 50)
        theirs.append(peers.yardstick(lives, "weibull"))
    return np.array(ours), np.array(theirs)


def by_ages(few: int, many: int) -> tuple[Floats, Floats]:
    times = [
        [peers.median_seconds(many_ages(n, seed), 0.5) for n in (many, few)] for seed in range(7)
    ]
    slow, quick = np.array(times).T
    return slow, quick


def seconds_for_a_minute(folder: Path, units: int = 1000, minutes: int = 45) -> float:
    """To take in one reading of every unit and assess the lot, once their timelines are full."""
    start, rng = datetime(2027, 1, 1, tzinfo=UTC), np.random.default_rng(1)
    now, ages, taken = start + timedelta(hours=1200), rng.uniform(1, 1200, units), []
    database = Database(str(folder / "bench.db"))
    pipeline = Pipeline(database, lambda: now)

    def send(events: list[dict[str, object]]) -> None:
        receipt = pipeline.ingest([EVENT.validate_python(e | {"lot": "lot"}) for e in events])
        assert not receipt.rejected
        with pipeline.read("lot"):
            pass

    plan = {"units": units + 20, "clocks": "own", "distribution": "auto", "at": start}
    lives = TRUTHS["weibull"].draw(rng, 20).tolist()
    send([{"type": "lot_started", **plan}])
    send([{"type": "failure", "id": str(n), "time": life / 3} for n, life in enumerate(lives)])
    for _ in range(minutes):
        now, ages, began = now + timedelta(minutes=1), ages + 1 / 60, time.perf_counter()
        send(
            [
                {"type": "clock", "unit": f"u{n}", "time": age, "at": now}
                for n, age in enumerate(ages.tolist())
            ]
        )
        taken.append(time.perf_counter() - began)
    database.close()
    return float(np.mean(taken[-20:]))
