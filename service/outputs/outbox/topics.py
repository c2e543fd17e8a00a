"""Assessments and alerts to their Kafka topics, keyed by lot."""

from __future__ import annotations

from collections.abc import Sequence

from aiokafka.errors import MessageSizeTooLargeError, RecordListTooLargeError

from service.outputs.outbox.relay import Relay
from service.process.settings import Settings
from service.sources.brokers.kafka_client import Producer
from service.storage.database import Database
from service.storage.outbox import Message


class Publisher(Relay):
    batch_size, strictly_ordered, longest_backoff = 200, True, 5.0

    def __init__(self, database: Database, settings: Settings) -> None:
        super().__init__(database, "kafka-out")
        self._topics = {"assessment": settings.assessments_topic, "alert": settings.alerts_topic}
        self._producer = Producer(settings, list(self._topics.values()))

    def deliver(self, messages: Sequence[Message]) -> None:
        try:
            self._producer.send([(self._topics[m.kind], m.lot, m.body) for m in messages])
        except (MessageSizeTooLargeError, RecordListTooLargeError):
            if half := len(messages) // 2:
                self.deliver(messages[:half])
                self.deliver(messages[half:])
            else:
                (message,) = messages
                self.report_loss(
                    f"an {message.kind} of lot {message.lot!r} is too large for Kafka "
                    f"({len(message.body.encode()):,} bytes), and is left out; the API has it"
                )

    def work(self) -> None:
        try:
            super().work()
        finally:
            self._producer.close()
