"""A doubt as it is found, and which verdicts it could overturn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from service.assessment.decision_models import DoubtKind, Reached
from service.events.plan import CounterReset
from service.state.timeline import Mark
from service.wording import moment

DAY = 86_400.0


@dataclass(frozen=True)
class Concern:
    kind: DoubtKind
    finding: str
    remedy: str
    """What to do if it is a mistake, and then when to confirm, ending in "confirm"."""
    events: Sequence[str]
    confirm: str
    """The target of the confirmation that settles it."""
    evidence: Sequence[Mark] = ()
    sound_until: float = -1.0
    """Up to this age, no unit can have been credited with life that it did not have."""
    may_shorten_lives: bool = False
    only_survivors: bool = False
    """It concerns the ages of units that have not failed."""
    distorts_forecasts: bool = False
    only_for_a_verdict: bool = False
    """Too slight to mention, unless a verdict hangs on it."""
    retract: str | None = None
    reset: CounterReset | None = None

    def could_overturn(self, verdict: Reached) -> bool:
        # No later failure, and no shorter life, takes back failures that have been counted.
        counted_out = (verdict.outcome, verdict.method) == ("fail", "count")
        if verdict.outcome == "fail" and self.may_shorten_lives:
            return not (counted_out and self.only_survivors)
        return verdict.time > self.sound_until and not counted_out


def ends_of(marks: Sequence[Mark]) -> list[Mark]:
    """Enough of a long run to find it again."""
    return [*marks[:3], *marks[3:][-2:]]


def when(mark: Mark) -> str:
    return moment(datetime.fromtimestamp(mark.wall, UTC))
