"""Deliver one channel's messages, at least once, backing off while its receiver is down."""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from datetime import UTC, datetime

from service.process.background import Background, describe
from service.storage.database import Database
from service.storage.outbox import Message, Queue

_POLL_SECONDS = 0.25


class Relay(Background):
    batch_size = 1
    strictly_ordered = False
    """If not, a message that fails steps aside, so that it cannot block the others for good."""
    longest_backoff = 300.0

    def __init__(self, database: Database, channel: str) -> None:
        super().__init__(channel)
        self._queue = Queue(database, channel, uuid.uuid4().hex)

    def deliver(self, messages: Sequence[Message]) -> None:
        """Raise unless the receiver took them all. It has to return within the lease."""
        raise NotImplementedError

    def work(self) -> None:
        backoff = 0.0
        while not self.stopping.wait(backoff):
            messages = self._queue.claim(self.batch_size, datetime.now(UTC))
            if not messages:
                self.report(None)
                self.stopping.wait(_POLL_SECONDS)
                backoff = 0.0
                continue
            try:
                self.deliver(messages)
            except Exception as error:
                self.report(f"delivery failed and will be retried ({describe(error)})")
                self._queue.settle(postponed=() if self.strictly_ordered else messages)
                backoff = min(max(1.0, 2 * backoff), self.longest_backoff)
            else:
                self._queue.settle(delivered=messages)
                self.report(None)
                backoff = 0.0
