"""The answers to an engineer's own questions, in words."""

from __future__ import annotations

from service.analysis.assessment.estimates import Estimates
from service.analysis.results.decision import Life
from service.wording import at_least_percent, b_life, between, exact, rounded

AnswerRow = tuple[str, str, str]
_PARTS = {"estimate": "estimate", "lower": "lower bound", "upper": "upper bound"}


def in_words(life: Life, unit: str) -> tuple[str, str]:
    """Its estimate and its interval, of which any part may be missing."""
    if life.estimate is not None:
        estimate, interval = between(life.estimate, life.lower, life.upper)
        return f"{estimate} {unit}", interval
    return ("–", f"at least {rounded(life.lower)} {unit}") if life.lower is not None else ("–", "")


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
    missing: dict[str, list[str]] = {}
    for path, reason in found.unavailable.items():
        missing.setdefault(reason, []).append(
            _PARTS.get(path.rpartition(".")[2], path.replace("_", " "))
        )
    remarks = [
        f"No {' or '.join(dict.fromkeys(paths))}: {reason}." for reason, paths in missing.items()
    ]
    return rows, remarks
