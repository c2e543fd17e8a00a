"""The flags that several commands share. Refusals name them, so they stand apart from the CLI."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any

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
    "clocks": (str, "clocks", "own, if a suspended row is running at its own age."),
    "stations": (int, "stations", "On own clocks, how many units can run at once."),
    "run_out": (float, "run_out", "On own clocks, the age at which a unit is taken off."),
    "requirement_life": (float, "requirement.life", "Give a verdict on this required life."),
    "requirement_fraction": (float, "requirement.fraction", "That may fail by then; 0.1."),
    "requirement_confidence": (float, "requirement.confidence", "Of the verdict; 0.9."),
    "allowed_failures": (int, "requirement.allowed_failures", "For a test to bogey."),
    "requirement_mtbf": (float, "requirement.mtbf", "Give a verdict on this least MTBF."),
    "requirement_fits": (float, "requirement.fits", "Or on this most FIT: failures in 10⁹ hours."),
    "design_mtbf": (float, "requirement.design_mtbf", "Makes that a sequential test."),
    "producer_risk": (float, "requirement.producer_risk", "Of a fail at the design MTBF."),
    "replacement": (bool, "replacement", "A failed unit is replaced or mended at once."),
    "fails_below": (float, "degradation.fails_below", "For measurements: a unit fails below this."),
    "fails_above": (float, "degradation.fails_above", "Or above this."),
    "relative": (bool, "degradation.relative", "That limit is a share of the unit's first value."),
    "reach": (float, "degradation.reach", "Times the age that a verdict may look ahead; 3."),
    "exclude_mode": (
        list[str],
        "requirement.exclude_modes",
        "A failure mode that the requirement leaves out. Repeatable.",
    ),
    "precision": (float, "precision.relative_width", "Goal for (upper − lower)/estimate."),
    "precision_life": (str, "precision.life", "b10 (the default), median or mean."),
    "reference_distribution": (str, "reference.distribution", "For the sample-size check."),
    "reference_mu": (float, "reference.mu", "The reference's μ."),
    "reference_sigma": (float, "reference.sigma", "The reference's σ."),
    "clock_speed": (float, "clock_speed", "If the clock runs this many times real time."),
    "counter_offset": (float, "counter_offset", "What the times read at age 0."),
    "product": (str, "product", "What is on test, for the report."),
    "conditions": (str, "conditions", "Load, temperature and the like, for the report."),
    "engineer": (str, "engineer", "Who answers for the test, for the report."),
    "series": (str, "series", "Pool the sample-size check with the lots of this series."),
}
STUDY_FLAGS: Flags = {
    "stress": (list[str], "stress", "COLUMN=arrhenius, power or exponential. Repeatable."),
    "use": (list[str], "use", "NAME=VALUE: a stress in use, such as 55 (°C) or 328K. Repeatable."),
    "slope": (list[str], "slope", "NAME=VALUE: a slope taken as known, such as 0.7 eV."),
    "tested_at": (list[str], "tested_at", "NAME=VALUE: a stress that has no column."),
    "steps": (
        list[str],
        "steps",
        "A table of steps of stress: from, and each stress that changes.",
    ),
    "leave_out": (list[str], "leave_out", "NAME=VALUE:REASON: cells to leave out of the fit."),
}

ROLES = {
    "time": "times",
    "status": "states",
    "count": "counts",
    "last_ok": "last inspections survived",
    "start": "starts",
    "end": "ends",
    "failures": "failure times",
    "suspensions": "suspension times",
    "failed_count": "the failures at each readout",
    "suspended_count": "the removals at each readout",
    "sample_size": "the units on test at each readout",
    "set_size": "the size of each sudden-death set",
    "mode": "failure modes",
    "lot": "lot names",
    "name": "unit names",
    "time_unit": "units of time",
    "value": "measured values",
}
"""What a column can hold. Each has a flag, such as --last-ok-column."""

_HINTS = {
    **{
        f"{role}_column": f"Of {holds}: a header, a number, or none."
        for role, holds in ROLES.items()
    },
    "failed_value": "Of two statuses, the one that means failed, such as 1.",
    "empty_status": "What an empty status means: failed or suspended.",
    "start_end": "What numbers for start and end are: inspections, meter or dates.",
    "readouts": "What a readout's failures are: new, cumulative, exact or separate.",
    "split": "A lot from each of the columns, tables or sheets; or none.",
    "skip_rows": "Rows to pass over, such as 7,12-15 or 40-.",
    "separator": "comma, semicolon, tab, bar, space or none.",
    "decimal": "point or comma.",
    "date_order": "dmy or mdy.",
    "temperature_unit": "C, F or K, for a column of temperatures that does not say.",
    "start_date": "When the test began, for a log that has only dates.",
    "as_of": "The date to which units with no end date have run, or now.",
    "lot_prefix": "Text to put before the name of each lot.",
    "pick": "Of the file's several lots, the one to take.",
    "missing": "In an update, for entries that the file lacks: keep or retract.",
    "sheet": "The workbook's sheet.",
    "encoding": "Such as cp1251, for names in a code page.",
}
FILE_FLAGS: Flags = {
    **{name: (str, name, text) for name, text in _HINTS.items()},
    "status_word": (
        list[str],
        "status_word",
        "WORD=failed, running, removed or not-a-unit: what a status means. Repeatable.",
    ),
    "mode_count_column": (
        list[str],
        "mode_count_column",
        "A column of one mode's failures at each readout. Repeatable.",
    ),
    "ignore_column": (list[str], "ignore_column", "A column that does not matter. Repeatable."),
    "confirm": (list[str], "confirm", "A doubt that is no mistake. Repeatable."),
}


def nested(flags: Flags, given: Mapping[str, Any]) -> dict[str, Any]:
    """The values that were given, each at its flag's path."""
    values: dict[str, Any] = {}
    for name, (_, path, _) in flags.items():
        if (value := given.get(name)) not in (None, []):
            group, _, field = path.rpartition(".")
            (values.setdefault(group, {}) if group else values)[field] = value
    return values


def flag_of(name: str) -> str:
    return "--" + re.sub("[_.]", "-", name)


def parameter_of(name: str) -> str:
    return name.replace(".", "_")


def with_flag_names(reason: str, spell: Callable[[str], str] = flag_of) -> str:
    """A validation message, with each `field` as the flag, or the parameter, that sets it."""
    flags = {path: name for name, (_, path, _) in PLAN_FLAGS.items()}
    flags |= {"relations": "stress", "slopes": "slope", "left_out": "leave_out"}
    reason = reason.replace("stop_at_failures is", "`stop_at_failures` is")
    return re.sub(r"`([\w.]+)`", lambda m: spell(flags.get(m[1], m[1])), reason)
