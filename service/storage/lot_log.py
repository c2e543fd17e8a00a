"""One lot's part of the event log, and which of its events are held or pending."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from itertools import starmap

import sqlalchemy as sa
from pydantic_core import to_json

from service.events.models import EVENT, Event
from service.record.clocks.retractions import as_range, owner_of, plain_name
from service.record.state.records import Logged
from service.storage import tables as t


def as_text(event: Event) -> str:
    return event.model_dump_json(exclude_unset=True)


_LOGGED = sa.select(t.events.c.seq, t.events.c.body, t.events.c.received_at, t.held.c.reason)
_LOGGED = _LOGGED.select_from(t.events.outerjoin(t.held)).order_by(t.events.c.seq)

IS_PENDING = t.events.c.pending.is_not(None)
_IS_A_READING = sa.or_(*map(t.events.c.key.startswith, ("clock:", "measurement:")))
_AT_A_TIME = 1000
_UNINDEXED_SEQ = t.events.c.seq + 0
"""The database would rather walk the lot's whole log in order than use a narrower index."""

# Built once: building a statement takes SQLAlchemy longer than running it.
_LOT = sa.bindparam("of_lot", type_=sa.Text)
_FIND = _LOGGED.where(t.events.c.lot == _LOT, t.events.c.key == sa.bindparam("of_key"))
ITS_PENDING = (t.events.c.lot == _LOT) & IS_PENDING
_PENDING = sa.select(*t.events.c["seq", "body", "received_at"]).where(ITS_PENDING)
_PENDING = _PENDING.order_by(_UNINDEXED_SEQ).limit(_AT_A_TIME)
_UNMARK = t.events.update().where(t.events.c.seq == sa.bindparam("taken")).values(pending=sa.null())
_APPEND = t.events.insert().returning(t.events.c.seq)


def _entry(seq: int, body: str, received_at: datetime, refused: str | None = None) -> Logged:
    return Logged(seq, EVENT.validate_json(body), received_at, refused)


class LotLog:
    """While the lot is rebuilt, `horizon` gives the last event that counts as applied."""

    def __init__(
        self,
        connection: sa.Connection,
        lot: str,
        has_pending: bool,
        horizon: Callable[[], int | None],
    ) -> None:
        self._connection, self._lot, self._of_lot = connection, lot, {"of_lot": lot}
        self.has_pending, self._horizon = has_pending, horizon

    def find(self, key: str) -> Logged | None:
        found = self._connection.execute(_FIND, self._of_lot | {"of_key": key}).first()
        return _entry(*found) if found else None

    def named(self, names: Iterable[str]) -> list[Logged]:
        """The events of these names, as a retraction gives them, but no readings by value."""
        keys = [key for name in names for key in (f"={name}", name)]
        return self._logged(t.events.c.lot == self._lot, t.events.c.key.in_(keys))

    def take_pending(self) -> list[Logged]:
        """Take the first pending events. `has_pending` then says whether there may be more."""
        rows = self._connection.execute(_PENDING, self._of_lot).all() if self.has_pending else []
        self.has_pending = len(rows) == _AT_A_TIME
        if rows:  # by number, since more may be arriving
            self._connection.execute(_UNMARK, [{"taken": row[0]} for row in rows])
        return list(starmap(_entry, rows))

    def held(self) -> list[Logged]:
        return self._logged(t.held.c.lot == self._lot)

    def after(self, seq: int) -> list[Logged]:
        """The next part of the log after this place, less pending events."""
        later = _LOGGED.where(t.events.c.lot == self._lot, t.events.c.seq > seq, ~IS_PENDING)
        return list(starmap(_entry, self._connection.execute(later.limit(_AT_A_TIME)).all()))

    def is_long(self) -> bool:
        """Whether the log is too long to replay while others wait."""
        query = sa.select(t.events.c.seq).where(t.events.c.lot == self._lot, self._so_far())
        return bool(self._connection.scalar(query.offset(_AT_A_TIME).limit(1)))

    def without_readings(self) -> list[Logged]:
        """The log without its clock readings and measurements, but for those that have an `id`."""
        return self._logged(t.events.c.lot == self._lot, ~_IS_A_READING)

    def withdrawals(self) -> list[Logged]:
        """The retractions and corrections, and any event whose text only looks like one."""
        marks = ('"type":"retraction"', '"replaces":"')
        return self._logged(
            t.events.c.lot == self._lot, sa.or_(*map(t.events.c.body.contains, marks))
        )

    def all_applied(self) -> Iterator[Logged]:
        """The applied events, read a part at a time."""
        query = _LOGGED.where(t.events.c.lot == self._lot, self._so_far(), t.held.c.seq.is_(None))
        with self._connection.execute(query.execution_options(yield_per=_AT_A_TIME)) as rows:
            yield from starmap(_entry, rows)

    def _applied(self, *conditions: sa.ColumnElement[bool]) -> list[Logged]:
        is_applied = self._so_far(), t.held.c.seq.is_(None)
        return self._logged(t.events.c.lot == self._lot, *is_applied, *conditions)

    def _so_far(self) -> sa.ColumnElement[bool]:
        if (horizon := self._horizon()) is None:
            return ~IS_PENDING
        return ~IS_PENDING & (horizon >= _UNINDEXED_SEQ)

    def applied_between(self, first: int, last: float, owner: str | None) -> list[Logged] | None:
        """The span's applied events that mention any `owner`; None if too many under a lock."""
        end = int(min(last, self._horizon() or 2**62))
        wanted: list[sa.ColumnElement[bool]] = [t.events.c.seq.between(first, end)]
        if owner:
            wanted.append(t.events.c.body.contains(to_json(owner).decode(), autoescape=True))
        query = sa.select(t.events.c.seq).where(t.events.c.lot == self._lot, *wanted)
        is_long = self._connection.scalar(query.offset(10 * _AT_A_TIME).limit(1))
        return None if is_long else self._applied(*wanted)

    def applied_as(self, target: str) -> list[Logged]:
        """The applied events that a retraction names, unless it names a run of readings."""
        named = t.events.c.key.in_([f"={target}", target])
        ends = ("|" if owner_of(target) else "|@") if as_range(target) else ""
        places: list[int] = []
        for matches in (named, *(self._key_begins(plain_name(target) + end) for end in ends)):
            query = sa.select(t.events.c.seq).where(t.events.c.lot == self._lot, matches)
            places += self._connection.scalars(query)
        return self._applied(t.events.c.seq.in_(places)) if places else []

    def _key_begins(self, prefix: str) -> sa.ColumnElement[bool]:
        """SQLite's LIKE uses no index, and PostgreSQL may not order text by its bytes."""
        if self._connection.dialect.name == "sqlite":
            return t.events.c.key.between(prefix, f"{prefix}\U0010ffff")
        return t.events.c.key.startswith(prefix, autoescape=True)

    def _logged(self, *conditions: sa.ColumnElement[bool]) -> list[Logged]:
        return list(starmap(_entry, self._connection.execute(_LOGGED.where(*conditions)).all()))

    def append(self, event: Event, now: datetime) -> Logged:
        row = {"lot": self._lot, "key": event.key, "body": as_text(event), "received_at": now}
        return Logged(self._connection.execute(_APPEND, row).scalar_one(), event, now)

    def hold(self, entry: Logged, reason: str | None) -> None:
        self._connection.execute(t.held.delete().where(t.held.c.seq == entry.seq))
        self._connection.execute(
            t.held.insert(), {"seq": entry.seq, "lot": self._lot, "reason": reason}
        )

    def release(self, entry: Logged, now: datetime) -> None:
        self._connection.execute(t.held.delete().where(t.held.c.seq == entry.seq))
        if entry.refused:
            its_refusal = t.refusals.update().where(t.refusals.c.event_seq == entry.seq)
            self._connection.execute(its_refusal.values(resolved_at=now))
