"""How many events a second a worker and its database take."""

from __future__ import annotations

import asyncio
import json
import time
from contextlib import closing
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any

import faust
import numpy as np
import psutil

from benchmarks.load import BATCH, clock_batches, fresh, start_lots, timed
from service.sources.brokers.kafka import run_loop
from service.storage import tables
from service.storage.database import Database
from tests.harness import eventually, failure
from tests.live.scenario import produce
from tests.servers import Kafka, Postgres, Worker


def http_clock_rates(folder: Path) -> tuple[float, float, float]:
    """Events a second, acknowledged and inserted bare; and seconds for the scrape that follows."""
    batches = list(islice(clock_batches(1000), 10))
    with fresh(folder) as worker:
        start_lots(worker, range(1000))
        bodies = [json.dumps(batch) for batch in batches]
        sent = sum(
            timed(lambda b: worker.http.post("/api/v1/events", content=b).raise_for_status(), b)
            for b in bodies
        )
        scrape = timed(worker.http.get, "/metrics")
    now, bare = datetime.now(UTC), 0.0
    with closing(Database(str(folder / "bare.db"))) as database:
        for batch in batches:
            rows = [
                {
                    "lot": e["lot"],
                    "key": f"clock:{e['time']:g}|{e['at']}|",
                    "body": json.dumps(e),
                    "received_at": now,
                }
                for e in batch
            ]
            began = time.perf_counter()
            with database.write() as connection:
                connection.execute(tables.events.insert(), rows)
            bare += time.perf_counter() - began
    return 10 * BATCH / sent, 10 * BATCH / bare, scrape


def kafka_clock_rates(folder: Path) -> tuple[float, float]:
    """Events a second from a backlog: into PostgreSQL, and through an agent that does nothing.

    Both run on the same kind of event loop.
    """
    total = 20 * BATCH
    with Kafka(folder) as kafka, Postgres(durable=True) as postgres:
        flags = ["--database", postgres.new_database()]
        with Worker(folder, *flags) as worker:
            start_lots(worker, range(1000))
        for batch in islice(clock_batches(1000), 20):
            produce(kafka, batch)
        with (
            Worker(folder, *flags, "--kafka", kafka.address) as worker,
            closing(Database(flags[1])) as database,
        ):

            def stored() -> int:
                with database.read() as connection:
                    return int(
                        connection.exec_driver_sql(
                            "SELECT count(*) - 3000 FROM events"
                        ).scalar_one()
                    )

            first = eventually(stored)
            ours = (total - first) / timed(eventually, lambda: stored() >= total, 300)
        return ours, run_loop(_bare_agent(kafka.address, total, folder))


async def _bare_agent(address: str, total: int, folder: Path) -> float:
    options = {
        "broker_session_timeout": 6,
        "broker_heartbeat_interval": 1,
        "broker_rebalance_timeout": 8,
    }
    app = faust.App(
        "bare",
        broker=f"kafka://{address}",
        value_serializer="raw",
        web_enabled=False,
        datadir=folder / "bare",
        topic_disable_leader=True,
        loop=asyncio.get_running_loop(),
        **options,
    )
    arrivals: list[float] = []

    async def drain(stream: Any) -> None:
        async for _ in stream:
            arrivals.append(time.perf_counter())

    app.agent(app.topic("lotwatch.events"), name="drain")(drain)
    await app.start()
    async with asyncio.timeout(300):
        while len(arrivals) < total:
            await asyncio.sleep(0.1)
    await app.stop()
    return total / (arrivals[-1] - arrivals[0])


def postgres_costs(folder: Path) -> tuple[float, float, float, float]:
    """For one failure: the worker's processor seconds, the database's, and bytes stored.

    Then the database's processor seconds for one clock event in bulk.
    """
    with Postgres(durable=True) as postgres:
        url = postgres.new_database()
        with Worker(folder, "--database", url) as worker, closing(Database(url)) as database:

            def spent() -> np.ndarray:
                with database.read() as connection:
                    query = "SELECT pg_database_size(current_database())"
                    size = connection.exec_driver_sql(query).scalar_one()
                return np.array([*map(_processor_seconds, (worker, postgres)), size])

            start_lots(worker, range(1000))
            before = spent()
            for n in range(3000):
                worker.send(failure(f"u{n}", 1900 + n // 1000, lot=f"L{n % 1000}"))
            between = spent()
            for batch in islice(clock_batches(1000), 10):
                worker.send(*batch)
            worker.http.get("/metrics").raise_for_status()
            return *(between - before) / 3000, (spent() - between)[1] / (10 * BATCH)


def _processor_seconds(server: Worker | Postgres) -> float:
    """Of the process and all its children, those that have ended too."""
    parent = psutil.Process(server.process.pid)
    return sum(sum(p.cpu_times()[:4]) for p in (parent, *parent.children(recursive=True)))
