"""The engineer's own questions of a study: life and reliability at any stress."""

from __future__ import annotations

from pydantic import BaseModel, Field

from estimators.accelerated.relations import Stress
from service.analysis.assessment.estimates import LifeAt, Reliability
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.core.figures import reliability_at
from service.analysis.results.decision import Life
from service.analysis.studies import life
from service.analysis.studies.view import StudyView
from service.errors import Refusal
from service.events.fields import LARGEST_TIME
from service.section import Section


class AtAnyStress(BaseModel):
    age: float | None = Field(None, ge=0, le=LARGEST_TIME, description="For `reliability`.")
    fraction: float | None = Field(None, ge=1e-9, le=0.999999, description="For `life`.")


class StudyQuestions(AtAnyStress):
    stress: dict[str, float] = Field({}, description="A stress that is not given is that of use.")


class StudyEstimates(Section):
    """The estimates at `stress`. `reliability` and `life` are null unless they were asked for."""

    stress: dict[str, float]
    b10: Life | None
    median: Life | None
    mean: Life | None
    acceleration_factor: Life | None = Field(description="Life at use over life here.")
    reliability: Reliability | None
    life: LifeAt | None
    confidence: float
    notes: list[str]
    unavailable: dict[str, str]


def answer(view: StudyView, asked: StudyQuestions) -> StudyEstimates:
    """The answers at a stress. Raises Refusal for one that the study lacks or cannot take."""
    analysis, plan = StudyAnalysis(view.facts), view.study.plan
    if unknown := sorted(asked.stress.keys() - plan.use.keys()):
        raise Refusal(f"the study has no stress named {unknown[0]!r}; use {', '.join(plan.use)}")
    stress = plan.use | asked.stress
    try:
        analysis.facts.relations.terms(stress)
    except ValueError as error:
        raise Refusal(str(error)) from None

    def life_at(path: str, fraction: float | None) -> Life | None:
        return analysis.attempt(path, life.life_at_stress, analysis, path, stress, fraction)

    path, wanted = "acceleration_factor", asked.fraction and life_at("life", asked.fraction)
    return StudyEstimates(
        stress=stress,
        **{name: life_at(name, fraction) for name, fraction in life.FIGURES.items()},
        acceleration_factor=analysis.attempt(path, life.acceleration, analysis, path, stress),
        reliability=None
        if asked.age is None
        else analysis.attempt("reliability", _reliability, analysis, stress, asked.age),
        life=LifeAt(fraction=asked.fraction, **vars(wanted)) if asked.fraction and wanted else None,
        confidence=plan.confidence,
        notes=view.study.reservations,
        unavailable=analysis.unavailable,
    )


def _reliability(analysis: StudyAnalysis, stress: Stress, age: float) -> Reliability:
    found = reliability_at(analysis, analysis.at(stress), "reliability", age)
    return Reliability(age=age, **vars(found))
