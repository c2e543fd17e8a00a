"""Faust's consumer, patched so that no message is skipped. This relies on its internals."""

from __future__ import annotations

from collections.abc import AsyncIterator, Callable
from typing import Any

from faust.transport.drivers import aiokafka as driver
from faust.types import TP


class _Thread(driver.AIOKafkaConsumerThread):  # type: ignore[misc]
    def _create_worker_consumer(self, transport: Any) -> Any:
        """Faust has no setting for `read_committed`, and asks for it only in a transaction."""
        self.consumer.in_transaction = True
        try:
            return super()._create_worker_consumer(transport)
        finally:
            self.consumer.in_transaction = False


class Consumer(driver.Consumer):  # type: ignore[misc]
    """Commits only as far as the database has, and follows a partition that has shrunk.

    Faust works offsets out from acknowledgements, and itself acknowledges the messages that it
    skips during a rebalance. A commit could then pass messages that nobody has stored. It also
    drops whatever lies below the furthest offset that it has seen.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.stored_up_to: dict[TP, int] = {}
        self.on_shrinking: Callable[[TP, int], None] = lambda *_: None

    def shrunk(self) -> list[TP]:
        """The partitions whose latest fetch showed an end before the offset that we had reached."""
        ends = {tp: self.highwater(tp) for tp in self.assignment()}
        return [tp for tp, end in ends.items() if end is not None and 0 <= end < self._reached(tp)]

    async def read_again(self, tp: TP, start: int) -> None:
        self._forget(tp)
        await self.seek_wait({tp: start})

    async def getmany(self, timeout: float) -> AsyncIterator[tuple[TP, Any]]:
        async for tp, message in super().getmany(timeout):
            if message.offset < (self._read_offset.get(tp) or 0):  # the client has reset itself
                self._forget(tp)
            yield tp, message

    def _reached(self, tp: TP) -> int:
        return int(max(self._read_offset.get(tp) or 0, self._committed_offset.get(tp) or 0))

    def _forget(self, tp: TP) -> None:
        self.on_shrinking(tp, self._reached(tp))
        for offsets in (self._read_offset, self._committed_offset, self.stored_up_to):
            offsets.pop(tp, None)

    def _new_consumer_thread(self) -> _Thread:
        return _Thread(self, loop=self.loop, beacon=self.beacon)

    def _new_offset(self, tp: TP) -> int | None:
        self._acked[tp].clear()
        self._acked_index[tp].clear()
        return self.stored_up_to.get(tp)


class Transport(driver.Transport):  # type: ignore[misc]
    Consumer = Consumer
