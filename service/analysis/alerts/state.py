"""What has been announced of a lot or a study, and what a new assessment adds to it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from pydantic import BaseModel

from service.analysis.alerts import shift
from service.analysis.alerts.conditions import COMPLETE, CONDITIONS, SILENT, STOP
from service.analysis.results.decision import Decision, Doubt
from service.analysis.results.lot import Assessment
from service.analysis.results.study import StudyDoubt

SHIFT, WITHDRAWN, DOUBT, NEW_MODE = "completion_shift", "verdict_withdrawn", "doubt", "new_mode"
PASS_UNLIKELY, VERDICT_UNLIKELY = OF_PROSPECTS = "pass_unlikely", "verdict_unlikely"
KINDS = (SHIFT, WITHDRAWN, DOUBT, NEW_MODE, *CONDITIONS, *OF_PROSPECTS)
_MOST_MODES_KNOWN = 200


class Occasion(NamedTuple):
    failures: int
    clock: float
    event_seq: int | None


@dataclass(frozen=True)
class Alert:
    kind: str
    message: str
    occasion: Occasion
    details: dict[str, Any] = field(default_factory=dict)
    stands: bool = True
    """Whether the alert stays active. It does not for news that is over as it is told."""


@dataclass(frozen=True)
class Situation:
    """What the alerts of a lot or a study are raised from."""

    failures: int
    clock: float
    is_running: bool
    has_a_requirement: bool
    decision: Decision | None
    doubts: Sequence[Doubt | StudyDoubt]
    withholds_verdict: bool
    distorts_forecasts: bool
    course: shift.Course | None
    """Where the test is heading; None to look for no shift."""
    conditions: Mapping[str, Callable[[bool], str | None]]
    """By kind of alert: from whether it stands already, to its message if it should stand."""
    modes: Collection[str] = ()
    as_the_data_stand: bool = False
    """Whether further data alone can take a verdict back."""

    @classmethod
    def of(cls, lot: Assessment, elapsed: float | None) -> Situation:
        """A lot's situation, after the test time `elapsed`; with None, no shift is looked for."""
        return cls(
            lot.failures,
            lot.clock,
            lot.status == "running",
            lot.plan.requirement is not None,
            lot.decision,
            lot.doubts,
            withholds_verdict=any(doubt.withholds_verdict for doubt in lot.doubts),
            distorts_forecasts=any(doubt.distorts_forecasts for doubt in lot.doubts),
            course=None if elapsed is None else shift.Course.of(lot, elapsed),
            conditions={kind: partial(test, lot) for kind, test in CONDITIONS.items()},
            modes=lot.modes.keys(),
            as_the_data_stand=lot.plan.has_own_clocks or bool(lot.plan.degradation),
        )


@dataclass
class _Review:
    now: Situation
    occasion: Occasion
    ended: list[str] = field(default_factory=list)
    raised: list[Alert] = field(default_factory=list)


class AlertState(BaseModel):
    baseline: shift.Baseline | None = None
    verdict: str | None = None
    doubts: list[str] = []
    modes: list[str] = []
    active: list[str] = []
    awaited: dict[str, float] = {}
    """The last event of each batch that is only partly in, and until when to wait for it."""
    stop_since: tuple[str, Occasion] | None = None
    """The ground to stop that an unfinished batch has reached, and where."""
    unconfirmed_rows: dict[str, int] = {}
    """For each verdict that an unfinished batch has put in the history, the first row."""

    def review(
        self, now: Situation, cause: int | None, *, is_final: bool
    ) -> tuple[list[str], list[Alert]]:
        """The kinds whose standing alert ends, then the alerts to raise.

        Nothing is said of a verdict or a doubt before the batch's final assessment.
        """
        review, kinds = _Review(now, Occasion(now.failures, now.clock, cause)), list(now.conditions)
        if now.distorts_forecasts:  # any other alert would tell of the mistake
            kinds = [kind for kind in kinds if kind in (STOP, SILENT)]
        elif now.course:
            self._follow_the_end(review, now.course)
        self._follow_the_modes(review)
        self._follow_the_ground(review)
        if is_final:
            self._follow_the_verdict(review)
            self._follow_the_doubts(review)
        else:
            later = (STOP, COMPLETE) if now.has_a_requirement or now.doubts else (STOP,)
            kinds = [kind for kind in kinds if kind not in later]
        for kind in kinds:
            self._follow_a_condition(review, kind)
        if is_final:
            self.stop_since = None
        self.active = [kind for kind in self.active if kind not in review.ended]
        self.active += [alert.kind for alert in review.raised if alert.stands]
        return review.ended, review.raised

    def _end(self, review: _Review, *kinds: str) -> None:
        review.ended += [kind for kind in kinds if kind in self.active]

    def _follow_the_end(self, review: _Review, course: shift.Course) -> None:
        self.baseline, moved = shift.follow(self.baseline, course)
        if moved:
            review.raised.append(Alert(SHIFT, moved.message, review.occasion, moved.details))
        if moved or not review.now.is_running:
            self._end(review, SHIFT)

    def _follow_the_modes(self, review: _Review) -> None:
        """A lot's first mode is no news. The alert stands until the next, or the mode goes."""
        modes, latest = review.now.modes, self.modes[-1:]
        new = [mode for mode in modes if mode not in self.modes]
        news = new if self.modes else new[1:]
        if news or not set(latest) <= set(modes) or not review.now.is_running:
            self._end(review, NEW_MODE)
        if news and len(self.modes) < _MOST_MODES_KNOWN:
            others = ", ".join([mode for mode in modes if mode not in news][:5]) or "no other"
            message = f"A new failure mode has appeared: {', '.join(news[:5])} (beside {others})."
            review.raised.append(Alert(NEW_MODE, message, review.occasion, {"modes": news}))
        self.modes = [*self.modes, *new][:_MOST_MODES_KNOWN]

    def _follow_the_ground(self, review: _Review) -> None:
        decision = review.now.decision
        ground = decision and (decision.verdict or decision.basis)
        if ground != (self.stop_since and self.stop_since[0]):
            self.stop_since = (ground, review.occasion) if ground else None

    def _follow_the_verdict(self, review: _Review) -> None:
        now = review.now
        verdict = now.decision.verdict if now.decision else self.verdict
        if verdict != self.verdict:  # a new verdict gets a new alert, whatever stood before
            self._end(review, STOP)
        if verdict != self.verdict and self.verdict:
            why = "a late event, a retraction or an amendment removed its ground"
            if now.as_the_data_stand:
                why = "the data as they now stand no longer show it"
            if now.withholds_verdict:
                why = "a doubt could overturn it"
            message = f"The verdict '{self.verdict}' is withdrawn: {why}."
            details = {"verdict": self.verdict}
            review.raised.append(Alert(WITHDRAWN, message, review.occasion, details, not verdict))
        if verdict or self.verdict:
            self._end(review, WITHDRAWN)
        self.verdict = verdict

    def _follow_the_doubts(self, review: _Review) -> None:
        """One alert serves all the doubts, and is raised anew when one of another kind appears."""
        doubts = review.now.doubts
        kinds: list[str] = sorted({doubt.kind for doubt in doubts})
        is_news = not set(kinds) <= set(self.doubts)
        if is_news or not kinds:
            self._end(review, DOUBT)
        if is_news:
            message = " ".join(doubt.message for doubt in doubts[:3])
            review.raised.append(Alert(DOUBT, message, review.occasion, {"kinds": kinds}))
        self.doubts = kinds

    def _follow_a_condition(self, review: _Review, kind: str) -> None:
        standing = kind in self.active and kind not in review.ended
        message = review.now.conditions[kind](standing)
        if message and not standing:
            occasion = self.stop_since[1] if kind == STOP and self.stop_since else review.occasion
            review.raised.append(Alert(kind, message, occasion))
        elif standing and not message:
            review.ended.append(kind)
