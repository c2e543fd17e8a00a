"""Real `lotwatch serve` processes, as the tests start them, and lots to load them with."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from typing import Any

from tests.harness import COMMAND, at, clock, started
from tests.servers import Worker

Event = dict[str, Any]
BATCH = 5000


def timed(work: Callable[..., Any], *arguments: Any) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def fresh(folder: Path, *flags: str) -> Worker:
    return Worker(folder, "--database", folder / f"{time.time_ns()}.db", *flags, command=COMMAND)


def clock_batches(lots: int, first_hour: int = 2000) -> Iterator[list[Event]]:
    numbers = count(first_hour * lots)
    while True:
        yield [
            clock(n // lots, lot=f"L{n % lots}", at=at(n // lots))
            for n, _ in zip(numbers, range(BATCH), strict=False)
        ]


def start_lots(worker: Worker, names: range) -> None:
    """Each with two failure records, so that it has a fit, forecasts and every metric."""
    for first in range(0, len(names), 500):
        events = [
            event | {"lot": f"L{number}"}
            for number in names[first : first + 500]
            for event in (
                started(50, stop_at_failures=40),
                {"type": "failure", "id": "early", "time": 900, "count": 5},
                {"type": "failure", "id": "late", "time": 1800, "count": 5},
            )
        ]
        worker.send(*events)
