"""A simulated rig that keeps the demo's dashboard moving, at a thousand cycles a second."""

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
_UNITS, _SHAPE, _SCALE, _LAST = 30, 2.5, 150_000, 24
_PLAN: dict[str, Any] = {
    "units": _UNITS,
    "stop_at_failures": _LAST,
    "requirement": {"life": 30_000},
}


class SimulatedRig(Background):
    def __init__(self, client: Client) -> None:
        super().__init__("demo")
        self._client, self._steps = client, _steps()

    def work(self) -> None:
        while not self.stopping.is_set():
            self._client.send(next(self._steps))
            self.stopping.wait(1)


def _steps() -> Iterator[list[dict[str, Any]]]:
    """The events since the last step. A finished lot is archived, and another follows."""
    for number in itertools.count(1):
        lot = f"switch-{number}"
        lives = np.sort(_SCALE * np.random.default_rng([number, _UNITS]).weibull(_SHAPE, _UNITS))
        began, sent = time.time() - lives[5] / _CYCLES_A_SECOND, 0  # well under way at the start

        def event(
            kind: str, age: float, lot: str = lot, began: float = began, **fields: Any
        ) -> dict[str, Any]:
            at = datetime.fromtimestamp(began + age / _CYCLES_A_SECOND, UTC).isoformat()
            return {"type": kind, "lot": lot, "at": at, **fields}

        events = [event("lot_started", 0, distribution="auto", time_unit="cycles", **_PLAN)]
        while sent < _LAST:
            age = min((time.time() - began) * _CYCLES_A_SECOND, lives[_LAST - 1])
            for life in lives[sent : lives.searchsorted(age, "right")]:
                sent += 1
                events.append(event("failure", life, unit=f"u{sent:02}", time=round(life)))
            yield [*events, event("clock", age, time=round(age))]
            events = []
        yield [{"type": "lot_archived", "lot": lot}]
