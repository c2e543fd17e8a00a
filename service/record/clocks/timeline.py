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
    """None unless the event was dated."""
    after_a_gap: bool = False
    """The marks just before it were thinned out, so the step to it is no evidence."""
    lead: int = 0
    """Its place in the log, if it was further on than all before it there."""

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
    """In order of wall time. Undated marks of one instant are in order of arrival."""

    marks: list[ClockEvidence] = []
    limit: int = _FIRST_KEPT + _LAST_KEPT + _ROOM

    def add(self, mark: ClockEvidence, evidence: Callable[[], Iterable[ClockEvidence]]) -> None:
        """When it grows long, only its ends stay, with each rig's latest and the `evidence`."""
        insort_right(self.marks, mark, key=_place)
        if len(self.marks) > self.limit:
            kept = self._to_keep({*evidence()})
            self.marks = [
                mark._replace(after_a_gap=True) if index and index - 1 not in kept else mark
                for index, mark in enumerate(self.marks)
                if index in kept
            ]
            self.limit = len(self.marks) + _ROOM

    def _to_keep(self, evidence: set[ClockEvidence]) -> set[int]:
        places = range(len(self.marks))
        kept = {*places[:_FIRST_KEPT], *places[-_LAST_KEPT:]}
        by_rig: dict[str | None, list[int]] = {}
        for index, mark in enumerate(self.marks):
            if mark in evidence:  # with the step that led to it
                kept |= {index - 1, index}
            if mark.is_clock:
                by_rig.setdefault(mark.rig, []).append(index)
        for own in sorted(by_rig.values(), key=max)[-_MOST_RIGS:]:
            furthest = max(reversed(range(len(own))), key=lambda n: self.marks[own[n]].age)
            kept |= {*own[-_KEPT_OF_A_RIG:], *own[max(furthest - 1, 0) :][: _KEPT_OF_A_RIG + 1]}
        return (kept | {max(places, key=lambda index: self.marks[index].age)}) - {-1}

    def drop(self, name: str, wall: float, *, is_doubted: bool) -> bool:
        """False if marks that were thinned out would be needed in its place."""
        marks = self.marks
        index = next((n for n, m in enumerate(marks) if (m.name, m.wall) == (name, wall)), None)
        if index is None:
            return True
        gaps, gone = [n for n, mark in enumerate(marks) if mark.after_a_gap], marks.pop(index)
        if gone.after_a_gap and index < len(marks):
            marks[index] = marks[index]._replace(after_a_gap=True)
        if not gaps or index < min(gaps[0], _FIRST_KEPT):
            return True
        if index < gaps[-1]:  # a late report, unless it was kept for a reason
            return not (gone.is_clock or is_doubted)
        latest = marks[gaps[-1] :]
        of_its_rig = sum(mark.is_clock and mark.rig == gone.rig for mark in latest)
        is_missed = gone.is_clock and of_its_rig < _KEPT_OF_A_RIG
        return len(latest) >= _LAST_KEPT / 2 and not is_missed

    def last_step(self) -> float:
        """How far the clock moved to its furthest reading."""
        *_, before, furthest = [0.0, 0.0, *sorted(set(map(attrgetter("age"), self.marks)))]
        return float(furthest - before)


def _place(mark: ClockEvidence) -> tuple[float, bool, float, str]:
    return (mark.wall, False, mark.age, mark.name) if mark.dated else (mark.wall, True, 0.0, "")
