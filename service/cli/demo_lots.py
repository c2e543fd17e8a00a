"""The lots that the demo sends: one real test, and seeded simulations."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby
from typing import Any

import numpy as np

# Minutes to breakdown of an insulating fluid at 34 kV (Nelson 1972).
NELSON_34KV = (
    *(0.19, 0.78, 0.96, 1.31, 2.78, 3.16, 4.15, 4.67, 4.85, 6.5),
    *(7.35, 8.01, 8.27, 12.06, 31.75, 32.52, 33.91, 36.71, 72.89),
)
_RUN_OUT, _CYCLES_AN_HOUR = 2_000_000, 36_000


TimedEvents = list[tuple[float, dict[str, Any]]]
"""Events with the wall hours since the lot started."""


@dataclass(frozen=True)
class DemoLot:
    story: str
    plan: dict[str, Any]
    timeline: TimedEvents

    def batches(self, now: datetime) -> Iterator[list[dict[str, Any]]]:
        """Each event alone, but the measurements of one readout together."""
        for _, some in groupby(self.events(now), lambda e: e["at"] if "value" in e else id(e)):
            yield list(some)

    def events(self, now: datetime) -> list[dict[str, Any]]:
        """The lot's events, dated so that the last happens now."""
        start = now - timedelta(hours=self.timeline[-1][0])
        return [
            event | {"lot": self.plan["lot"], "at": (start + timedelta(hours=hours)).isoformat()}
            for hours, event in [(0.0, self.plan | {"type": "lot_started"}), *self.timeline]
        ]


def demo_lots(now: datetime) -> Iterator[DemoLot]:
    yield DemoLot(
        "Insulating fluid at 34 kV (Nelson 1972): 19 specimens, in minutes.",
        {"lot": "ifluid-34kV", "units": 19, "distribution": "auto", "time_unit": "minutes"},
        _failures(NELSON_34KV, hours_per_unit=1 / 60),
    )

    lives = np.sort(1000 * np.random.default_rng(3).weibull(2, 50))
    lives[15:] = lives[14] + 3 * (lives[15:] - lives[14])
    yield DemoLot(
        "Simulated relays, to run until 40 of 50 fail. After failure 15 the waits triple.",
        {"lot": "relay-K4", "units": 50, "distribution": "auto", "stop_at_failures": 40},
        _failures(lives[:24].round(1), hours_per_unit=1),
    )

    cycles = np.sort(np.random.default_rng(8).normal(60_000, 9000, 16)).round(-1)[:9]
    last = float(cycles[-1])
    paused = [(last / 250 + 24 * day, {"type": "clock", "time": last}) for day in range(1, 6)]
    plan = {"lot": "hinge-B2", "units": 16, "distribution": "auto", "time_unit": "cycles"}
    yield DemoLot(
        "Simulated hinges at 250 cycles an hour, with a deadline. Then the rig stands for 5 days.",
        plan | {"deadline": (now + timedelta(days=1)).isoformat()},
        _failures(cycles, 1 / 250) + paused,
    )

    plan = {"lot": "seal-S3", "units": 30, "distribution": "auto", "stop_at_failures": 24}
    lives = np.sort(1000 * np.random.default_rng(6).weibull(2, 30))
    yield DemoLot(
        "Simulated seals that have to show a B10 life of 120 hours, planned to 24 failures.",
        plan | {"requirement": {"life": 120}},
        _failures(lives[:8].round(1), 1),
    )

    plan = {"lot": "coupon-F7", "units": 16, "distribution": "auto", "time_unit": "cycles"}
    yield DemoLot(
        "Simulated fatigue coupons, queueing for 4 stations, with a run-out at 2 million cycles.",
        plan | {"clocks": "own", "stations": 4, "run_out": _RUN_OUT},
        _queue(),
    )

    plan = {"lot": "drive-M1", "units": 10, "distribution": "exponential", "replacement": True}
    hours = np.random.default_rng(2).exponential(750, 6).cumsum().round()
    yield DemoLot(
        "Simulated drives on 10 stations, in a sequential test of an MTBF of 5,000 hours.",
        plan | {"requirement": {"mtbf": 5000, "design_mtbf": 10_000}},
        _failures(hours, 1),
    )

    plan = {"lot": "battery-B6", "units": 16, "distribution": "auto", "time_unit": "cycles"}
    limit = {"quantity": "capacity", "unit": "Ah", "fails_below": 0.8, "relative": True}
    yield DemoLot(
        "Simulated batteries that have to keep 80% of their capacity for 600 cycles, and still do.",
        plan | {"degradation": limit, "requirement": {"life": 600}},
        _fading(),
    )


def _fading(units: int = 16) -> TimedEvents:
    """A readout every 50 cycles of 3 hours. Once, the cycler drops a value to zero."""
    rng, cycles = np.random.default_rng(4), np.arange(0, 451, 50)
    lives = 1400 * np.exp(0.18 * rng.standard_normal((units, 1)))
    values = rng.normal(3, 0.02, (units, 1)) * (1 - 0.2 * (cycles / lives) ** 0.8)
    values = (values + rng.normal(0, 0.003, values.shape)).round(3)
    values[4, 5] = 0
    return [
        (3.0 * cycle, {"type": "measurement", "unit": f"c{n:02}", "time": cycle, "value": value})
        for cycle, readout in zip(cycles.tolist(), values.T.tolist(), strict=True)
        for n, value in enumerate(readout, 1)
    ]


def _failures(times: Iterable[float], hours_per_unit: float) -> TimedEvents:
    return [
        (time * hours_per_unit, {"type": "failure", "unit": f"u{number:02}", "time": float(time)})
        for number, time in enumerate(times, 1)
    ]


def _queue(failures: int = 7) -> TimedEvents:
    """Whenever a coupon comes off, the others' counters are read and the next one starts."""
    lives = (1.6e6 * np.random.default_rng(11).weibull(2.2, 16)).round(-3).tolist()
    waiting, timeline = list(enumerate(lives, 1)), TimedEvents()
    running: list[tuple[float, float, str]] = []
    now = 0.0
    while failures:
        while len(running) < 4:
            number, life = waiting.pop(0)
            heapq.heappush(running, (now + min(life, _RUN_OUT), now, f"c{number:02}"))
            timeline.append((now, {"type": "units_started", "unit": f"c{number:02}"}))
        now, start, unit = heapq.heappop(running)
        timeline += [(now, {"type": "clock", "unit": u, "time": now - s}) for _, s, u in running]
        kind = "failure" if now - start < _RUN_OUT else "clock"
        timeline.append((now, {"type": kind, "unit": unit, "time": now - start}))
        failures -= kind == "failure"
    return [(cycles / _CYCLES_AN_HOUR, event) for cycles, event in timeline]
