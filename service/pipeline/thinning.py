"""Deleting the routine clock readings of finished lots, which are nearly all of a lab's log.

The readings that any assessment has drawn on stay, so a rebuild or an import gives the same ones.
Measurements are the lot's data, and all stay.
"""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from service.events.models import Clock, Measurement
from service.pipeline.ingest import Pipeline
from service.pipeline.slices import PAUSE_FOR_OTHER_PROCESSES
from service.record.clocks.readings import Reading, Readings
from service.record.facts.data_checks import DataChecks
from service.record.state.ledger import Ledger
from service.record.state.measurements import for_a_replay
from service.record.state.records import Logged
from service.storage import page_queries, queries
from service.storage.deletion import delete_events
from service.storage.lot_store import LotStore
from service.storage.outbox import Routes

_AT_EACH_END, _AT_A_TIME = 32, 5000
_NOT_OF_THE_CLOCK = {
    "refused_events",
    "raised_by_sender",
    "stale_ages",
    "too_many_running",
    "similar_names",
    "wrong_scale",
    "wrong_side",
    "lone_value",
}


class Thinned(NamedTuple):
    lot: str
    readings: int | None
    """The number deleted; None if the lot was left alone, as its clock has been in question."""


class _Stream:
    """One rig's readings of one clock, and those that the lot's state holds at this point."""

    def __init__(self) -> None:
        self._first: list[Logged] = []
        self._latest = deque[Logged](maxlen=_AT_EACH_END)
        self._readings, self._entries = Readings(), dict[Reading, Logged]()

    def add(self, entry: Logged, event: Clock) -> None:
        wall = (event.at or entry.received_at).timestamp()
        self._readings.add(reading := Reading(wall, event.time, not event.at))
        self._entries.setdefault(reading, entry)
        (self._first if len(self._first) < _AT_EACH_END else self._latest).append(entry)
        if len(self._entries) > 10 * self._readings.most_buckets:
            self._entries = {point: self._entries[point] for point in self._readings.points}

    def in_use(self) -> list[Logged]:
        return [*self._first, *map(self._entries.__getitem__, self._readings.points), *self._latest]


def lots_to_thin(pipeline: Pipeline, finished_for: timedelta) -> list[str]:
    with pipeline.read() as connection:
        return queries.finished_lots(connection, pipeline.now() - finished_for)


def thin(pipeline: Pipeline, lot: str) -> Thinned:
    database = pipeline.database
    with pipeline.read(lot) as connection:
        store = LotStore(connection, lot, pipeline.now(), Routes())
        alerts, state = page_queries.alerts_of(connection, [lot], active_only=False), store.state
        doubts = {kind for alert in alerts for kind in alert["details"].get("kinds", ())}
        is_in_question = doubts - _NOT_OF_THE_CLOCK or state.retracted_clocks
        if is_in_question or state.plan is None or state.plan.counter_resets:
            return Thinned(lot, None)
        kept, routine = _sort_out(store, {alert["event_seq"] for alert in alerts})
    if routine and not _replays_alike(store.ledger, kept):
        return Thinned(lot, None)
    for start in range(0, len(routine), _AT_A_TIME):
        with database.write() as connection:
            database.lock(connection, lot)
            delete_events(connection, routine[start : start + _AT_A_TIME])
        time.sleep(PAUSE_FOR_OTHER_PROCESSES)
    return Thinned(lot, len(routine))


def _sort_out(store: LotStore, needed: set[int]) -> tuple[list[Logged], list[int]]:
    """The applied events to keep, and the places of the others."""
    streams: dict[tuple[str | None, ...], _Stream] = {}
    kept, readings, moved = dict[int, Logged](), list[int](), set[_Stream]()

    def keep_what_is_in_use() -> None:
        kept.update((entry.seq, entry) for stream in moved for entry in stream.in_use())
        moved.clear()

    count = store.ledger.measurements.count
    for entry in (
        for_a_replay(_whole_log(store), count, store.state.retracted)
        if count
        else _whole_log(store)
    ):
        event = entry.event
        if isinstance(event, Clock) and not (event.id or entry.refused or entry.seq in needed):
            key = event.group, event.unit, event.rig
            stream = streams.get(key) or streams.setdefault(key, _Stream())
            stream.add(entry, event)
            moved.add(stream)
            readings.append(entry.seq)
        elif not entry.refused:
            if not isinstance(event, Clock | Measurement):
                keep_what_is_in_use()
            kept[entry.seq] = entry
    keep_what_is_in_use()
    return [kept[seq] for seq in sorted(kept)], [seq for seq in readings if seq not in kept]


def _whole_log(store: LotStore) -> Iterator[Logged]:
    part = store.log.after(0)
    while part:
        yield from part
        part = store.log.after(part[-1].seq)


def _replays_alike(ledger: Ledger, kept: list[Logged]) -> bool:
    def clocks() -> list[object]:
        records = [ledger.state, *(clock for _, _, clock in ledger.state.roster.clocks())]
        doubts = [(concern.kind, concern.finding) for concern in DataChecks(ledger, {}).concerns]
        return [doubts, *((record.latest_time, record.readings.points) for record in records)]

    before = clocks()
    return not ledger.retime(kept) and clocks() == before
