"""The answers to an engineer's own questions, in words."""

from __future__ import annotations

from collections.abc import Iterable

from service.analysis.assessment.estimates import Estimates
from service.analysis.results.decision import Life
from service.analysis.results.rates import FailureRate
from service.wording import at_least_percent, b_life, between, exact, percent, rounded

AnswerRow = tuple[str, str, str]
_PARTS = {"estimate": "estimate", "lower": "lower bound", "upper": "upper bound"}


def in_words(life: Life, unit: str) -> tuple[str, str]:
    """A life's estimate and interval, of which any part may be missing."""
    if life.estimate is not None:
        estimate, interval = between(life.estimate, life.lower, life.upper)
        return f"{estimate} {unit}", interval
    return ("–", f"at least {rounded(life.lower)} {unit}") if life.lower is not None else ("–", "")


def rate_rows(rate: FailureRate | None, unit: str, where: str = "") -> list[AnswerRow]:
    """The MTBF and the FIT rate. Their bounds are one-sided, and say so."""
    if rate is None:
        return []
    level, mtbf = f"one-sided at {percent(rate.confidence)}", rate.mtbf
    estimate = f"{rounded(mtbf.estimate, 4)} {unit}" if mtbf.estimate else "–"
    rows = [(f"MTBF{where}", estimate, f"at least {rounded(mtbf.lower, 5)}, {level}")]
    if fits := rate.fits:
        estimate = f"{rounded(fits.estimate)} FIT" if rate.failures else "–"
        rows.append(
            (f"Failure rate{where}", estimate, f"at most {rounded(fits.upper)} FIT, {level}")
        )
    return rows


def answer_rows(found: Estimates, unit: str) -> tuple[list[AnswerRow], list[str]]:
    """Rows of label, estimate and interval; and the remarks that go under them."""
    rows: list[AnswerRow] = []
    if shown := found.reliability:
        estimate, lower, upper = (
            "–" if value is None else at_least_percent(value)
            for value in (shown.estimate, shown.lower, shown.upper)
        )
        interval = f"at least {lower}" if shown.upper is None else f"{lower} to {upper}"
        label = f"Reliability at {exact(shown.age)} {unit}"
        rows.append((label, estimate, interval if shown.lower is not None else ""))
    if life := found.life:
        rows.append((b_life(life.fraction), *in_words(life, unit)))
    if count := found.failures_within:
        label = f"Failures in the next {exact(count.within)} {unit}"
        rows.append((label, rounded(count.mean, 2), f"{count.lower:,} to {count.upper:,}"))
    missing = [
        (_PARTS.get(path.rpartition(".")[2], path.replace("_", " ")), reason)
        for path, reason in found.unavailable.items()
    ]
    return rows, why_missing(missing)


def why_missing(missing: Iterable[tuple[str, str]]) -> list[str]:
    """One sentence for each reason, from pairs of a missing figure's label and its reason."""
    labels: dict[str, list[str]] = {}
    for label, reason in missing:
        labels.setdefault(reason, []).append(label)
    return [f"No {' or '.join(dict.fromkeys(names))}: {why}." for why, names in labels.items()]
