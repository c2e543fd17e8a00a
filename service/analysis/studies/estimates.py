"""The engineer's own questions of a study: life and reliability at any stress."""

from __future__ import annotations

from pydantic import BaseModel, Field

from estimators.accelerated.relations import Stress
from service.analysis.assessment.estimates import LifeAt, Reliability
from service.analysis.assessment.life import with_bounds
from service.analysis.core.study_analysis import StudyContext
from service.analysis.results.decision import Life
from service.analysis.studies import life
from service.analysis.studies.view import StudyView
from service.errors import Refusal
from service.events.fields import LARGEST_TIME
from service.section import Section


class AtAnyStress(BaseModel):
    age: float | None = Field(None, ge=0, le=LARGEST_TIME, description="For `reliability`.")
    fraction: float | None = Field(None, ge=1e-9, le=0.999999, description="For `life`.")


class Questions(AtAnyStress):
    stress: dict[str, float] = Field({}, description="A stress that is not given is that of use.")


class StudyEstimates(Section):
    """At `stress`. `reliability` and `life` are null unless they were asked for."""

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


def answer(view: StudyView, asked: Questions) -> StudyEstimates:
    """Raises Refusal for a stress that the study does not have, or its relation cannot take."""
    context, plan = view.context(), view.study.plan
    if unknown := sorted(asked.stress.keys() - plan.use.keys()):
        raise Refusal(f"the study has no stress named {unknown[0]!r}; use {', '.join(plan.use)}")
    stress = plan.use | asked.stress
    try:
        context.relations.terms(stress)
    except ValueError as error:
        raise Refusal(str(error)) from None

    def life_at(path: str, fraction: float | None) -> Life | None:
        return context.attempt(path, life.life_at, context, path, stress, fraction)

    path, wanted = "acceleration_factor", asked.fraction and life_at("life", asked.fraction)
    return StudyEstimates(
        stress=stress,
        **{name: life_at(name, fraction) for name, fraction in life.FIGURES.items()},
        acceleration_factor=context.attempt(path, life.acceleration, context, path, stress),
        reliability=None
        if asked.age is None
        else context.attempt("reliability", _reliability, context, stress, asked.age),
        life=LifeAt(fraction=asked.fraction, **vars(wanted)) if asked.fraction and wanted else None,
        confidence=plan.confidence,
        notes=view.study.reservations,
        unavailable=context.unavailable,
    )


def _reliability(context: StudyContext, stress: Stress, age: float) -> Reliability:
    if bound := life.shortest_life(context, stress):
        paths = "reliability.estimate", "reliability.upper"
        context.unavailable |= dict.fromkeys(paths, "no unit has failed yet")
        return Reliability(age=age, estimate=None, lower=1 - bound.fraction_failed(age), upper=None)
    model = context.model
    estimate = model.fitted_reliability(stress, age)
    found = with_bounds(context, "reliability", estimate, lambda: model.reliability(stress, age))
    return Reliability(age=age, **vars(found))
