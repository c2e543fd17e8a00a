"""The fields of a plan or an event in the lab's words, under the labels that the forms use."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from pydantic import BaseModel

from service.events.degradation import Degradation
from service.events.plan import CounterReset, EarlierHours, Precision, Reference
from service.events.requirements import RateRequirement, Requirement
from service.outputs.views.requirements import requirement_in_words
from service.wording import LIFE_NAMES, duration, exact, moment, percent, with_unit

_LABELS = {
    "shape": "Weibull shape",
    "sigma": "σ",
    "confidence": "confidence of intervals",
    "stop_at_failures": "stop at failure",
    "stop_at_time": "stop at age",
    "run_out": "run-out age",
    "replacement": "failed units are replaced",
    "degradation": "a unit fails with",
    "precision": "precision goal",
    "silence_after": "silent after",
    "started_at": "started",
    "counter_offset": "counter at the start",
    "last_ok": "last seen working",
    "use": "stress in use",
    "slopes": "declared slopes",
    "left_out": "cells left out",
    "modes": "failure modes to fit",
}
_FAMILIES = {"weibull": "Weibull", "auto": "auto (averages Weibull and lognormal)"}
_AGES = {"stop_at_time", "run_out"}
_SHARES = {"confidence", "shift_tolerance"}


def fields_in_words(model: BaseModel, names: Iterable[str], unit: str = "") -> dict[str, str]:
    """From the label of each of these fields to its value. `unit` is that of the ages."""
    return {
        _LABELS.get(name, name.replace("_", " ")): _field(name, getattr(model, name), unit)
        for name in names
    }


def in_a_line(fields: Mapping[str, str]) -> str:
    return "; ".join(f"{label}: {text}" for label, text in fields.items())


def _field(name: str, value: Any, unit: str) -> str:
    if value is None:
        return "not set"
    if name in _SHARES:
        return percent(value)
    if name in _AGES:
        return with_unit(value, unit)
    if name == "silence_after":
        return duration(value)
    if name == "left_out" and value:
        return ", ".join(f"{cell} ({reason.rstrip('. ')})" for cell, reason in value.items())
    if name == "distribution":
        return _FAMILIES.get(value, str(value))
    if name == "confirmed":
        return ", and ".join(map(_confirmed, value)) or "nothing"
    if name == "relations":
        kinds = (f"{kind.replace('arr', 'Arr')} for {stress}" for stress, kind in value.items())
        return ", ".join(kinds) or "none"
    if name in ("shape", "sigma") and isinstance(value, list | tuple):
        return " to ".join(map(exact, value))
    return _value(value, unit)


def _confirmed(claim: str) -> str:
    """What a study's doubt is settled with."""
    kind, _, rest = claim.partition(":")
    return {
        "celsius": f"that the {' of '.join(rest.rsplit(':', 1))} is in °C",
        "ignore": f"that {rest} does not matter",
        "limits": "that the cells' limits mean the same failure",
        "modes": f"that the modes {rest.replace(':', ' and ')} differ",
    }.get(kind, claim)


def _value(value: Any, unit: str) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case int() | float():
            return exact(value)
        case datetime():
            return moment(value)
        case dict():
            return ", ".join(f"{key} {_value(v, unit)}" for key, v in value.items()) or "none"
        case list() | tuple():
            return " and ".join(_value(each, unit) for each in value) or "none"
        case Requirement() | RateRequirement():
            words = requirement_in_words(value, unit).removesuffix(".")
            return words[0].lower() + words[1:]
        case Degradation():
            reach = f" (a verdict may look {exact(value.reach)} times the age ahead)"
            return value.in_words + reach * ("reach" in value.model_fields_set)
        case Precision():
            life = LIFE_NAMES[value.life].replace("Me", "me")
            return f"an interval for {life} within a width of {percent(value.relative_width)}"
        case Reference():
            family = _FAMILIES.get(value.distribution, value.distribution)
            return f"{family} with μ {exact(value.mu)} and σ {exact(value.sigma)}"
        case CounterReset():
            rig = f" of rig {value.rig}" if value.rig else ""
            return f"the counter{rig} on {moment(value.at)}, at age {exact(value.age)}"
        case EarlierHours():
            return f"{value.working_hours} until {moment(value.until)}"
    return str(value)
