"""Is there enough in the data to trust the estimates?"""

from __future__ import annotations

import math
from typing import Any

from service.analysis.core.analysis import Analysis
from service.analysis.results.checks import Censoring
from service.wording import b_life, counted, exact, rounded

_FEW_FAILURES = 5
_HEAVY_CENSORING = 0.9
_FAR_IN_TIME, _FAR_IN_FRACTION = 2, 5
_NEGATIVE_MASS = 0.01


def censoring(lot: Analysis) -> Censoring:
    sample, findings = lot.sample, dict[Any, str]()
    lot.facts.require_one_stress()
    if lot.model.paths and lot.model.paths.are_open:
        return _of_the_paths(lot, lot.model.paths.age)
    if sample.failed < _FEW_FAILURES:
        findings["few_failures"] = (
            f"With {counted(sample.failed, 'failure')}, one more can change any estimate greatly."
            if sample.failed
            else "No unit has failed, so life cannot be estimated; only survival so far is shown."
        )
    if lot.plan.replacement:
        enough = f"There have been {counted(sample.failed, 'failure')}."
        state: Any = "warning" if findings else "ok"
        explanation = " ".join(findings.values()) or enough
        return Censoring(state=state, explanation=explanation, findings=list(findings))
    if sample.failed and 1 - sample.failed / sample.units > _HEAVY_CENSORING:
        findings["heavy_censoring"] = (
            f"Only {rounded(100 * sample.failed / sample.units, 2)}% of the units have failed, "
            "so the fit describes the early tail alone."
        )
    if lot.fits.exist:
        findings |= _of_the_fit(lot)
    return Censoring(
        state="warning" if findings else "ok",
        explanation=" ".join(findings.values())
        or f"{sample.failed:,} of {sample.units:,} units have failed, and no life figure lies "
        "far past the clock.",
        findings=list(findings),
    )


def _of_the_paths(lot: Analysis, age: float) -> Censoring:
    reach = lot.plan.degradation.reach if lot.plan.degradation else 1
    lives = {"B10 life": 0.1, "median life": 0.5}
    if far := [name for name, share in lives.items() if lot.model.fitted_life(share) > reach * age]:
        said = (
            f"The paths have been seen to less than 1/{exact(reach)} of the {' and the '.join(far)}"
            ", so that is far extrapolated."
        )
        return Censoring(state="warning", explanation=said, findings=["extrapolation"])
    said = f"The paths have been seen to over 1/{exact(reach)} of the B10 life and the median life."
    return Censoring(state="ok", explanation=said, findings=[])


def _of_the_fit(lot: Analysis) -> dict[str, str]:
    model, clock, findings = lot.model, lot.sample.clock, {}
    fit, figures = lot.fits.pooled.fit, {"B10 life": 0.1, "median life": 0.5}
    ages = {name: model.fitted_life(fraction) for name, fraction in figures.items()}
    if math.isfinite(mean := model.fitted_life(None)):
        ages["mean life"], figures["mean life"] = mean, model.fraction_failed(mean)
    elif lot.facts.assumptions.distribution != "auto":  # there it stands for a weak fraction
        ages["mean life"], figures["mean life"] = mean, 1.0
    if required := lot.plan.required_life:
        name = b_life(required.fraction)
        ages[name], figures[name] = model.fitted_life(required.fraction), required.fraction
    reached = model.fraction_failed(clock)
    far = [
        name
        for name, age in ages.items()
        if age > _FAR_IN_TIME * clock or figures[name] > _FAR_IN_FRACTION * reached
    ]
    shape = lot.facts.assumptions.distribution.replace("auto", "assumed")
    if far:
        findings["extrapolation"] = (
            f"Far past the clock, and so resting on the {shape} shape more than on "
            f"data: {', '.join(far)}."
        )
    if fit.distribution == "normal" and (mass := fit.fraction_failed(0)) > _NEGATIVE_MASS:
        findings["negative_lives"] = (
            f"The normal fit has {rounded(100 * mass, 2)}% of the units failing before time 0; "
            "use auto, lognormal or weibull."
        )
    return findings
