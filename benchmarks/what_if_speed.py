"""What a what-if costs, and what the prospects in the background cost an event."""

from __future__ import annotations

import os
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.large_inputs import cost_of
from benchmarks.load import Event, timed
from benchmarks.upkeep import Row
from service.pipeline.prospector import Prospector
from tests.harness import Service, failures, started, typical_lives
from tests.studies import TRUE_B10, ovens


def _lot(model: str, modes: tuple[str, ...] = (), name: str = "A", failed: int = 8) -> list[Event]:
    plan = {"distribution": model, "stop_at_failures": 40, "requirement": {"life": 280}}
    events = failures(typical_lives(50)[:failed])
    events = [e | {"mode": modes[n % len(modes)]} if modes else e for n, e in enumerate(events)]
    return [each | {"lot": name} for each in (started(50, **plan), *events)]


def _study(model: str) -> list[Event]:
    return ovens(1500, distribution=model, requirement={"life": 0.8 * TRUE_B10})


def _what_if(case: tuple[list[Event], dict[str, Any]]) -> float:
    events, change = case
    path = "studies/S" if "study" in events[0] else "lots/A"
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.dict(os.environ, XDG_CACHE_HOME=folder),
        Service(Path(folder) / "lots.db") as service,
    ):
        service.send(*events)
        began = time.process_time()
        answer = service.http.post(f"/api/v1/{path}/what-if", json=change).json()
        seconds = time.process_time() - began
    assert answer["verdict"]["scenarios"], answer
    return seconds


def _beside_the_background(folder: Path) -> tuple[float, float]:
    """The median wall time of a failure, with 300 lots' prospects being worked out and without."""
    with Service(folder / "prospects.db") as service:
        service.send(*(e for n in range(300) for e in _lot("weibull", name=f"L{n}", failed=4)))
        found: list[list[float]] = [[], []]
        for turn in range(6):
            (prospector := Prospector(service.pipeline)).start()
            if turn % 2:
                prospector.stopping.set()
            for n in range(50 * turn, 50 * turn + 50):
                time.sleep(0.13)
                last = _lot("weibull", name=f"L{n}", failed=5)[-1]
                found[turn % 2].append(timed(service.send, last))
            prospector.stopping.set()
            prospector.join(10)
    return statistics.median(found[0]), statistics.median(found[1])


def what_if_rows(folder: Path) -> Iterator[Row]:
    hotter = {"cells": {"S-85": {"stress": {"temperature": 115}}}}
    for work, events, change, target in (
        ("A lot of 50, Weibull", _lot("weibull"), {}, 2),
        ("The same under auto", _lot("auto"), {}, 2),
        ("Under auto, with an earlier stop", _lot("auto"), {"stop_at_failures": 30}, 2),
        ("Under auto, with 10 more units", _lot("auto"), {"add_units": 10}, 2),
        ("Under auto, with two failure modes", _lot("auto", ("wear", "crack")), {}, 2),
        ("A study of 60, Weibull", _study("weibull"), {}, 10),
        ("The same under auto", _study("auto"), {}, 10),
        ("Under auto, with a hotter cell", _study("auto"), hotter, 10),
    ):
        seconds = cost_of(_what_if, (events, change))[0]
        yield Row(f"{work}, against {target} s", f"{seconds:.2f} s", seconds / target, 1)
    beside, alone = _beside_the_background(folder)
    work = "A failure beside the work on 300 lots' prospects, against one alone"
    yield Row(work, f"{1000 * beside:.3g} ms against {1000 * alone:.3g} ms", beside / alone, 1.2)
