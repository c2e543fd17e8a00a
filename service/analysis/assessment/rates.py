"""The failure rate of a lot or a study, and where it stands against a required one."""

from __future__ import annotations

import math

import numpy as np

import estimators
from estimators import Unavailable
from estimators.inference.failure_rate import HOURS_OF_A_FIT
from service.analysis.core.analysis import Analysis, StudyAnalysis
from service.analysis.core.rate_rules import RateRuling
from service.analysis.core.time_on_test import TimeOnTest
from service.analysis.results.rates import FailureRate, FitRate, Mtbf, RateTest, SequentialLines
from service.events.time_units import seconds_in
from service.reasons import Reasons
from service.wording import counted, percent, rounded


def of_a_lot(lot: Analysis) -> FailureRate | None:
    plan, rate = lot.plan, lot.plan.required_rate
    if not (rate or lot.facts.assumptions.exact_shape == 1):
        return None
    seen = TimeOnTest.of_a_lot(lot.counted.facts)
    return _failure_rate(lot, seen, (rate or plan).confidence, plan.time_unit, "on test")


def of_a_study(study: StudyAnalysis) -> FailureRate | None:
    plan, rate = study.plan, study.plan.required_rate
    if not (rate or plan.assumptions().exact_shape == 1):
        return None
    seen, unit = TimeOnTest.of_a_study(study.facts), study.facts.time_unit
    return _failure_rate(study, seen, (rate or plan).confidence, unit, "of equivalent use")


def _failure_rate(
    reasons: Reasons, seen: TimeOnTest, confidence: float, unit: str, where: str
) -> FailureRate:
    seen = seen.as_it_ended
    if not seen.exposure:
        raise Unavailable("no unit has been seen working after any time on test")
    at_a_failure = seen.ends_on_a_planned_failure
    found = estimators.failure_rate(
        seen.exposure, seen.failures, confidence, ends_on_a_failure=at_a_failure
    )
    is_longer = seen.has_a_limit and seen.exposure > seen.as_planned.exposure
    past_the_end = " It counts time past the planned end, which a verdict leaves out." * is_longer
    if not seen.failures:
        reasons.unavailable["failure_rate.mtbf.estimate"] = "no unit has failed yet"
    fits, in_fits = None, ""
    if seconds := seconds_in(unit):
        of_a_fit = HOURS_OF_A_FIT * 3600 / seconds
        fits = FitRate(estimate=of_a_fit / found.mtbf, upper=of_a_fit / found.lower)
        in_fits = f" (at most {rounded(fits.upper)} FIT)"
    else:
        reasons.unavailable["failure_rate.fits"] = f"a FIT counts hours, and the life is in {unit}"
    return FailureRate(
        exposure=seen.exposure,
        failures=seen.failures,
        confidence=confidence,
        degrees_of_freedom=(degrees := 2 * seen.failures + 2 * (not at_a_failure)),
        mtbf=Mtbf(estimate=found.mtbf if seen.failures else None, lower=found.lower),
        fits=fits,
        description=(
            f"With {counted(seen.failures, 'failure')} in {rounded(seen.exposure, 5)} {unit} "
            f"{where}, the MTBF is at least {rounded(found.lower, 5)} {unit}{in_fits}, by χ² with "
            f"{degrees:,} degrees of freedom at {percent(confidence)} confidence. That assumes a "
            f"constant failure rate.{past_the_end}"
        ),
    )


def rate_test(ruling: RateRuling) -> RateTest:
    seen, test, mtbf = ruling.seen, ruling.sequential, ruling.mtbf
    needed = ruling.to_pass(np.array([seen.failures])).item()
    return RateTest(
        kind=ruling.kind,
        exposure=seen.exposure,
        failures=seen.failures,
        exposure_to_pass=needed if math.isfinite(needed) else None,
        allowed_failures=ruling.allowed_failures if ruling.kind == "fixed" else None,
        sequential=test
        and SequentialLines(
            accept=test.accept * mtbf,
            reject=test.reject * mtbf,
            slope=test.slope * mtbf,
            most_failures=test.most_failures,
            most_exposure=test.most_exposure * mtbf,
            consumer_risk=test.consumer_risk,
            producer_risk=test.producer_risk,
        ),
    )
