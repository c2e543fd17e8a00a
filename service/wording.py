"""Numbers and dates as they appear in sentences."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal

TOO_EARLY = "too early to say"
LIFE_NAMES = {"b10": "B10 life", "median": "Median life", "mean": "Mean life"}
_FAR, _ABSURD = 1e4, 1e15


def exact(value: float) -> str:
    """A number that someone entered, with all its digits."""
    return f"{value:,.12g}"


def with_unit(value: float, unit: str) -> str:
    """An entered number and its unit, which may be empty."""
    return f"{exact(value)} {unit}".strip()


def rounded(value: float, digits: int = 3) -> str:
    """To `digits` significant figures, without an exponent where that stays readable."""
    if value and not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{Decimal(f'{value:.{digits - 1}e}'):,f}" if value else "0"


def digits_for(value: float, *others: float | None) -> int:
    """Enough significant figures to show how far `value` is from the nearest of `others`."""
    gaps = [abs(value - other) for other in others if other is not None and other != value]
    if not gaps or not value:
        return 3
    extra = math.floor(math.log10(abs(value))) - math.floor(math.log10(min(gaps)))
    return min(max(3, extra + 2), 12)


def is_bounded(value: float, upper: float | None) -> bool:
    """Whether an interval's upper end says anything."""
    return upper is not None and upper < _FAR * max(abs(value), 100)


def between(value: float, lower: float | None, upper: float | None) -> tuple[str, str]:
    """A figure and its interval, rounded to what the interval supports.

    A figure such as 2e+53, which only says that the data set no limit yet, is put in words.
    """
    digits = digits_for(value, lower, upper)
    if lower is None and upper is None:
        return (rounded(value, digits), "") if value < _ABSURD else ("–", TOO_EARLY)
    if lower is not None and lower > 0 and not is_bounded(value, upper):
        if value > _FAR * lower:
            return (f"over {rounded(lower, 2)}" if lower >= 1e-4 else "–"), TOO_EARLY
        if upper is not None:
            return rounded(value, digits), f"{rounded(lower, digits)} or more ({TOO_EARLY})"
    if lower is not None and 0 < lower < min(value / _FAR, 1e-4):
        lower = 0.0
    ends = ["unknown" if end is None else rounded(end, digits) for end in (lower, upper)]
    return rounded(value, digits), " to ".join(ends)


def percent(fraction: float) -> str:
    """A chosen probability, such as a confidence: as typed, or rounded if it was worked out.

    Digits count from the nearer of 0 and 100%, so 99.9999% has one. More than five become three.
    """
    shown = Decimal(f"{100 * fraction:.10g}")
    rest = min(abs(shown), abs(100 - shown)).normalize()
    if len(rest.as_tuple().digits) > 5:
        shown = round(shown, 2 - rest.adjusted())
    return f"{float(shown):.10g}%"


def at_least_percent(fraction: float) -> str:
    """A lower bound, rounded down so that it stays true."""
    if fraction >= 1:
        return "100%"
    places = 2 if fraction < 0.99 else min(1 - math.floor(math.log10(1 - fraction)) - 2, 10) + 1
    return f"{math.floor(fraction * 10 ** (places + 2)) / 10**places:.{places}f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def steps_in_words(steps: Iterable[tuple[float, Mapping[str, float]]]) -> str:
    """Such as "temperature 125 from 800; temperature 150 from 1,300"."""
    return "; ".join(
        ", ".join(f"{name} {exact(level)}" for name, level in sorted(stress.items()))
        + f" from {exact(age)}"
        for age, stress in steps
    )


def moment(when: datetime) -> str:
    return f"{when:%Y-%m-%d %H:%M} UTC"


def duration(seconds: float) -> str:
    for size, unit in ((86_400, "days"), (3600, "hours"), (60, "minutes")):
        if seconds >= 2 * size:
            return f"{rounded(seconds / size, 2 + (seconds >= 100 * size))} {unit}"
    return f"{rounded(seconds, 2)} seconds"


def b_life(fraction: float) -> str:
    return f"B{percent(fraction).removesuffix('%')} life"


def share(ratio: float | None) -> str:
    """A computed ratio as a percentage; a dash where there is none."""
    return "-" if ratio is None else f"{rounded(100 * ratio, 2)}%"


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else ">0.999" if value > 0.999 else f"{value:.3f}"


def only_a_hint(p: float, level: float) -> str:
    """Why a p-value that looks small has not changed the state of its check."""
    shown = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
    return (
        f"That is only a hint so far ({shown}): the check is repeated after every failure, so it "
        f"waits for a p below {rounded(level, 2)}."
    )


def state_in_words(state: str) -> str:
    return "not yet shown" if state == "no_evidence" else state.replace("_", " ")


def chance(probability: float) -> str:
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def listed_rows(rows: Sequence[int]) -> str:
    more = f" and {len(rows) - 8} more" if len(rows) > 8 else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:8]))}{more}"


def capitalised(text: str) -> str:
    """The text as the start of a sentence. A symbol such as σ keeps its case."""
    return text[:1].upper() + text[1:] if text[:1].isascii() else text


def some_of(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)
