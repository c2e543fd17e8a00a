"""Simulated rigs that keep the demo's dashboard moving, at a thousand cycles a second."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np

from service.process.background import Background
from service.sources.client import Client

_CYCLES_A_SECOND = 1000
_RIGS: dict[str, tuple[int, float, int, dict[str, Any]]] = {
    "switch": (30, 2.5, 150_000, {"stop_at_failures": 24, "requirement": {"life": 30_000}}),
    "bearing": (60, 1.6, 260_000, {"stop_at_failures": 40, "precision": {"relative_width": 0.7}}),
}


class SimulatedRigs(Background):
    def __init__(self, client: Client) -> None:
        super().__init__("demo")
        self._client, self._rigs = client, [_rig(name) for name in _RIGS]

    def work(self) -> None:
        while not self.stopping.is_set():
            self._client.send([event for rig in self._rigs for event in next(rig)])
            self.stopping.wait(1)


def _rig(name: str) -> Iterator[list[dict[str, Any]]]:
    """Yield a rig's events since the last step. A finished lot is followed by another."""
    units, shape, scale, plan = _RIGS[name]
    for number in itertools.count(1):
        lot, last = f"{name}-{number}", plan["stop_at_failures"]
        lives = np.sort(scale * np.random.default_rng([number, units]).weibull(shape, units))
        began, sent = time.time() - lives[5] / _CYCLES_A_SECOND, 0  # well under way at the start

        def event(
            kind: str, age: float, lot: str = lot, began: float = began, **fields: Any
        ) -> dict[str, Any]:
            at = datetime.fromtimestamp(began + age / _CYCLES_A_SECOND, UTC).isoformat()
            return {"type": kind, "lot": lot, "at": at, **fields}

        events = [
            event("lot_started", 0, units=units, distribution="auto", time_unit="cycles", **plan)
        ]
        while sent < last:
            age = min((time.time() - began) * _CYCLES_A_SECOND, lives[last - 1])
            for life in lives[sent : lives.searchsorted(age, "right")]:
                sent += 1
                events.append(event("failure", life, unit=f"u{sent:02}", time=round(life)))
            yield [*events, event("clock", age, time=round(age))]
            events = []
