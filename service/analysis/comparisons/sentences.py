"""What a comparison shows, in sentences that stand alone."""

from __future__ import annotations

from service.analysis.results.comparison import Ratio
from service.analysis.results.lot import Assessment
from service.wording import b_life, between, counted, exact, is_bounded, percent

_LOOKS = "allowing for repeated looks"


def life_name(fraction: float) -> str:
    return "median life" if fraction == 0.5 else b_life(fraction)


def of_a_pair(
    ratio: Ratio,
    lots: tuple[Assessment, Assessment],
    fraction: float,
    confidence: float,
    held_back_by: str,
    lacking: dict[str, str],
) -> str:
    """One pair in words. `lacking` has the reason for each lot that cannot be compared yet."""
    by_the_fit = ratio.lot if (ratio.estimate or 1) >= 1 else ratio.against
    ahead = ratio.better or ratio.fewer_failures or by_the_fit
    better, worse = lots if lots[0].lot == ahead else lots[::-1]
    shown = f"with {percent(confidence)} confidence, {_LOOKS}"
    if held_back_by:
        return f"Neither {ratio.against} nor {ratio.lot} is called better, since {held_back_by}."
    if ratio.method == "count":
        return (
            f"{better.lot} is better than {worse.lot} {shown}: it has had {_count(better)}, "
            f"against {_count(worse)}. Those counts show that its {life_name(fraction)} is longer, "
            "for any Weibull shape of 0.5 or more. It has too few failures to say by how much."
        )
    if ratio.fewer_failures:
        return (
            f"{better.lot} fails less often than {worse.lot} {shown}: it has had {_count(better)}, "
            f"against {_count(worse)}. That does not yet show that its {life_name(fraction)} is "
            "longer."
        )
    if lacking:
        reasons = "; ".join(f"for {lot}, {reason}" for lot, reason in lacking.items())
        which = f"The {life_name(fraction)} of {ratio.lot}"
        return f"{which} cannot be compared with that of {ratio.against} yet: {reasons}."
    estimate, lower, upper = _ends(ratio, inverted=ahead != ratio.lot)
    figure, interval = between(estimate, lower, upper)
    size = (
        f"The {life_name(fraction)} of {better.lot} is {figure} times that of {worse.lot} "
        f"({percent(confidence)} interval: {interval})."
    )
    if ratio.better:
        return f"{better.lot} is better than {worse.lot} {shown}. {size}"
    is_over = "running" not in (better.status, worse.status)
    opening = (
        f"Neither {ratio.against} nor {ratio.lot} is shown to be better{'' if is_over else ' yet'}"
    )
    if lower > 1:
        return (
            f"{opening}, {_LOOKS}. {size} That would count as a difference only if this were the "
            "one look planned at these two lots."
        )
    if not is_bounded(estimate, upper):
        return f"{opening}: the failures so far hardly bound the ratio of their lives."
    return f"{opening}. {size}"


def _count(lot: Assessment) -> str:
    """Only if every other unit got to the lot's age is this a count by that age."""
    age = f"{exact(lot.clock)} {lot.time_unit}"
    if not (lot.own_clocks or lot.removed):
        return f"{lot.failures:,} of {lot.units:,} fail by {age}"
    started, oldest = lot.units - lot.waiting, lot.survival.at_the_clock if lot.survival else 0
    return f"{counted(lot.failures, 'failure')} in {started:,} units ({oldest:,} got to {age})"


def _ends(ratio: Ratio, *, inverted: bool) -> tuple[float, float, float | None]:
    estimate, lower, upper = ratio.estimate or 1.0, ratio.lower or 0.0, ratio.upper
    if inverted:
        return 1 / estimate, 1 / upper if upper else 0.0, 1 / lower if lower else None
    return estimate, lower, upper


def of_all(ratios: list[Ratio], best: str | None, fraction: float, confidence: float) -> str:
    if len(ratios) == 1:
        return ratios[0].sentence
    shown = f"with {percent(confidence)} confidence, {_LOOKS} and for all {len(ratios)} pairs"
    if best:
        return f"{best} is better than each of the other lots, {shown}."
    beaten: dict[str, list[str]] = {}
    for ratio in ratios:
        if ratio.better:
            other = ratio.against if ratio.better == ratio.lot else ratio.lot
            beaten.setdefault(ratio.better, []).append(other)
    if not beaten:
        return f"No lot is shown to have a longer {life_name(fraction)} than another, {shown}."
    wins = "; ".join(f"{lot} is better than {' and '.join(rest)}" for lot, rest in beaten.items())
    return f"No one lot is shown to be best, but {wins}, {shown}."
