"""One stream of events, and the end state that an undisturbed service makes of it."""

import asyncio
import json
import tempfile
from contextlib import closing, suppress
from functools import cache
from pathlib import Path

import httpx
from aiokafka import AIOKafkaConsumer, TopicPartition

from service.process.settings import Settings
from service.sources.brokers.kafka_client import Producer
from tests.harness import Service, at, eventually, failures, started, typical_lives

LOTS = [f"lot-{number}" for number in range(4)]


def events_of(lot):
    """It slows down, and then completes: two alerts or more."""
    lives = typical_lives(50)[:40]
    lives[15:] += 2 * (lives[15:] - lives[14])
    return [
        started(50, lot=lot, stop_at_failures=40, at=at(0)),
        *failures(lives, dated=True, lot=lot),
    ]


STREAM = [event for step in zip(*map(events_of, LOTS), strict=True) for event in step]
HALF = len(STREAM) // 2


def end_state(api):
    return {
        lot["lot"]: {
            "assessment": lot,
            "history": [entry["failures"] for entry in api.items(f"lots/{lot['lot']}/history")],
            "events": len(api.items(f"lots/{lot['lot']}/events")),
            "alerts": [(a["kind"], a["message"]) for a in api.items("alerts", lot=lot["lot"])],
        }
        for lot in api.items("lots")
    }


@cache
def undisturbed():
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder, "lots.db")) as service:
        service.send(*STREAM)
        state = end_state(service)
    assert all(len(lot["alerts"]) >= 2 for lot in state.values())
    return state


def failures_seen(api):
    with suppress(httpx.HTTPError, AssertionError):
        return sum(lot["failures"] for lot in api.items("lots"))
    return 0


def assert_nothing_lost_or_doubled(api):
    eventually(lambda: failures_seen(api) >= 40 * len(LOTS), 120)
    assert end_state(api) == undisturbed()


def produce(kafka, events):
    records = [("lotwatch.events", event["lot"], json.dumps(event)) for event in events]
    with closing(Producer(Settings(kafka=kafka.address), ["lotwatch.events"])) as producer:
        producer.send(records)


def consume(kafka, topic):
    async def read():
        async with AIOKafkaConsumer(
            bootstrap_servers=kafka.address, auto_offset_reset="earliest"
        ) as consumer:
            consumer.assign([TopicPartition(topic, number) for number in range(8)])
            records = []
            while batches := await consumer.getmany(timeout_ms=1500):
                records += [record for batch in batches.values() for record in batch]
            return [(record.key.decode(), json.loads(record.value)) for record in records]

    return asyncio.run(read())
