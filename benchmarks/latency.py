"""What one event costs a running service, and its memory."""

from __future__ import annotations

import json
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from itertools import count
from pathlib import Path

import numpy as np
import psutil

from benchmarks import peers
from benchmarks.load import fresh, start_lots, timed
from benchmarks.lots import TRUTHS
from estimators.numerics import Floats
from tests.harness import at, clock, failure, failures, started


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
        backlog = sum(timed(worker.send, *events[n : n + 2000]) for n in range(0, 20_000, 2000))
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
