"""Plain Kafka connections: credentials, topics, and a producer for code that is not async."""

from __future__ import annotations

import asyncio
import ssl
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from service.errors import Refusal
from service.process.settings import Settings

_SEND_SECONDS = 15


def servers(settings: Settings) -> list[str]:
    return (settings.kafka or "").removeprefix("kafka://").split(",")


def connection_options(settings: Settings) -> dict[str, Any]:
    """The options for aiokafka. Any certificate file turns TLS on, and a user name SASL."""
    context = None
    if settings.kafka_tls or settings.kafka_ca_file or settings.kafka_cert_file:
        try:
            context = ssl.create_default_context(cafile=settings.kafka_ca_file)
            if settings.kafka_cert_file:
                context.load_cert_chain(settings.kafka_cert_file, settings.kafka_key_file)
        except OSError as error:
            raise Refusal(f"cannot load the Kafka certificate files: {error}") from None
    options = {
        "bootstrap_servers": servers(settings),
        "client_id": "lotwatch",
        "ssl_context": context,
        "security_protocol": "SSL" if context else "PLAINTEXT",
    }
    if bool(settings.kafka_username) != bool(settings.kafka_password):
        raise Refusal("SASL needs both LOTWATCH_KAFKA_USERNAME and LOTWATCH_KAFKA_PASSWORD")
    if settings.kafka_password:
        options |= {
            "security_protocol": f"SASL_{options['security_protocol']}",
            "sasl_mechanism": settings.kafka_sasl_mechanism,
            "sasl_plain_username": settings.kafka_username,
            "sasl_plain_password": settings.kafka_password.get_secret_value(),
        }
    return options


async def ensure_topics(settings: Settings, names: Sequence[str]) -> None:
    admin = AIOKafkaAdminClient(**connection_options(settings), request_timeout_ms=5000)
    try:
        await admin.start()
        if missing := set(names) - set(await admin.list_topics()):
            shape = settings.kafka_partitions, settings.kafka_replicas
            await admin.create_topics([NewTopic(name, *shape) for name in sorted(missing)])
            # The answer may say "exists" if another worker was first, so we look again.
            if missing := missing - set(await admin.list_topics()):
                raise ConnectionError(f"the topic {min(missing)} is absent and was not created")
    finally:
        await admin.close()


class BrokerProbe:
    """Asks the broker directly. It keeps its connections until `close`."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._client: AIOKafkaConsumer | None = None

    async def first_offsets(self, partitions: Sequence[Any]) -> dict[Any, int]:
        """Each partition's first offset. Raises if the broker is silent, even with no partition."""
        if self._client is None:
            options = connection_options(self._settings)
            self._client = AIOKafkaConsumer(**options, request_timeout_ms=5000)
            await self._client.start()
        await self._client.topics()
        ours = {TopicPartition(*tp): tp for tp in partitions}
        starts = await self._client.beginning_offsets(list(ours)) if ours else {}
        return {ours[tp]: start for tp, start in starts.items()}

    async def close(self) -> None:
        client, self._client = self._client, None
        if client:
            with suppress(Exception):
                await asyncio.wait_for(client.stop(), 1)


class Producer:
    """A blocking producer. It connects on first use, and afresh after any failure."""

    def __init__(self, settings: Settings, topics: Sequence[str]) -> None:
        self._settings, self._topics = settings, topics
        self._loop = asyncio.new_event_loop()
        self._producer: AIOKafkaProducer | None = None

    def send(self, records: Sequence[tuple[str, str, str]]) -> None:
        """Returns once all replicas in sync have each (topic, key, value)."""
        try:
            self._loop.run_until_complete(asyncio.wait_for(self._send(records), _SEND_SECONDS))
        except Exception:
            self.close()
            raise

    def close(self) -> None:
        producer, self._producer = self._producer, None
        if producer:
            with suppress(Exception):
                self._loop.run_until_complete(asyncio.wait_for(producer.stop(), 2))
            # Stopping flushes, which a hung broker never allows. Nothing may be sent late.
            if tasks := asyncio.all_tasks(self._loop):
                for task in tasks:
                    task.cancel()
                self._loop.run_until_complete(asyncio.wait(tasks, timeout=1))
            self._loop.run_until_complete(producer.client.close())

    async def _send(self, records: Sequence[tuple[str, str, str]]) -> None:
        if self._producer is None:
            await ensure_topics(self._settings, self._topics)
            self._producer = AIOKafkaProducer(
                **connection_options(self._settings), acks="all", request_timeout_ms=10_000
            )
            await self._producer.start()
        receipts = [
            await self._producer.send(topic, value.encode(), key.encode())
            for topic, key, value in records
        ]
        await asyncio.gather(*receipts)
