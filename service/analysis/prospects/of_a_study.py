"""The chances of each verdict of a study, whose running cells all gain test time alike."""

from __future__ import annotations

from estimators import Unavailable, Verdict
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.core.study_models import scenarios_of_cell
from service.analysis.prospects import playing
from service.analysis.prospects.futures import Futures
from service.analysis.prospects.playing import Breather, affordable
from service.analysis.results.prospects import Prospects, VerdictChances
from service.analysis.results.study import StudyAssessment
from service.analysis.studies.requirement import required, verdict_of
from service.record.clocks.pace import Pace
from service.record.facts.study import StudyFacts

_MOST_FUTURES, _MOST_CELLS = 100, 12


def study_prospects(
    facts: StudyFacts, assessed: StudyAssessment, pause: Breather = lambda: None
) -> Prospects:
    study = StudyAnalysis(facts)
    found = study.attempt("verdict", _chances, study, assessed, pause)
    unavailable = {} if found else {"verdict": study.unavailable["verdict"]}
    return Prospects(
        verdict=found, failures=assessed.failures, clock=assessed.clock, unavailable=unavailable
    )


def _chances(study: StudyAnalysis, assessed: StudyAssessment, pause: Breather) -> VerdictChances:
    facts, plan = study.facts, study.plan
    if (wanted := required(facts)) is None:
        raise Unavailable("the plan has no requirement")
    if standing := playing.as_it_stands(assessed):
        return standing
    if assessed.failed_checks:
        raise Unavailable("a check of the model has failed")
    if not facts.running:
        raise Unavailable("no cell is running")
    if any(cell.plan.degradation for cell in facts.included):
        raise Unavailable("a study of measurements is not played forward")
    if len(facts.places) > _MOST_CELLS:
        raise Unavailable(f"a study is played forward for up to {_MOST_CELLS} cells")
    scenarios_of_cell(facts, facts.running[0].lot)  # raises if the cells share none
    count = affordable(_MOST_FUTURES, 60 * len(plan.assumptions().families))
    futures = {}
    for lot in facts.running:
        place = facts.places[lot.lot]
        lives = study.model.scenarios_in(facts.data[place], count, leaning=True)
        futures[lot.lot] = Futures.drawn(lot, [lives], stream=place)
    ended = [cell for cell in facts.included if cell.lot not in futures]

    def judge(row: int, wait: float, before: bool) -> Verdict | None:
        cells = [own.state_at(row, wait, before=before) for own in futures.values()]
        return verdict_of(StudyFacts(facts.planned, [*ended, *cells]))

    played, is_standard = (
        list(futures.values()),
        plan.requirement and plan.requirement.is_a_standard_plan,
    )
    if facts.relations.free or is_standard or plan.assumptions().exact_shape:
        age = 0.0 if facts.relations.free else wanted.life / facts.factors.min()
        found = playing.at_some_looks(played, judge, age, pause)
    else:
        furthest = facts.included[(facts.factors * [c.clock for c in facts.included]).argmax()]
        found = playing.by_one_walk(played, judge, furthest.clock, pause)
    return playing.chances_of(found, plan.confidence, _slowest_pace(facts), facts.time_unit)


def _slowest_pace(facts: StudyFacts) -> Pace | None:
    paces = [lot.pace for lot in facts.running if isinstance(lot.pace, Pace)]
    return min(paces, key=lambda pace: pace.rate) if len(paces) == len(facts.running) else None
