"""The time in which a lot is meant to stand still: outside its working hours, and its pauses."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple

from service.events.plan import Plan
from service.events.upkeep import Paused, Resumed
from service.events.working_hours import merged, shutdown_span, time_off, weekly_hours
from service.record.clocks.calendar import LAST_DATE, Calendar, Week
from service.record.clocks.pace import Pause

Owner = tuple[str, str] | None
"""A group or unit, by kind and name; None for the whole lot."""
_MOST_LISTED, _WEEKS_BACK = 100, 60


class PauseSwitch(NamedTuple):
    """What is kept of a `paused` or `resumed` event."""

    wall: float
    is_pause: bool
    owner: Owner
    until: float | None
    reason: str | None

    @classmethod
    def of(cls, event: Paused | Resumed, received_at: datetime) -> PauseSwitch:
        owner = ("group", event.group) if event.group else None
        owner = ("unit", event.unit) if event.unit else owner
        until = event.until.timestamp() if isinstance(event, Paused) and event.until else None
        wall = (event.at or received_at).timestamp()
        return cls(wall, isinstance(event, Paused), owner, until, event.reason)


class Rest(NamedTuple):
    """The span of one pause. Its repr, name and all, goes into the stored `digest`."""

    start: float
    end: float
    """The end is infinite until an event gives one."""
    reason: str | None


def _pause_spans(switches: Iterable[PauseSwitch]) -> Iterator[Rest]:
    """A pause lasts until the next `resumed` or `paused`. Short of a `resumed`, `until` ends it."""
    ordered = sorted(switches, key=lambda s: (s.wall, not s.is_pause, s.until or 0, s.reason or ""))
    for switch, following in zip(ordered, [*ordered[1:], None], strict=True):
        if switch.is_pause:
            end = following.wall if following else math.inf
            is_resumed = following and not following.is_pause and following.owner == switch.owner
            if not is_resumed:
                end = min(end, switch.until or math.inf)
            yield Rest(switch.wall, max(end, switch.wall), switch.reason)


class IdleTime:
    def __init__(self, plan: Plan, switches: Iterable[PauseSwitch]) -> None:
        self.time_zone = plan.time_zone or "UTC"
        hours = weekly_hours(plan.working_hours) if plan.working_hours else []
        self.week: Week = tuple((start, end, 1.0) for start, end in hours)
        self._shutdowns = [shutdown_span(days, self.time_zone) for days in plan.shutdowns or ()]
        if old := plan.earlier_hours:
            self._shutdowns += time_off(old.working_hours, self.time_zone, old.until, _WEEKS_BACK)
        by_owner: dict[Owner, list[PauseSwitch]] = {}
        for switch in switches:
            by_owner.setdefault(switch.owner, []).append(switch)
        self.rests = {
            owner: list(_pause_spans(by_owner[owner]))
            for owner in sorted(by_owner, key=lambda owner: owner or ("", ""))
        }

    @cached_property
    def planned(self) -> Calendar | None:
        """The calendar of the whole lot, or None if it is meant to run all the time."""
        return self.calendar(self.week)

    def calendar(self, week: Week, owner: Owner = None) -> Calendar | None:
        rests = [rest for whose in {None, owner} for rest in self.rests.get(whose, ())]
        pauses = [(rest.start, min(rest.end, LAST_DATE.timestamp())) for rest in rests]
        idle = tuple(merged([*self._shutdowns, *pauses]))
        return Calendar(time_zone=self.time_zone, week=week, idle=idle) if week or idle else None

    @cached_property
    def digest(self) -> str:
        parts = self.week, self.time_zone, self._shutdowns, self.rests
        is_any = self.planned or self.rests
        return hashlib.blake2b(repr(parts).encode(), digest_size=4).hexdigest() if is_any else ""

    def endless(self, owner: Owner = None) -> Rest | None:
        return next((rest for rest in self.rests.get(owner, ()) if rest.end == math.inf), None)

    def resumes_at(self, owner: Owner, now: float) -> float:
        """The end of the owner's latest pause to have begun; 0 if there is none."""
        return max((r.end for r in self.rests.get(owner, ()) if r.start <= now), default=0.0)

    def pauses(self, now: float) -> list[Pause]:
        """The pauses under way or to come."""
        return [
            Pause(
                kind=owner and owner[0],
                name=owner and owner[1],
                since=datetime.fromtimestamp(rest.start, UTC),
                until=datetime.fromtimestamp(rest.end, UTC) if rest.end < math.inf else None,
                has_begun=rest.start <= now,
                reason=rest.reason,
            )
            for owner, rests in self.rests.items()
            for rest in rests
            if rest.end > now
        ][:_MOST_LISTED]
