"""Do the failures come as fast as the reference says they should from this many units?"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from estimators import LifeModel, Unavailable
from estimators.checks.lot_size import Observed, size_mle
from estimators.checks.lot_size_tests import size_test
from estimators.checks.repeated_looks import level_per_look
from service.analysis.results.checks import LotSize, SeriesSize
from service.record.facts.lot import LotFacts, SizeEvidence
from service.wording import counted, only_a_hint, rounded

_FALSE_ALARMS_EACH_WAY = 0.01


def evidence_of(facts: LotFacts) -> SizeEvidence:
    plan = facts.plan
    if plan.reference is None:
        raise Unavailable(
            "this check needs a `reference` distribution in the plan; a fit to the lot itself "
            "would absorb any wrong count"
        )
    if not facts.sample.failed:
        raise Unavailable("no unit has failed yet")
    if facts.waiting:
        raise Unavailable("this check needs every unit to have gone on test")
    sample = facts.in_order
    if not sample.undisturbed:
        raise Unavailable("this check needs an exact failure time before any removal or inspection")
    reference = LifeModel(**vars(plan.reference))
    fraction = reference.fraction_failed(sample.failure_time(sample.undisturbed))
    fraction = min(max(fraction, 1e-100), 1 - 1e-15)
    return SizeEvidence(sample.units, plan.last_failure, sample.undisturbed, fraction)


def sample_size(facts: LotFacts) -> LotSize:
    lot = evidence_of(facts)
    level = level_per_look(_FALSE_ALARMS_EACH_WAY, 1, lot.planned_failures, units=lot.units)
    fields = _tested((lot,), level)
    if lot.failures < facts.sample.failed:
        fields["explanation"] += (
            f" This uses the {counted(lot.failures, 'failure')} before the first removal "
            f"or inspection{', and below the youngest running age' * bool(facts.on_test)}."
        )
    return LotSize(**fields, reference_fraction=lot.reference_fraction)


@lru_cache(maxsize=4096)
def pooled(lots: tuple[SizeEvidence, ...]) -> SeriesSize:
    if not lots:
        raise Unavailable("no lot of the series has both a `reference` distribution and a failure")
    level = level_per_look(_FALSE_ALARMS_EACH_WAY, 1, sum(lot.planned_failures for lot in lots))
    fields = _tested(lots, level)
    fields["explanation"] = f"Over {counted(len(lots), 'lot')}. {fields['explanation']}"
    return SeriesSize(**fields, lots=len(lots))


def series_size(facts: LotFacts, *, with_this_lot: bool) -> SeriesSize | None:
    if facts.plan.series is None:
        return None
    own = [evidence_of(facts)] if with_this_lot else []
    return pooled(tuple(sorted([*facts.rest_of_series, *own])))


def _tested(lots: tuple[SizeEvidence, ...], level: float) -> dict[str, Any]:
    observed = [Observed(lot.failures, lot.reference_fraction) for lot in lots]
    test = size_test(observed, [lot.units for lot in lots])
    estimate = size_mle(observed) if len({lot.units for lot in lots}) == 1 else None
    size = (
        f", and suggest {rounded(estimate, 2)} units against the stated {lots[0].units:,}"
        if estimate
        else ""
    )
    if min(test.p_more, test.p_fewer) >= level:
        state, explanation = "ok", f"Failures come within chance of the reference's rate{size}."
        if (p := min(test.p_more, test.p_fewer)) < 0.05:
            way = "sooner" if test.p_more == p else "later"
            explanation = f"Failures come {way} than the reference's{size}. {only_a_hint(p, level)}"
    else:
        more = test.p_more < level
        state = "more_units" if more else "fewer_units"
        explanation = (
            f"Failures come {'sooner' if more else 'later'} than the reference allows{size}. "
            f"Either {'more' if more else 'fewer'} units are on test than stated, or they live "
            f"{'shorter' if more else 'longer'} than the reference: a wrong count and a changed "
            "lot look alike."
        )
    return {
        "state": state,
        "explanation": explanation,
        "estimate": estimate,
        "p_more": test.p_more,
        "p_fewer": test.p_fewer,
        "failures": sum(lot.failures for lot in lots),
    }
