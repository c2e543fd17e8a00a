"""Deliver one channel's messages, at least once, backing off while its receiver is down."""

from __future__ import annotations

import time
import uuid
from collections.abc import Sequence
from datetime import UTC, datetime

from service.process.background import Background, describe
from service.storage.database import Database
from service.storage.outbox import ChannelQueue, Message

_POLL_SECONDS = 0.25
_MOST_PARTIAL_ATTEMPTS = 20


class PartlyDelivered(ConnectionError):
    """Some of a message's recipients have it, or may have."""

    def __init__(self, cause: str, reached: list[str]) -> None:
        super().__init__(cause)
        self.reached = reached


class Relay(Background):
    batch_size = 1
    strictly_ordered = False
    """If false, a message that fails is postponed, so that it cannot block the others for good."""
    longest_backoff = 300.0

    def __init__(self, database: Database, channel: str) -> None:
        super().__init__(channel)
        self._queue = ChannelQueue(database, channel, uuid.uuid4().hex)

    def deliver(self, messages: Sequence[Message]) -> None:
        """Raise unless the receiver took them all. It has to return within the lease."""
        raise NotImplementedError

    def work(self) -> None:
        backoff, retry_at, is_up = 0.0, 0.0, True
        while not self.stopping.is_set():
            # While only some recipients are down, new messages do not wait for the retry.
            is_early, messages = time.monotonic() < retry_at, []
            if is_up or not is_early:
                messages = self._queue.claim(self.batch_size, datetime.now(UTC), new=is_early)
            if messages and (error := self._attempt(messages)):
                is_up = isinstance(error, PartlyDelivered)
                backoff = min(max(1.0, 2 * backoff), self.longest_backoff)
                retry_at = time.monotonic() + backoff
            elif not is_early:
                self.report(None)
                backoff = 0.0
            if not messages:
                self.stopping.wait(_POLL_SECONDS)

    def _attempt(self, messages: list[Message]) -> Exception | None:
        try:
            self.deliver(messages)
        except Exception as error:
            reached = error.reached if isinstance(error, PartlyDelivered) else None
            if reached is not None and messages[0].attempts + 1 >= _MOST_PARTIAL_ATTEMPTS:
                self.report_loss(f"an alert of lot {messages[0].lot!r} is given up ({error})")
                self._queue.settle(delivered=messages)
            else:
                self.report(f"delivery failed and will be retried ({describe(error)})")
                postponed = () if self.strictly_ordered else messages
                self._queue.settle(postponed=postponed, reached=reached)
            return error
        self._queue.settle(delivered=messages)
        return None
