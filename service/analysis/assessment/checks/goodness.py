"""Does any family describe the lot, and does the shape that was given?"""

from __future__ import annotations

from estimators import absolute_fit, check_shape
from service.analysis.core.analysis import Analysis
from service.analysis.results.checks import GoodnessOfFit, ShapeFit
from service.analysis.results.lot import KnownShape
from service.wording import exact, rounded

_PATTERNS = {
    "knee": "failures come faster after {}, as at a knee where wear-out or a second cause sets in",
    "plateau": "failures die away after {}, as when only some units are weak",
    "two_populations": "failures slow after {} and then rise again, as with two populations",
}


def goodness_of_fit(lot: Analysis) -> GoodnessOfFit:
    fits = {name: found.fit for name, found in lot.fits.candidates.items()}
    auto = lot.fits.auto if lot.fits.exist and not lot.fits.by_mode else None
    found = absolute_fit(lot.sample, lot.plan.last_failure, fits=fits, model=auto)
    figures = {"gain": found.gain, "allowed": found.allowed}
    if not found.contradicted:
        explanation = "The failures show no knee, plateau or second population."
        return GoodnessOfFit(state="ok", explanation=explanation, **figures)
    pattern = _PATTERNS[found.pattern].format(f"{exact(found.age)} {lot.plan.time_unit}")
    explanation = f"No single family describes this lot: {pattern}."
    if found.pattern != "plateau" or lot.facts.assumptions.distribution != "auto":
        explanation += " Do not rely on figures beyond the clock."
    return GoodnessOfFit(state=found.pattern, explanation=explanation, **figures)


def shape_fit(lot: Analysis, shape: KnownShape) -> ShapeFit | None:
    if not lot.facts.assumptions.sigma:  # a mode that the requirement leaves out takes none
        return None
    found = check_shape(lot.facts.aged, lot.facts.assumptions, lot.plan.last_failure)
    own = 1 / found.sigma if shape.name == "shape" else found.sigma
    explanation = f"The data alone give {rounded(own)}, which agrees with {shape.description}."
    if found.contradicted:
        explanation = (
            f"The data contradict {shape.description}: alone they give {rounded(own)}. No verdict "
            f"rests on it any more{'; amend it' if shape.lower == shape.upper else ''}."
        )
    return ShapeFit(
        state="contradicted" if found.contradicted else "ok",
        explanation=explanation,
        estimate=own,
        shortfall=found.shortfall,
        allowed=found.allowed,
    )
