"""Compare lots that have been assessed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from estimators import Contender, Pair, Unavailable, compare_lots
from service.analysis.comparisons.sentences import of_a_pair, of_all
from service.analysis.core.analysis import Analysis
from service.analysis.core.figures import life_at
from service.analysis.results.comparison import Compared, Comparison, Ratio
from service.analysis.results.lot import Assessment
from service.analysis.results.shape import weibull_shape
from service.errors import Refusal
from service.events.time_units import spelled_out
from service.wording import counted

MOST_LOTS = 8


class Entrant(NamedTuple):
    lot: Assessment
    analysis: Analysis
    """The lot's analysis at the comparison's confidence, in place of its own."""


def require_comparable(names: Sequence[str]) -> None:
    if not 2 <= len(names) <= MOST_LOTS:
        raise Refusal(f"a comparison takes 2 to {MOST_LOTS} lots, not {len(names)}")
    if repeated := [name for name in names if names.count(name) > 1]:
        raise Refusal(f"the lot {repeated[0]!r} is named twice")


def compare(entrants: Sequence[Entrant], fraction: float = 0.1) -> Comparison:
    """Compare the lots at the first one's confidence. Raises Refusal if they cannot be."""
    lots, confidence = [entrant.lot for entrant in entrants], entrants[0].analysis.plan.confidence
    require_comparable([lot.lot for lot in lots])
    if len({spelled_out(lot.time_unit) for lot in lots}) > 1:
        listed = ", ".join(f"{lot.lot} in {lot.time_unit}" for lot in lots)
        raise Refusal(f"lots in different time units cannot be compared ({listed})")
    contenders = [_contender(entrant.analysis) for entrant in entrants]
    pairs = compare_lots(contenders, fraction=fraction, confidence=confidence)
    ratios = [_ratio(pair, lots, fraction, confidence) for pair in pairs]
    wins = [ratio.better for ratio in ratios]
    best = next((lot.lot for lot in lots if wins.count(lot.lot) == len(lots) - 1), None)
    return Comparison(
        fraction=fraction,
        confidence=confidence,
        time_unit=lots[0].time_unit,
        best=best,
        sentence=of_all(ratios, best, fraction, confidence),
        lots=[_compared(entrant, fraction) for entrant in entrants],
        ratios=ratios,
        notes=list(_notes(lots)),
        unavailable={
            f"lots.{entrant.lot.lot}.{path}": reason
            for entrant in entrants
            for path, reason in entrant.analysis.unavailable.items()
        },
    )


def _contender(lot: Analysis) -> Contender:
    found = Contender(lot.facts.lives, lot.facts.assumptions, lot.plan.last_failure)
    with suppress(Unavailable):
        if (paths := lot.model.paths) and paths.are_open:
            found.known, found.lives_shown = paths.life, paths.life.units
        else:
            found.known = lot.fits.model
    return found


def _compared(entrant: Entrant, fraction: float) -> Compared:
    lot, analysis = entrant
    return Compared(
        **lot.model_dump(include={"lot", "status", "units", "failures", "clock"}),
        life_model=lot.life_model or lot.distribution,
        life=analysis.attempt("life", life_at, analysis, analysis.model, "life", fraction),
        shape=weibull_shape(lot),
    )


def _ratio(pair: Pair, lots: list[Assessment], fraction: float, confidence: float) -> Ratio:
    def finite(value: float | None) -> float | None:
        return value if value is not None and math.isfinite(value) else None

    first, second = lots[pair.first], lots[pair.second]
    better = None if pair.better is None else lots[pair.better]
    fewer = None if pair.fewer is None else lots[pair.fewer]
    ahead = better or fewer
    held = ahead and next(_objections(ahead, first if ahead is second else second), None)
    low, high = pair.watched or (None, None)
    ratio = Ratio(
        **{
            part: finite(getattr(pair.ratio, part, None)) for part in ("estimate", "lower", "upper")
        },
        lot=second.lot,
        against=first.lot,
        watched_lower=finite(low),
        watched_upper=finite(high),
        level=pair.level,
        better=better.lot if better and not held else None,
        method=None if held else pair.method,
        fewer_failures=fewer.lot if fewer and not held else None,
        withheld=bool(held),
        sentence="",
    )
    lacking = {lots[place].lot: reason for place, reason in pair.unavailable.items()}
    ratio.sentence = of_a_pair(ratio, (first, second), fraction, confidence, held or "", lacking)
    return ratio


def _objections(better: Assessment, worse: Assessment) -> Iterator[str]:
    for lot in better, worse:
        if lot.doubts:
            yield f"the events of {lot.lot} are in doubt"
        if (check := lot.checks.goodness_of_fit) and check.state != "ok":
            yield f"its model does not describe {lot.lot}"
    if better.dead_on_arrival * worse.units > worse.dead_on_arrival * better.units:
        yield f"{better.lot} had a larger share dead on arrival, which the fit leaves out"


def _notes(lots: list[Assessment]) -> Iterator[str]:
    for lot in lots:
        yield from (f"{lot.lot}: {reservation}" for reservation in lot.reservations)
        if lot.dead_on_arrival:
            yield f"{lot.lot} had {counted(lot.dead_on_arrival, 'unit')} dead on arrival."
        if excluded := [mode for mode in lot.plan.excluded_modes if mode in lot.modes]:
            yield (
                f"Failures of {lot.lot} by {', '.join(excluded)} count here, though its "
                "requirement leaves them out."
            )
    if len({lot.plan.degradation.limit for lot in lots if lot.plan.degradation}) > 1:
        yield "The lots have different limits, so a ratio includes the effect of the limit."
    if any(lot.plan.stress != lots[0].plan.stress for lot in lots):
        yield "The lots are at different stresses, so a ratio includes the effect of stress."
