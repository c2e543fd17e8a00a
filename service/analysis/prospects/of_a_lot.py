"""The chances of each verdict of a lot, by its own life model and its own rule."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import replace

import numpy as np

from estimators import Requirement, Unavailable, Verdict, scenarios_of
from estimators.decisions.played_forward import Endings, endings
from estimators.degradation.paths import FEWEST_READOUTS
from estimators.inference.scenarios import Scenarios
from service.analysis.core.analysis import Analysis, analyse
from service.analysis.core.study_models import fit_to
from service.analysis.core.verdict_rules import at_the_first_crossing
from service.analysis.prospects import playing
from service.analysis.prospects.futures import POOL, Futures, leaning_to_small_sigma
from service.analysis.prospects.measured import MeasuredFutures
from service.analysis.prospects.playing import Breather, affordable
from service.analysis.results.lot import Assessment
from service.analysis.results.prospects import Prospects, VerdictChances

_ALL_AT_ONCE, _ONE_BY_ONE = 600, 200


def prospects(lot: Analysis, assessed: Assessment, pause: Breather = lambda: None) -> Prospects:
    found = lot.attempt("verdict", _chances, lot, assessed, pause)
    unavailable = {} if found else {"verdict": lot.unavailable["verdict"]}
    return Prospects(
        verdict=found, failures=lot.sample.failed, clock=lot.sample.clock, unavailable=unavailable
    )


def _chances(lot: Analysis, assessed: Assessment, pause: Breather) -> VerdictChances:
    if (wanted := lot.plan.required()) is None:
        raise Unavailable("the plan has no requirement")
    if standing := playing.as_it_stands(assessed):
        return standing
    if lot.facts.steps:
        raise Unavailable("a cell with steps is judged only by its study")
    found = _all_at_once(lot, wanted, pause) if _is_plain(lot) else _one_by_one(lot, wanted, pause)
    return playing.chances_of(found, lot.plan.confidence, lot.pace, lot.plan.time_unit)


def _is_plain(lot: Analysis) -> bool:
    sample = lot.sample
    is_untidy = sample.removed or sample.has_inspections or sample.dead_on_arrival
    has_more = lot.facts.assumptions.sigma or lot.fits.modes or lot.plan.excluded_modes
    return lot.verdict_rule is at_the_first_crossing and not (is_untidy or has_more)


def _futures(lot: Analysis, count: int) -> Futures:
    if lot.plan.replacement:
        return Futures.with_replacement(lot.facts, count)
    if lot.facts.paths:
        if not lot.model.paths:
            raise Unavailable(f"it takes {FEWEST_READOUTS} readouts")
        return MeasuredFutures(lot.facts, lot.model.paths, count)
    if lot.model.borrowed_from and (study := lot.facts.study):
        cell = study.data[study.places[lot.facts.lot]]
        return Futures.drawn(lot.facts, [fit_to(study).scenarios_in(cell, count, leaning=True)])
    lives = leaning_to_small_sigma(scenarios_of(lot.fits.model, POOL * count))
    modes = list(lot.fits.modes.parts) if lot.fits.modes and len(lives.modes) > 1 else []
    return Futures.drawn(lot.facts, [Scenarios([own]) for own in lives.modes], modes)


def _all_at_once(lot: Analysis, wanted: Requirement, pause: Breather) -> Endings:
    futures, sample = _futures(lot, _ALL_AT_ONCE), lot.sample
    later = sample.clock + futures.failures[:, : lot.facts.final_rank - sample.failed]
    so_far = np.tile(sample.failures.repeat(sample.counts), (futures.count, 1))
    designs = lot.plan.designs(lot.facts.assumptions)
    boundaries = {name: lot.earlier.boundary_for(design) for name, design in designs.items()}
    times, limit = np.hstack((so_far, later)), sample.clock + futures.limit
    found = endings(times, sample.failed, limit, wanted, boundaries, pause)
    return found._replace(times=np.maximum(found.times - sample.clock, 0.0))


def _one_by_one(lot: Analysis, wanted: Requirement, pause: Breather) -> Endings:
    facts, walks = lot.facts, not (lot.facts.on_test or lot.facts.paths)
    futures = _futures(lot, affordable(_ONE_BY_ONE, _cost(lot, walks)))

    def judge(row: int, wait: float, before: bool) -> Verdict | None:
        earlier = replace(lot.earlier, looks=deepcopy(lot.earlier.looks))
        return analyse(futures.facts_at(row, wait, before=before), earlier).verdict()

    if walks:
        return playing.by_one_walk([futures], judge, facts.sample.clock, pause)
    return playing.at_some_looks([futures], judge, wanted.life, pause)


def _cost(lot: Analysis, walks: bool) -> float:
    """That of one future, roughly, in looks at a plain lot."""
    plan, assumed, size = lot.plan, lot.facts.assumptions, 1 + lot.facts.bench.ages.size / 100
    if plan.degradation:
        return 100 + plan.units
    if assumed.sigma or (plan.requirement and plan.requirement.is_a_standard_plan):
        return (30 if walks else 150) * size
    looks = 2 * min(lot.facts.final_rank - lot.sample.failed, 60) if walks else 30 * size
    return looks * len(assumed.families) * (4 if lot.sample.labels else 1) / 2
