"""How far a lot's clock can move before an alert or a verdict could fall.

The lot is assessed as it would be a little older, with its rig a little fast and a little slow.
Over so short a span the figures that alerts rest on move one way, so if no corner has news, no
reading between them has.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import replace
from datetime import datetime
from itertools import product

from pydantic import BaseModel

from estimators import Looks, Sample
from service.analysis.alerts.state import AlertState, Situation
from service.analysis.assessment.build import assess
from service.analysis.core.analysis import analyse
from service.analysis.core.verdict_rules import EarlierWork
from service.analysis.results.lot import Assessment
from service.record.clocks.calendar import LAST_DATE
from service.record.clocks.pace import Pace
from service.record.facts.lot import LotFacts

_SHARE_OF_THE_AGE = _SHARE_OF_THE_RATE = 0.02
_FEWEST_READINGS = 20
"""Looking ahead takes up to four assessments, so a span has to have room for many more."""
_MOST_HOURS = 10_000
"""A clock that is slower than this over a span has all but stopped, and its dates mean little."""


class AlertFreeSpan(BaseModel):
    """The ages, and the paces around `pace`, at which a shared clock has nothing to announce."""

    since: float
    until: float
    pace: Pace | None
    is_past_its_deadline: bool

    def covers(self, clock: float, pace: Pace | str, *, is_past_its_deadline: bool) -> bool:
        if is_past_its_deadline != self.is_past_its_deadline:
            return False
        return self.since <= clock <= self.until and self._is_on_pace(clock, pace)

    def _is_on_pace(self, clock: float, pace: Pace | str) -> bool:
        if isinstance(pace, str) or (usual := self.pace) is None:
            return isinstance(pace, str) and self.pace is None
        if (pace.calendar, pace.planned_idle) != (usual.calendar, usual.planned_idle):
            return False
        lead = clock - self.since - usual.advance_by(pace.as_of)
        is_steady = abs(pace.rate / usual.rate - 1) <= _SHARE_OF_THE_RATE
        return is_steady and abs(lead) <= self.until - self.since

    def corners(self) -> Iterator[tuple[float, Pace | None]]:
        """The extremes of the clock and the pace that it covers."""
        if (usual := self.pace) is None:
            yield self.until, None
            return
        for clock, way in product((self.until, self.since), (-1, 1)):
            as_of = usual.date_after(clock - self.since - way * (self.until - self.since))
            rate = usual.rate * (1 + way * _SHARE_OF_THE_RATE)
            yield clock, usual.model_copy(update={"as_of": as_of or LAST_DATE, "rate": rate})


def is_past(deadline: datetime | None, now: datetime | None) -> bool:
    return bool(deadline and now and deadline <= now)


def span_to_try(facts: LotFacts, lot: Assessment, step: float) -> AlertFreeSpan | None:
    """The span ahead of a lot whose clock moves by `step`; None if it is not worth a look.

    On own clocks, with measurements and in a study, more than one clock bears on the alerts.
    """
    if facts.on_test or facts.plan.study or facts.paths:
        return None
    if facts.ending or facts.concerns or lot.pauses:
        return None
    wait = lot.next_failure.wait.median if lot.next_failure and lot.next_failure.wait else None
    length = min(_SHARE_OF_THE_AGE * lot.clock, wait or lot.clock)
    if length <= _FEWEST_READINGS * step:
        return None
    if lot.pace and length / lot.pace.rate > _MOST_HOURS:
        return None
    return AlertFreeSpan(
        since=lot.clock,
        until=lot.clock + length,
        pace=lot.pace,
        is_past_its_deadline=is_past(facts.plan.deadline, facts.wall_now),
    )


def is_alert_free(
    span: AlertFreeSpan,
    facts: LotFacts,
    sample_at: Callable[[float], Sample],
    earlier: EarlierWork,
    announced: AlertState,
    now: Assessment,
) -> bool:
    """Whether every corner of the span leaves the alerts, and the verdict's looks, as they are.

    A figure that vanishes within the span, as an end that recedes to never, may alert on its way.
    """
    for clock, pace in span.corners():
        then = replace(facts, sample=sample_at(clock), clock_set_by=None, pace=pace or facts.pace)
        looks, alerts = deepcopy(earlier.looks), announced.model_copy(deep=True)
        lot = assess(analyse(then, replace(earlier, looks=looks)))
        has_news = any(alerts.review(Situation.of(lot, 0.0), None, is_final=True))
        has_news |= lot.unavailable.keys() != now.unavailable.keys()
        if has_news or alerts != announced or _crossings(looks) != _crossings(earlier.looks):
            return False
    return True


def _crossings(looks: Looks) -> list[float]:
    """The ages at which each family has crossed its boundary, which a later verdict may cite."""
    own = [] if looks.decided_at is None else [looks.decided_at]
    return own + [age for other in looks.other.values() for age in _crossings(other)]
