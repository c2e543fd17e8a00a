"""What a lot with many measurements costs, beside surpyval and a plain lot."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.large_inputs import cost_of
from benchmarks.load import Event
from estimators.numerics import Floats
from service.analysis.assessment.build import assess
from service.analysis.core.analysis import analyse
from service.analysis.core.verdict_rules import EarlierWork
from service.events.parsing import validate
from service.record.state.records import Logged
from service.storage.lot_store import LotStore
from service.storage.outbox import Routes
from tests.harness import Service, failures, started
from tests.measured import lives_of, measured_start, measurement

_LIVES, _AGE, _GOAL = lives_of(24), 600, {"requirement": {"life": 750}}


def _readouts(ages: Floats) -> list[Event]:
    noise = np.random.default_rng(ages.size).normal(0, 0.003, (ages.size, _LIVES.size))
    values = (3 - 0.6 * ages[:, None] / _LIVES + noise).round(4)
    return [
        measurement(f"c{n}", age, value)
        for age, row in zip(ages.tolist(), values.tolist(), strict=True)
        for n, value in enumerate(row)
    ]


def _filled(service: Service, readouts: int) -> None:
    service.send(measured_start(_LIVES.size, **_GOAL))
    for ages in np.array_split(np.linspace(0, _AGE, readouts), readouts // 1000 + 1):
        service.send(*_readouts(ages))
    service.lot()


def _assessment(stack: ExitStack, readouts: int) -> Callable[[], object]:
    """From the ledger to the assessment, doubts included. With no readouts, a plain lot's."""
    folder = stack.enter_context(tempfile.TemporaryDirectory())
    service = stack.enter_context(Service(Path(folder) / "lots.db"))
    if readouts:
        _filled(service, readouts)
    else:
        service.send(started(24, distribution="auto", **_GOAL), *failures(_LIVES[:12]))
    store = LotStore(stack.enter_context(service.database.read()), "A", service.now, Routes())
    steps = count(10**7)

    def once() -> object:
        if readouts:
            age = _AGE + (seq := next(steps)) * 1e-9
            latest = validate(measurement("c0", age, 3 - 0.6 * age / _LIVES[0]))
            store.ledger.apply(Logged(seq, latest, service.now), store.log)
        facts = store.facts(store.checks(marks_settled=False))
        return assess(analyse(facts, EarlierWork(store.state.looks)))

    return once


def assessments(turns: int = 9) -> Floats:
    """Seconds for 600 readouts, for surpyval's fit to them, for a plain lot, and for 6,000."""
    from surpyval.degradation import DegradationAnalysis

    rows = _readouts(np.linspace(0, _AGE, 600))
    x, y, units = (np.array([row[part] for row in rows]) for part in ("time", "value", "unit"))
    with ExitStack() as stack:
        ours, plain, longer = (_assessment(stack, readouts) for readouts in (600, 0, 6000))
        works = ours, lambda: DegradationAnalysis.fit(x, y, units, threshold=2.4), plain, longer
        times = [[peers.median_seconds(work, budget=0.2) for work in works] for _ in range(turns)]
    return np.array(times).T


def _taken_in(measurements: int) -> float:
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder) / "lots.db") as service:
        began = time.process_time()
        _filled(service, -(-measurements // _LIVES.size))
        assert service.lot()["degradation"]["measurements"] >= measurements
        assert service.http.get("/ui/lot?lot=A").json()["plots"]["paths"]["traces"]
        return time.process_time() - began


def a_million() -> tuple[float, float]:
    return cost_of(_taken_in, 10**6, runs=1)
