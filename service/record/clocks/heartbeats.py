"""Who has been heard from, and who has been quiet for too long. Times are of receipt."""

from __future__ import annotations

import math
from collections.abc import Mapping

from pydantic import BaseModel

from service.record.clocks.calendar import Calendar
from service.wording import duration

_LEAST_PATIENCE = 600.0
_GAPS_KEPT, _GAPS_NEEDED, _GAPS_MISSED = 20, 5, 5
_MOST_RIGS = 100


class Sender(BaseModel):
    last_heard: float = 0.0
    gaps: list[float] = []
    """Before its latest clock events. Failures come at no set pace and teach nothing."""
    silent: bool = False

    def patience(self) -> float | None:
        if len(self.gaps) < _GAPS_NEEDED:
            return None
        return max(_GAPS_MISSED * max(self.gaps), _LEAST_PATIENCE)


class RigHeartbeats(BaseModel):
    lot: Sender = Sender()
    rigs: dict[str, Sender] = {}
    next_call: float | None = None

    def hear(
        self, rig: str | None, now: float, heartbeat: bool, calendar: Calendar | None = None
    ) -> None:
        self.lot.last_heard, self.lot.silent = now, False
        sender = self.rigs.get(rig or "")
        if sender is None:
            if heartbeat and len(self.rigs) < _MOST_RIGS:
                self.rigs[rig or ""] = Sender(last_heard=now)
            return
        if heartbeat and now - sender.last_heard >= 1:
            gap = now - sender.last_heard
            if calendar:
                gap = calendar.between(sender.last_heard, now) * calendar.duty
            sender.gaps = [*sender.gaps, round(gap)][-_GAPS_KEPT:]
        sender.last_heard, sender.silent = now, False

    def excuse(self) -> None:
        """Judge every silence anew, since a pause may account for it."""
        for sender in (self.lot, *self.rigs.values()):
            sender.silent = False

    def forget_the_rigs(self) -> None:
        """An amendment is the way to tell the service that a rig has retired."""
        self.rigs.clear()

    def call(
        self,
        now: float,
        listening_since: float,
        fixed: float | None,
        until_overdue: float | None,
        calendar: Calendar | None = None,
        resting_until: Mapping[str | None, float] = {},
    ) -> list[str]:
        """A sentence for each silence. While the service was down, nobody could be heard.

        `fixed` is the plan's own limit. Without one, a rig is held to its usual pace, and the
        lot as a whole to the wall time after which its next failure would be overdue.
        Only time in which the `calendar` has the rig running counts, and none of a rig's own rest.
        """
        duty, coming = calendar.duty if calendar else 1.0, []
        overdue = until_overdue and max(until_overdue * duty, _LEAST_PATIENCE)
        for rig, sender in [(None, self.lot), *self.rigs.items()]:
            patience = fixed or (overdue if rig is None else sender.patience())
            if patience and not sender.silent:
                since = max(sender.last_heard, listening_since, resting_until.get(rig, 0.0))
                due = calendar.after(since, patience / duty) if calendar else since + patience
                sender.silent = now >= due
                coming += [due] if now < due < math.inf else []
        self.next_call = min(coming, default=None)

        silent = [
            f"{f'Rig {name!r}' if name else 'The rig'} has stopped reporting: nothing for "
            f"{duration(now - sender.last_heard)}."
            for name, sender in sorted(self.rigs.items())
            if sender.silent
        ]
        if self.lot.silent and not silent:
            why = "" if fixed else " At the rig's pace, the next failure is overdue by now."
            silent.append(
                f"Nothing has been reported for {duration(now - self.lot.last_heard)}.{why}"
            )
        return silent
