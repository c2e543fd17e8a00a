"""The mode of each failure: as it was reported, or as it was assigned later.

An assigned mode belongs to one failure, and goes with that failure through its corrections. It
does not pass to a later failure of the same unit.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from pydantic import BaseModel

from service.events.envelope import Retraction
from service.events.models import Event, Failure, ModeAssigned
from service.record.state.corrections import replaced_by
from service.record.state.records import Logged

Assignment = tuple[int, str | None]
"""A revision, and its mode."""


class ModeLabels(BaseModel):
    reported: dict[str, str] = {}
    """The mode that each failure came with, by the failure's name."""
    assigned: dict[str, Assignment] = {}
    """The highest revision, by the assignment's target."""
    of_failures: dict[str, Assignment] = {}
    """The highest revision, by the name of the failure that it belongs to."""

    def assign(self, event: ModeAssigned, failure: str | None) -> None:
        new = event.revision, event.mode
        for known, name in ((self.assigned, event.target), (self.of_failures, failure)):
            if name is not None:
                known[name] = max(known.get(name, new), new, key=lambda a: (a[0], a[1] or ""))

    def of(self, failure: str) -> str | None:
        assignment = self.of_failures.get(failure)
        return assignment[1] if assignment else self.reported.get(failure)

    def next_revision(self, name: str, unit: str | None) -> int:
        return 1 + max(self.assigned.get(key or "", (0, None))[0] for key in (name, unit))

    def may_belong_to(self, event: Event) -> bool:
        """Whether this is a failure that an earlier assignment may be meant for."""
        return isinstance(event, Failure) and any(
            name in self.assigned for name in (event.name, event.unit, event.replaces)
        )

    def settle(self, log: Sequence[Logged], is_withdrawn: Callable[[Event], bool]) -> None:
        """Give each assignment in the log, which has the withdrawn events too, to its failure."""
        if not self.assigned:
            return
        self.of_failures, failures = {}, _Failures(log)
        for seq, event, _, _ in log:
            if isinstance(event, ModeAssigned) and not is_withdrawn(event):
                self.assign(event, failures.meant_by(event.target, seq))


class _Failures:
    def __init__(self, log: Sequence[Logged]) -> None:
        self._by_target: dict[str | None, list[Failure]] = {}
        self._withdrawn_at: dict[str, int] = {}
        self._corrections = {replaced_by(entry.event): entry for entry in log}
        for seq, event, _, _ in log:
            if isinstance(event, Retraction):
                self._withdrawn_at.setdefault(event.target, seq)
            elif isinstance(event, Failure):
                self._by_target.setdefault(event.name, []).insert(0, event)
                self._by_target.setdefault(event.unit, []).append(event)

    def meant_by(self, target: str, seq: int) -> str | None:
        """The present name of the failure that `target` named at that place in the log."""
        if not (named := self._by_target.get(target)):
            return None
        stood = (f for f in named if self._withdrawn_at.get(f.name, math.inf) >= seq)
        failure, seen = next(stood, named[0]), set[str]()
        while failure.name not in seen and (correction := self._corrections.get(failure.name)):
            seen.add(failure.name)
            later = correction.event
            if not isinstance(later, Failure):
                return None
            if correction.seq > seq and later.mode not in (None, failure.mode):
                return None  # the correction has set a mode since
            failure = later
        return failure.name
