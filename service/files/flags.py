"""The flags that several commands share. Refusals name them, so they stand apart from the CLI."""

from __future__ import annotations

import re

Flags = dict[str, tuple[type, str, str]]
"""From a flag to its type, the dotted path that it sets, and its help."""

PLAN_FLAGS: Flags = {
    "units": (int, "units", "The lot's size; units that the table does not list are running."),
    "distribution": (str, "distribution", "auto, weibull, lognormal, normal or exponential."),
    "shape": (str, "shape", "The Weibull's, if known: 2, a range 1.5:3, or series."),
    "sigma": (str, "sigma", "The same for a lognormal's or normal's σ."),
    "time_unit": (str, "time_unit", "What the times count; hours by default."),
    "confidence": (float, "confidence", "Of the intervals; 0.9 by default."),
    "stop_at_failures": (int, "stop_at_failures", "The test ends at this failure."),
    "stop_at_time": (float, "stop_at_time", "The test ends at this age at the latest."),
    "requirement_life": (float, "requirement.life", "Give a verdict on this required life."),
    "requirement_fraction": (float, "requirement.fraction", "That may fail by then; 0.1."),
    "requirement_confidence": (float, "requirement.confidence", "Of the verdict; 0.9."),
    "precision": (float, "precision.relative_width", "Goal for (upper − lower)/estimate."),
    "precision_life": (str, "precision.life", "b10 (the default), median or mean."),
    "reference_distribution": (str, "reference.distribution", "For the sample-size check."),
    "reference_mu": (float, "reference.mu", "The reference's μ."),
    "reference_sigma": (float, "reference.sigma", "The reference's σ."),
    "clock_speed": (float, "clock_speed", "If the clock runs this many times real time."),
    "counter_offset": (float, "counter_offset", "What the times read at age 0."),
    "series": (str, "series", "Pool the sample-size check with the lots of this series."),
}


_COLUMNS = {
    "time": "times",
    "status": "failed or suspended",
    "count": "counts",
    "last_ok": "last inspections survived",
    "start": "interval starts, or start dates",
    "end": "interval ends, or end dates",
    "failures": "failure times, beside one of suspensions",
    "suspensions": "suspension times",
    "lot": "lot names",
}
_HINTS = {
    **{
        f"{role}_column": f"Of {holds}: a header, a number, or none."
        for role, holds in _COLUMNS.items()
    },
    "failed_value": "The status that means failed, such as 1.",
    "decimal": "point or comma.",
    "date_order": "dmy or mdy.",
    "start_date": "When the test began, for a log that has only dates.",
    "sheet": "The workbook's sheet.",
    "encoding": "Such as cp1251, for names in a code page.",
}
FILE_FLAGS: Flags = {name: (str, name, text) for name, text in _HINTS.items()}


def with_flag_names(reason: str) -> str:
    """A validation message, with each `field` as the flag that sets it."""
    flags = {path: name for name, (_, path, _) in PLAN_FLAGS.items()}
    reason = reason.replace("stop_at_failures is", "`stop_at_failures` is")
    return re.sub(
        r"`([\w.]+)`", lambda m: "--" + re.sub("[_.]", "-", flags.get(m[1], m[1])), reason
    )
