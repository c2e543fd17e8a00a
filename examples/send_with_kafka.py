"""Usage: python send_with_kafka.py HOST:PORT. It needs aiokafka."""

import asyncio
import json
import sys

from aiokafka import AIOKafkaProducer

EVENTS = [
    {"type": "lot_started", "lot": "kafka-1", "units": 20, "distribution": "auto"},
    {"type": "failure", "lot": "kafka-1", "unit": "u07", "time": 412.5},
]


async def main() -> None:
    async with AIOKafkaProducer(bootstrap_servers=sys.argv[1], acks="all") as producer:
        for event in EVENTS:
            # The key keeps a lot's events in one partition, and so in order.
            key, value = str(event["lot"]).encode(), json.dumps(event).encode()
            await producer.send_and_wait("lotwatch.events", value, key)


asyncio.run(main())
