"""A doubt as it is found, and which verdicts it could overturn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from service.events.plan import CounterReset
from service.record.clocks.timeline import ClockEvidence
from service.wording import moment

DAY = 86_400.0
DRIFT = 1.02
"""Two sound clocks may differ by this factor."""
DoubtKind = Literal[
    "clock_too_fast",
    "clock_went_back",
    "below_the_offset",
    "name_reused",
    "rig_behind",
    "refused_events",
    "wrong_date",
    "stale_ages",
    "too_many_running",
    "raised_by_sender",
    "unsupported_age",
    "past_the_stop",
    "similar_names",
    "unknown_unit",
    "passes_by_amendment",
    "wrong_scale",
    "wrong_side",
    "lone_value",
    "broken_path",
    "which_units",
    "backdated",
    "no_row",
    "retracted_beforehand",
]


@dataclass(frozen=True)
class Concern:
    kind: DoubtKind
    finding: str
    remedy: str
    """What to do if it is a mistake, and then when to confirm, ending in "confirm"."""
    events: Sequence[str]
    confirm: str
    """The target of the confirmation that settles it."""
    evidence: Sequence[ClockEvidence] = ()
    sound_until: float = -1.0
    """Up to this age, no unit can have been credited with life that it did not have."""
    may_shorten_lives: bool = False
    only_survivors: bool = False
    """The doubt concerns only the ages of units that have not failed."""
    distorts_forecasts: bool = False
    only_for_a_verdict: bool = False
    """The doubt is too slight to mention, unless a verdict hangs on it."""
    retract: str | None = None
    reset: CounterReset | None = None

    @property
    def message(self) -> str:
        return f"{self.finding} {self.remedy} {self.confirm!r}."


def ends_of(items: Sequence[ClockEvidence]) -> list[ClockEvidence]:
    """The first and last items of a long run: enough to find it again."""
    return [*items[:3], *items[3:][-2:]]


def when(item: ClockEvidence) -> str:
    return moment(datetime.fromtimestamp(item.wall, UTC))
