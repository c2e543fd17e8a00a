"""The one place that chooses a lot's life model, forecaster and verdict rule, from its facts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from estimators import Looks, Requirement, Study, Unavailable, Verdict
from estimators.accelerated.relations import Stress
from service.analysis.core.exact_forecaster import ExactForecaster
from service.analysis.core.fits import Fits
from service.analysis.core.forecasters import Forecaster, OwnForecaster
from service.analysis.core.life_models import LifeFigures, LotModel, OwnFailures
from service.analysis.core.path_forecaster import PathForecaster
from service.analysis.core.path_model import ByThePaths, by_the_paths
from service.analysis.core.poisson_forecaster import PoissonForecaster
from service.analysis.core.simulated_forecaster import SimulatedForecaster
from service.analysis.core.standard_rules import by_the_allowed_failures, by_the_time_on_test
from service.analysis.core.study_models import AtAStress, StudyCell, fit_to, scenarios_of_cell
from service.analysis.core.verdict_rules import (
    HANGS_ON_UNSEEN_HOURS,
    EarlierWork,
    Standing,
    VerdictRule,
    as_the_data_stand,
    at_the_first_crossing,
    is_a_fail_by_model,
)
from service.reasons import TOO_LARGE, Reasons
from service.record.clocks.pace import Pace
from service.record.facts.lot import LotFacts
from service.record.facts.study import StudyFacts

NEVER = "that many units may never fail, since perhaps only some are weak"
NO_END = "there is no end in sight: the paths may never get to the limit"

LIFE_MODELS: list[Callable[[Fits], LotModel | None]] = [
    ByThePaths.if_it_applies,
    StudyCell.if_it_applies,
]
"""Each gives None for a lot that it does not apply to. If none does, `OwnFailures` is the model."""


def analyse(facts: LotFacts, earlier: EarlierWork | None = None) -> Analysis:
    """The analysis behind one answer about a lot. Nothing more is worked out than is asked."""
    fits = Fits(facts)
    model = next(filter(None, (kind(fits) for kind in LIFE_MODELS)), None)
    return Analysis(fits, model, earlier)


class Analysis(Reasons):
    """A lot's facts with what was chosen for them, and the notes and reasons of one answer.

    Built with no `model`, it is the analysis of the `fits` alone, as for one failure mode.
    """

    def __init__(
        self, fits: Fits, model: LotModel | None = None, earlier: EarlierWork | None = None
    ) -> None:
        self.facts, self.fits, self._own = fits.facts, fits, OwnFailures(fits)
        self.model = model or self._own
        self.plan, self.sample = self.facts.plan, self.facts.sample
        self.earlier = earlier or EarlierWork()
        super().__init__(f"lot {self.facts.lot!r}", self.facts.notes)

    @cached_property
    def forecaster(self) -> Forecaster:
        is_own = self.model is self._own or self.facts.paths
        return self.own_forecaster if is_own else self._forecaster_on(self.model)

    @cached_property
    def own_forecaster(self) -> OwnForecaster:
        return self._forecaster_on(self._own)

    def _forecaster_on(self, model: LotModel) -> OwnForecaster:
        if self.facts.steps and not model.borrowed_from:
            raise Unavailable(self._why_its_study_has_no_forecast())
        if self.facts.paths:
            return PathForecaster(self.fits, self.model)
        if self.plan.replacement:
            return PoissonForecaster(self.facts)
        if not self.facts.on_test and (nodes := model.nodes):
            return ExactForecaster(self.facts, nodes)
        return SimulatedForecaster(self.fits, model)

    def _why_its_study_has_no_forecast(self) -> str:
        opening, reasons = "a cell with steps is forecast only by its study", Reasons("a cell")
        if study := self.facts.study:
            reasons.attempt("forecast", scenarios_of_cell, study, self.facts.lot)
        return ", and ".join([opening, *reasons.unavailable.values()])

    @property
    def verdict_rule(self) -> VerdictRule:
        self.facts.require_one_stress()
        if self.plan.required_rate:
            return by_the_time_on_test
        if self.plan.requirement and self.plan.requirement.is_a_standard_plan:
            return by_the_allowed_failures
        if self.facts.paths:
            return by_the_paths
        return as_the_data_stand if self.facts.on_test else at_the_first_crossing

    def verdict(self) -> Verdict | None:
        """The rule's verdict on the requirement, whatever the doubts."""
        if (wanted := self.plan.required()) is None:
            return None
        return self.standing(wanted).verdict

    def standing(self, wanted: Requirement) -> Standing:
        """Units of an excluded mode count as far as they were seen, but no fail hangs on that."""
        lot = self.counted
        found = lot.verdict_rule(lot.facts, lot.model, wanted, lot.earlier)
        if lot is self or not is_a_fail_by_model(found.verdict):
            return found
        likely = self.facts.without_modes(self.plan.excluded_modes, as_seen=False)
        if np.array_equal(likely.sample.removals, lot.sample.removals) and not lot.sample.unseen:
            return found
        other = self._analysis_of(likely, "likely")
        verdict = other.verdict_rule(likely, other.model, wanted, other.earlier).verdict
        if is_a_fail_by_model(verdict):
            return found._replace(verdict=verdict)
        lot.notes.append(HANGS_ON_UNSEEN_HOURS)
        return found._replace(verdict=None)

    def verdict_of(self, other: LotFacts | None, name: str) -> Verdict | None:
        """That of the lot with other facts. The work on it is kept under this name."""
        return self._analysis_of(other, name).verdict() if other else None

    def _analysis_of(self, other: LotFacts, name: str) -> Analysis:
        earlier = replace(self.earlier, looks=self.earlier.looks.other.setdefault(name, Looks()))
        return analyse(replace(other, assumed=self.facts.assumed), earlier)

    @property
    def counted(self) -> Analysis:
        """What the requirement is judged on: the lot without the modes that it leaves out."""
        return self._without_excluded_modes or self

    @cached_property
    def _without_excluded_modes(self) -> Analysis | None:
        if (facts := self.facts.without_modes(self.plan.excluded_modes)) is self.facts:
            return None
        counted = analyse(facts, self.earlier)
        counted.notes, counted.unavailable = self.notes, self.unavailable
        return counted

    @cached_property
    def pace(self) -> Pace | None:
        if isinstance(pace := self.facts.pace, str):
            self.unavailable["pace"] = pace
            return None
        return pace

    def why_infinite(self) -> str:
        if self.model.paths:
            return NO_END
        tail = (1 - self.plan.confidence) / 2
        return NEVER if self.fits.exist and self.fits.model.weak_probability > tail else TOO_LARGE


class StudyAnalysis(Reasons):
    """The analysis of a study, whose life model is one fit to all its cells."""

    def __init__(self, facts: StudyFacts) -> None:
        super().__init__(f"study {facts.name!r}")
        self.facts, self.plan = facts, facts.plan

    @property
    def model(self) -> Study:
        return fit_to(self.facts)

    def at(self, stress: Stress) -> LifeFigures:
        return AtAStress(self.facts, stress)
