"""Numbers and dates as they appear in sentences."""

from __future__ import annotations

import math
from datetime import datetime
from decimal import Decimal


def exact(value: float) -> str:
    """A number that someone entered, with all its digits."""
    return f"{value:,.12g}"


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


def between(value: float, lower: float | None, upper: float | None) -> tuple[str, str]:
    """A figure and its interval, rounded to what the interval supports."""
    digits = digits_for(value, lower, upper)
    if lower is None and upper is None:
        return rounded(value, digits), ""
    ends = ["unknown" if end is None else rounded(end, digits) for end in (lower, upper)]
    return rounded(value, digits), " to ".join(ends)


def percent(fraction: float) -> str:
    """A chosen probability, such as a confidence."""
    return f"{100 * fraction:.10g}%"


def at_least_percent(fraction: float) -> str:
    """A lower bound, rounded down so that it stays true."""
    places = 2 if fraction < 0.99 else min(1 - math.floor(math.log10(1 - fraction)) - 2, 10) + 1
    return f"{math.floor(fraction * 10 ** (places + 2)) / 10**places:.{places}f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def moment(when: datetime) -> str:
    return f"{when:%Y-%m-%d %H:%M} UTC"


def duration(seconds: float) -> str:
    for size, unit in ((86_400, "days"), (3600, "hours"), (60, "minutes")):
        if seconds >= 2 * size:
            return f"{rounded(seconds / size, 2)} {unit}"
    return f"{rounded(seconds, 2)} seconds"


def b_life(fraction: float) -> str:
    return f"B{100 * fraction:.10g} life"


def share(ratio: float | None) -> str:
    """A computed ratio as a percentage; a dash where there is none."""
    return "-" if ratio is None else f"{rounded(100 * ratio, 2)}%"


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else ">0.999" if value > 0.999 else f"{value:.3f}"


def chance(probability: float) -> str:
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"
