"""A bounded record of which event said what age, and when: the evidence for doubts."""

from __future__ import annotations

from bisect import insort_right
from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import NamedTuple

from pydantic import BaseModel

_FIRST_KEPT, _LAST_KEPT, _KEPT_OF_A_RIG, _MOST_RIGS, _ROOM = 4, 12, 3, 100, 16


class ClockEvidence(NamedTuple):
    wall: float
    """The event's `at`, else the time of its receipt."""
    age: float
    type: str
    name: str
    rig: str | None
    received: float | None
    """The time of receipt; None unless the event was dated."""
    after_a_gap: bool = False
    """The items just before this one were thinned out, so the step to it is no evidence."""
    lead: int = 0
    """The event's place in the log, if its age passed that of all before it there; else 0."""

    @property
    def dated(self) -> bool:
        return self.received is not None

    @property
    def is_clock(self) -> bool:
        return self.type == "clock"

    @property
    def is_start(self) -> bool:
        return self.type in ("lot_started", "units_started")


class Timeline(BaseModel):
    """One clock's evidence by wall time. Undated items of one instant are in arrival order."""

    marks: list[ClockEvidence] = []
    limit: int = _FIRST_KEPT + _LAST_KEPT + _ROOM

    def add(self, item: ClockEvidence, evidence: Callable[[], Iterable[ClockEvidence]]) -> None:
        """Add an item. A long timeline keeps its ends, each rig's latest and the `evidence`."""
        insort_right(self.marks, item, key=_sort_key)
        if len(self.marks) > self.limit:
            kept = self._to_keep({*evidence()})
            self.marks = [
                item._replace(after_a_gap=True) if index and index - 1 not in kept else item
                for index, item in enumerate(self.marks)
                if index in kept
            ]
            self.limit = len(self.marks) + _ROOM

    def _to_keep(self, evidence: set[ClockEvidence]) -> set[int]:
        places = range(len(self.marks))
        kept = {*places[:_FIRST_KEPT], *places[-_LAST_KEPT:]}
        by_rig: dict[str | None, list[int]] = {}
        for index, item in enumerate(self.marks):
            if item in evidence:  # with the step that led to it
                kept |= {index - 1, index}
            if item.is_clock:
                by_rig.setdefault(item.rig, []).append(index)
        for own in sorted(by_rig.values(), key=max)[-_MOST_RIGS:]:
            furthest = max(reversed(range(len(own))), key=lambda n: self.marks[own[n]].age)
            kept |= {*own[-_KEPT_OF_A_RIG:], *own[max(furthest - 1, 0) :][: _KEPT_OF_A_RIG + 1]}
        return (kept | {max(places, key=lambda index: self.marks[index].age)}) - {-1}

    def drop(self, name: str, wall: float, *, is_doubted: bool) -> bool:
        """Remove an item. False if items that were thinned out would be needed in its place."""
        items = self.marks
        index = next((n for n, m in enumerate(items) if (m.name, m.wall) == (name, wall)), None)
        if index is None:
            return True
        gaps, gone = [n for n, item in enumerate(items) if item.after_a_gap], items.pop(index)
        if gone.after_a_gap and index < len(items):
            items[index] = items[index]._replace(after_a_gap=True)
        if not gaps or index < min(gaps[0], _FIRST_KEPT):
            return True
        if index < gaps[-1]:  # a late report, unless it was kept for a reason
            return not (gone.is_clock or is_doubted)
        latest = items[gaps[-1] :]
        of_its_rig = sum(item.is_clock and item.rig == gone.rig for item in latest)
        is_missed = gone.is_clock and of_its_rig < _KEPT_OF_A_RIG
        return len(latest) >= _LAST_KEPT / 2 and not is_missed

    def last_step(self) -> float:
        """How far the clock moved to its furthest reading."""
        *_, before, furthest = [0.0, 0.0, *sorted(set(map(attrgetter("age"), self.marks)))]
        return float(furthest - before)


def _sort_key(item: ClockEvidence) -> tuple[float, bool, float, str]:
    return (item.wall, False, item.age, item.name) if item.dated else (item.wall, True, 0.0, "")
