"""Which rigs have been heard from, and which have been silent too long, by times of receipt."""

from __future__ import annotations

import math
from collections.abc import Mapping

from pydantic import BaseModel

from service.record.clocks.calendar import Calendar
from service.wording import duration

SHORTEST_SILENCE = 600.0
_GAPS_KEPT, _GAPS_NEEDED, _GAPS_MISSED = 20, 5, 5
_MOST_RIGS = 100


class Sender(BaseModel):
    last_heard: float = 0.0
    gaps: list[float] = []
    """The seconds before each recent clock event. Failures keep no pace, so they add no gap."""
    silent: bool = False

    def allowed_silence(self) -> float | None:
        if len(self.gaps) < _GAPS_NEEDED:
            return None
        return max(_GAPS_MISSED * max(self.gaps), SHORTEST_SILENCE)


class RigHeartbeats(BaseModel):
    lot: Sender = Sender()
    rigs: dict[str, Sender] = {}
    next_call: float | None = None

    def hear(
        self, rig: str | None, now: float, least_beat: float | None, calendar: Calendar | None
    ) -> None:
        """Note an event. Only a reading has a `least_beat`, below which a gap is not learned."""
        self.lot.last_heard, self.lot.silent = now, False
        sender = self.rigs.get(rig or "")
        if sender is None:
            if least_beat and len(self.rigs) < _MOST_RIGS:
                self.rigs[rig or ""] = Sender(last_heard=now)
            return
        if least_beat and now - sender.last_heard >= least_beat:
            gap = now - sender.last_heard
            if calendar:
                gap = calendar.between(sender.last_heard, now) * calendar.duty
            sender.gaps = [*sender.gaps, round(gap)][-_GAPS_KEPT:]
        sender.last_heard, sender.silent = now, False

    def reset_silences(self) -> None:
        """Judge every silence anew, since a pause may account for it."""
        for sender in (self.lot, *self.rigs.values()):
            sender.silent = False

    def forget_the_rigs(self) -> None:
        """An amendment is the way to tell the service that a rig has retired."""
        self.rigs.clear()

    def silences(
        self,
        now: float,
        listening_since: float,
        fixed: float | None,
        until_overdue: float | None,
        calendar: Calendar | None,
        paused_until: Mapping[str | None, float],
    ) -> list[str]:
        """A sentence for each silence. While the service was down, nobody could be heard.

        `fixed` is the plan's own limit. Without one, a rig is held to its usual pace, and the
        lot as a whole to the wall time after which its next failure would be overdue.
        Only the working time of the `calendar` counts, and only once a rig's own pauses are over.
        """
        duty, coming = calendar.duty if calendar else 1.0, []
        overdue = until_overdue and max(until_overdue * duty, SHORTEST_SILENCE)
        for rig, sender in [(None, self.lot), *self.rigs.items()]:
            allowed = fixed or (overdue if rig is None else sender.allowed_silence())
            if allowed and not sender.silent:
                since = max(sender.last_heard, listening_since, paused_until.get(rig, 0.0))
                due = calendar.after(since, allowed / duty) if calendar else since + allowed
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
