"""What a retraction names. Clock readings go by their value, which may truly come again."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from datetime import datetime, timedelta

from pydantic import BaseModel

from service.events.fields import LARGEST_TIME
from service.events.models import Clock, Event, reading_name

AgeRange = tuple[float, float]

_FURTHEST_AHEAD = timedelta(days=183)


def as_range(target: str) -> AgeRange | None:
    """The ages meant by `clock:530`, `clock:530..900` or `clock:530..@u01`; else None."""
    if parts := re.fullmatch(r"clock:(.+?)(\.\.(.*))?", target.partition("@")[0]):
        with suppress(ValueError):
            low = float(parts[1])
            high = float(parts[3] or LARGEST_TIME) if parts[2] else low
            return (low, high) if math.isfinite(low + high) else None
    return None


def owner_of(target: str) -> str | None:
    """The unit or group whose readings are meant."""
    return target.partition("@")[2] or None


def plain_name(target: str) -> str:
    """The usual spelling of a target, such as `clock:3600` for `clock:3600.0`."""
    span = as_range(target)
    return reading_name(span[0], owner_of(target)) if span and span[0] == span[1] else target


class RetractedClocks(BaseModel):
    """The readings that had arrived by the retraction, or else the first to come.

    With `at` on both sides the dates decide, so that the order of arrival does not matter.
    """

    target: str
    span: AgeRange
    seq: int
    at: float | None
    latest: float | None = None
    """The latest date among the readings that the retraction has covered."""
    matched: bool = False

    def covers(self, seq: int, event: Event, received_at: datetime) -> bool:
        if not self._is_in_span(event):
            return False
        date = _date(event, received_at)
        if date is not None and (self.at is not None or seq > self.seq):
            return any(date <= limit for limit in (self.at, self.latest) if limit is not None)
        return seq <= self.seq

    def take(self, seq: int, event: Event, received_at: datetime, *, or_first: bool) -> bool:
        """Whether the retraction covers this reading. If so, it remembers the match."""
        is_first = or_first and not self.matched and self._is_in_span(event)
        if not (is_first or self.covers(seq, event, received_at)):
            return False
        self.matched, self.seq = True, max(self.seq, seq) if is_first else self.seq
        if (date := _date(event, received_at)) is not None:
            self.latest = date if self.latest is None else max(self.latest, date)
        return True

    def _is_in_span(self, event: Event) -> bool:
        """A single value names only readings that have no `id` to be named by."""
        low, high = self.span
        is_named = low == high and event.id is not None
        if not isinstance(event, Clock) or is_named:
            return False
        is_of_its_clock = owner_of(self.target) in (None, event.group or event.unit)
        return is_of_its_clock and low <= event.time <= high


def _date(event: Event, received_at: datetime) -> float | None:
    """The event's date, unless it is so far ahead that every later reading would precede it."""
    return event.at.timestamp() if event.at and event.at < received_at + _FURTHEST_AHEAD else None
