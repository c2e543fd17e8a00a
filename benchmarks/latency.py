"""What one event costs a running service, and its memory."""

from __future__ import annotations

import json
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection
from itertools import count
from pathlib import Path

import numpy as np
import psutil

from benchmarks import peers
from benchmarks.load import Event, fresh, start_lots, timed
from benchmarks.lots import TRUTHS
from estimators.numerics import Floats
from tests.harness import at, clock, failure, failures, started
from tests.servers import Worker


def failure_to_metrics(folder: Path) -> tuple[Floats, Floats, Floats]:
    """Seconds until failures 21 to 30 are committed, and seen in a scrape; and the yardstick.

    The standard library's client is used: httpx would add 1.5 ms of its own.
    """
    committed, seen, yardsticks = [], [], []
    with fresh(folder, "--keep-finished-hours", "0") as worker:
        client = HTTPConnection("127.0.0.1", worker.port)

        def ask(method: str, path: str, body: bytes | None = None) -> bytes:
            client.request(method, path, body)
            return client.getresponse().read()

        for lot in range(100):
            lives = TRUTHS["weibull"].draw(np.random.default_rng(lot), 50)
            events = failures(lives[:40], lot=str(lot))
            worker.send(started(50, lot=str(lot), stop_at_failures=40), *events[:20])
            for number, event in enumerate(events[20:30], 21):
                body, began = json.dumps(event).encode(), time.perf_counter()
                ask("POST", "/api/v1/events", body)
                committed.append(time.perf_counter() - began)
                text = ask("GET", "/metrics")
                seen.append(time.perf_counter() - began)
                assert f'lotwatch_lot_failures{{lot="{lot}"}} {number}'.encode() in text
            worker.send({"type": "lot_stopped", "lot": str(lot), "time": lives[30]})
            yardsticks += [peers.yardstick(lives, "weibull")] * 10
        client.close()
    return np.array(committed), np.array(seen), np.array(yardsticks)


def _processor_seconds(worker: Worker, events: list[Event]) -> float:
    """The worker's processor time for each of these events, when they are sent singly."""
    process = psutil.Process(worker.process.pid)
    before = sum(process.cpu_times()[:2])
    for event in events:
        worker.send(event)
    return (sum(process.cpu_times()[:2]) - before) / len(events)


def reading_and_failure(folder: Path, rounds: int = 5, lots: int = 20) -> tuple[Floats, Floats]:
    """Processor seconds for a reading and for a failure, in turns, in lots that nobody reads.

    Each round has the next failure of every lot, from the 21st. One of the lots then reports
    each minute until its next, so that the mean has the look ahead in its true share.
    """
    start = datetime.now(UTC) - timedelta(days=365)

    def dated(event: Event) -> Event:
        return event | {"at": (start + timedelta(hours=event.get("time", 0))).isoformat()}

    lives = [TRUTHS["weibull"].draw(np.random.default_rng(lot), 50) for lot in range(lots)]
    logs = [list(map(dated, failures(own, lot=str(lot)))) for lot, own in enumerate(lives)]
    readings, failed = [], []
    with fresh(folder) as worker:
        for lot, log in enumerate(logs):
            hours = [dated(clock(hour, lot=str(lot))) for hour in range(1, int(log[19]["time"]))]
            worker.send(dated(started(50, lot=str(lot), stop_at_failures=40)), *hours, *log[:20])
        for turn in range(rounds):
            failed.append(_processor_seconds(worker, [log[20 + turn] for log in logs]))
            ages = np.arange(*lives[turn][20 + turn : 22 + turn], 1 / 60)[1:]
            minutes = [dated(clock(age, lot=str(turn))) for age in ages]
            readings.append(_processor_seconds(worker, minutes))
            assert worker.lot(str(turn))["clock"] == ages[-1]
    return np.array(readings), np.array(failed)


def _fatigue_study(name: str, cells: int, **plan: object) -> list[Event]:
    """One specimen at each stress. The lower half still run, and the others have failed."""
    events: list[Event] = [
        {"type": "study_started", "study": name, "relations": {"MPa": "power"}, "use": {"MPa": 100}}
        | plan
    ]
    luck = np.random.default_rng(5).lognormal(0, 0.3, cells)
    for number, stress in enumerate(np.linspace(200, 400, cells).tolist()):
        lot, life = f"{name}-{number}", 15_000 * (400 / stress) ** 4 * luck[number]
        events.append(started(1, lot=lot, time_unit="cycles", study=name, stress={"MPa": stress}))
        events.append(clock(5000, lot=lot) if stress < 300 else failure("u", life, lot=lot))
    return events


def reading_in_a_study(folder: Path, rounds: int = 9) -> tuple[Floats, Floats]:
    """Processor seconds for a reading in a study of 100 cells and of 10, in turns."""
    with fresh(folder) as worker:
        worker.send(*_fatigue_study("large", 100), *_fatigue_study("small", 10))
        ages, large, small = count(5001), [], []
        for _ in range(rounds):
            for seconds, lot, readings in ((large, "large-0", 1), (small, "small-0", 10)):
                events = [clock(next(ages), lot=lot) for _ in range(readings)]
                seconds.append(_processor_seconds(worker, events))
    return np.array(large), np.array(small)


def write_beside_a_study(folder: Path) -> float:
    """Another lot's slowest write, while a study of 100 cells is first held to a requirement."""
    amendment = {"type": "study_amended", "study": "S", "revision": 1, "requirement": {"life": 3e6}}
    with fresh(folder) as worker, ThreadPoolExecutor(1) as pool:
        worker.send(started(lot="other", time_unit="cycles"), *_fatigue_study("S", 100))
        judging, waits = pool.submit(worker.send, amendment), []
        while not (waits and judging.done()):
            waits.append(timed(worker.send, clock(len(waits) + 1, lot="other")))
            time.sleep(0.02)
        judging.result()
    return max(waits)


def one_more_failure(folder: Path) -> tuple[Floats, Floats, float]:
    """Seconds at 2,000 and at 200 failures, in turns; and the slowest request in a backlog."""
    lives = TRUTHS["weibull"].draw(np.random.default_rng(2), 4000)
    long, short = failures(lives), failures(lives, lot="S")
    with fresh(folder) as worker, ThreadPoolExecutor(1) as pool:
        worker.send(started(4000), started(4000, lot="S"), *short[:200], started(lot="B"))
        designs = [started(n, lot=f"C{n}", requirement={"life": 9}) for n in (40, 45)]
        backlog, others = pool.submit(worker.send, *long[:2000], *designs), []
        for tick in count(1):
            others += [timed(worker.send, clock(tick, lot="B")), timed(worker.lot, "B")]
            others.append(timed(worker.http.get, "/metrics"))
            time.sleep(0.1)
            if backlog.done():
                break
        pairs = zip(long[2000:2030], short[200:230], strict=True)
        large, small = np.array([[timed(worker.send, event) for event in p] for p in pairs]).T
    return large, small, max(others)


def long_lot(folder: Path) -> tuple[float, float]:
    """Seconds to take 20,000 failures as one backlog, and for one more after them."""
    events = failures(TRUTHS["weibull"].draw(np.random.default_rng(4), 40_000))
    with fresh(folder) as worker:
        worker.send(started(1_000_000))
        backlog = sum(timed(worker.send, *events[n : n + 500]) for n in range(0, 20_000, 500))
        return backlog, statistics.median(timed(worker.send, e) for e in events[20_000:20_030])


def many_lots(folder: Path, soak_seconds: float) -> tuple[Floats, Floats, list[float]]:
    """Seconds for a failure among 10,000 and 1,000 lots, in turns; and MB through a soak."""
    with fresh(folder) as worker:
        start_lots(worker, range(10_000))
        with fresh(folder) as smaller:
            start_lots(smaller, range(1000))
            events = [failure("x", 1900, lot=f"L{n}") for n in range(500)]
            many, few = np.array([[timed(w.send, e) for w in (worker, smaller)] for e in events]).T
        memory, process = [], psutil.Process(worker.process.pid)
        for path in ("/metrics", "/ui/overview"):  # fills what is kept for each lot
            worker.http.get(path).raise_for_status()
        until, rng = time.monotonic() + soak_seconds, np.random.default_rng(3)
        for hour in count(2000):
            lots = [f"L{n}" for n in rng.choice(10_000, 220, replace=False)]
            worker.send(*(clock(hour, lot=lot, at=at(hour)) for lot in lots[20:]))
            worker.send(*(failure(f"u{hour}", hour, lot=lot) for lot in lots[:20]))
            for path in ("/metrics", "/ui/overview", "/api/v1/lots"):
                worker.http.get(path).raise_for_status()
            memory.append(process.memory_info().rss / 1e6)
            if time.monotonic() > until:
                break
    return many, few, memory
