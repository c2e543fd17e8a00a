"""The fit to all the cells of a study, as the life model at a stress and as that of one cell."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial

from estimators import (
    Cell,
    Estimate,
    LifeModel,
    PathFit,
    PathStudy,
    Sample,
    Study,
    Unavailable,
    pooled_at,
    shortest_lives,
)
from estimators.accelerated.relations import Stress
from estimators.degradation.paths import Track
from estimators.inference.competing_modes import OneMode
from estimators.inference.scenarios import LifeScenarios
from service.analysis.core.fits import Fits
from service.analysis.core.life_models import (
    LifeFigures,
    OwnFailures,
    bound_by_the_clock,
    no_higher_than,
    no_longer_than,
)
from service.events.studies import StudyPlan
from service.reasons import Reasons
from service.record.facts.study import StudyFacts


@dataclass(frozen=True)
class _Data:
    digest: str
    cells: list[Cell] = field(compare=False)
    plan: StudyPlan = field(compare=False)
    tracks: list[list[Track]] = field(compare=False)


@lru_cache(maxsize=8)
def _model_of(data: _Data) -> Study | str:
    """One event has the same model built by its cell, by the study, and by every other cell."""
    plan = data.plan
    try:
        fits = [PathFit(own) if own else None for own in data.tracks]
        build = partial(PathStudy, data.cells, fits) if any(fits) else partial(Study, data.cells)
        return build(
            plan.relations,
            plan.family,
            slopes=plan.slopes,
            confidence=plan.confidence,
            sigma=plan.known_sigma,
        )
    except Unavailable as reason:
        return str(reason)


forget_models = _model_of.cache_clear


def fit_to(study: StudyFacts, *, by_paths: bool = True) -> Study:
    """The study's model. Without `by_paths`, it rests on the crossings so far alone."""
    tracks = study.tracks if by_paths and any(study.tracks) else []
    found = _model_of(_Data(study.digest + "paths" * bool(tracks), study.data, study.plan, tracks))
    if isinstance(found, str):
        raise Unavailable(found)
    return found


class AtAStress(LifeFigures):
    """Life at any one stress, by the fit to all the cells."""

    def __init__(self, study: StudyFacts, stress: Stress) -> None:
        self._study, self._stress = study, stress

    @cached_property
    def shortest_lives(self) -> Sequence[LifeModel]:
        """Only a known shape with declared slopes shows any before the first failure."""
        plan, sample = self._study.plan, self._pooled
        if sample is None or sample.failed:
            return ()
        return shortest_lives(sample, plan.assumptions().with_its_shape, plan.confidence)

    @cached_property
    def _pooled(self) -> Sample | None:
        """The cells as one lot at this stress, if nothing but the scale of life is fitted."""
        study = self._study
        if study.relations.free or any(study.tracks) or not study.plan.assumptions().exact_shape:
            return None
        return pooled_at(study.data, study.relations, self._stress)

    @cached_property
    def _by_the_clock(self) -> LifeModel | None:
        study, sample = self._study, self._pooled
        if sample is None or all(study.lots[lot].ends_on_a_failure for lot in study.places):
            return None
        return bound_by_the_clock(sample, study.plan.assumptions(), study.plan.confidence)

    def fraction_failed(self, age: float) -> float:
        return fit_to(self._study).fraction_failed(self._stress, age)

    def fitted_life(self, fraction: float | None) -> float:
        fit, stress = fit_to(self._study), self._stress
        return fit.fitted_life(stress, fraction) if fraction else fit.fitted_mean(stress)

    def life(self, fraction: float | None) -> Estimate:
        fit, stress = fit_to(self._study), self._stress
        found = fit.life(stress, fraction) if fraction else fit.mean_life(stress)
        return no_longer_than(self._by_the_clock, found, fraction)

    def reliability(self, age: float) -> Estimate:
        found = fit_to(self._study).reliability(self._stress, age)
        return no_higher_than(self._by_the_clock, found, age)


def scenarios_of_cell(study: StudyFacts, lot: str) -> LifeScenarios:
    """All cells share their scenarios, each in another order, which makes its luck its own."""
    if lot not in study.places:
        raise Unavailable("the cell is not part of the fit")
    if study.has_mixed_modes or study.other_modes:
        raise Unavailable("the cells fail in several modes, so each lot forecasts for itself")
    if not all(cell.has_a_future for cell in study.included):
        raise Unavailable("the units that were running at the time are not known")
    place = study.places[lot]
    return fit_to(study).scenarios_in(study.data[place], study.scenario_count, shift=place)


class StudyCell(OwnFailures):
    """A running cell is forecast from its whole study. Its life figures and verdict are its own."""

    def __init__(self, fits: Fits, study: StudyFacts) -> None:
        super().__init__(fits)
        self._scenarios, self.borrowed_from = scenarios_of_cell(study, fits.facts.lot), study.name

    @classmethod
    def if_it_applies(cls, fits: Fits) -> StudyCell | None:
        if (study := fits.facts.study) is None or fits.facts.ending or fits.facts.paths:
            return None
        return Reasons(f"study {study.name!r}").attempt("scenarios", cls, fits, study)

    @property
    def nodes(self) -> OneMode | None:
        return None

    def scenarios(self, count: int) -> LifeScenarios:
        return self._scenarios
