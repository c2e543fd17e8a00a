"""A message for programs, which names events and fields, as a page says it: by box and button."""

from __future__ import annotations

import re

from service.outputs.views.entries import without_ids

_PHRASES = {
    r"; see `[\w.]+`": "",
    r"confirm '[^']*'\.$": "confirm.",
    r"^conflict: ": "",
    r"\(time was ([\d.e+]+?)(?:\.0)?, now ([\d.e+]+?)(?:\.0)?\)": r"at \1, and not \2",
    r"; it applies only if a retraction.* makes room": "",
    r"\b([Tt]he|this) event\b(?! log)": r"\1 entry",
    r", or give them `at`": ", or enter when each happened",
    r"(to correct it, )?name (it|'[^']*') in `replaces`.*": "to correct it, press Edit in the log",
    r"send mode_assigned for its mode": "press Mode in the log to set its mode",
    r"send lot_amended to change its plan": "press Amend plan to change it",
    r"send the correction with a new `id`": "enter it again",
    r"use a higher `revision`": "try again",
    r"(until )?units_started gives that group its `count`": "start that group first",
    r"waiting for lot_started": "the lot has not been started",
    r"add that to the plan's `counter_resets`": "press The counter was reset",
    r"`degradation`, with `fails_below` or `fails_above`": "a limit for its measurements",
    r"`degradation`": "the limit",
    r"`relative`": "a share of the first value",
}
_BOXES = {
    "at": "When",
    "time": "Age",
    "count": "How many",
    "last_ok": "Age when last seen working",
    "units": "Units on test",
    "started_at": "Started",
    "counter_offset": "Counter at the start",
    "stop_at_time": "Stop at age",
    "stop_at_failures": "Stop at failure",
    "run_out": "Run-out age",
    "replacement": "Failed units are replaced",
    "exclude_modes": "Modes that do not count",
    "modes": "Failure modes to fit",
    "life": "Required life",
    "mtbf": "Required MTBF",
    "fits": "Most FIT",
    "design_mtbf": "Design MTBF",
    "allowed_failures": "Failures allowed",
    "sigma": "σ",
    "slopes": "Its slope",
    "target": "Entry",
}


def in_lab_words(message: str) -> str:
    for pattern, words in _PHRASES.items():
        message = re.sub(pattern, words, message)
    return re.sub(r"`(?:\w+\.)*([a-z_]+)`", _box, without_ids(message))


def _box(field: re.Match[str]) -> str:
    return f"“{_BOXES.get(field[1]) or field[1].replace('_', ' ').capitalize()}”"
