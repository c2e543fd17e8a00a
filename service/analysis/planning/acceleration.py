"""How much faster a planned test ages its units than use does, and the study that says so."""

from __future__ import annotations

from typing import Any, NamedTuple

from pydantic import ValidationError

from estimators import Unavailable
from estimators.accelerated.pooling import declared_factors
from service.analysis.planning.assumptions import PlanningInputs
from service.errors import Refusal
from service.events.parsing import explain
from service.events.studies import StudyPlan
from service.flags import with_flag_names
from service.sources.files.studies import StressSettings

_FACTOR = "acceleration"
_BY_A_FACTOR = {"relations": {_FACTOR: "power"}, "use": {_FACTOR: 1}, "slopes": {_FACTOR: -1}}


class Acceleration(NamedTuple):
    factor: float = 1.0
    study: dict[str, Any] | None = None
    """The fields of a study's plan that declare it."""
    stress: dict[str, float] | None = None


def acceleration_of(given: PlanningInputs) -> Acceleration:
    stresses = StressSettings(given.stresses)
    if given.acceleration_factor:
        if stresses:
            raise Refusal("give --acceleration-factor, or --stress with its levels, and not both")
        factor = given.acceleration_factor
        return Acceleration(factor, _BY_A_FACTOR, {_FACTOR: factor})
    if not stresses:
        return Acceleration()
    for setting in ("use", "tested_at", "slope"):
        if missing := sorted(stresses.relations.keys() - stresses.numbers(setting).keys()):
            raise Refusal(with_flag_names(f"`{setting}` has to give {missing[0]}=VALUE"))
    study = {"relations": stresses.relations, "use": stresses.numbers("use")}
    study["slopes"], stress = stresses.numbers("slope"), stresses.numbers("tested_at")
    try:
        plan = StudyPlan.model_validate(study)
        return Acceleration(
            declared_factors([stress], plan.model(), plan.use).item(), study, stress
        )
    except (ValueError, Unavailable) as error:
        reason = explain(error) if isinstance(error, ValidationError) else str(error)
        raise Refusal(with_flag_names(reason)) from None
