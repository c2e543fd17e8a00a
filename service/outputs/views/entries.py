"""A lot's events as people read them: in words, and without the ids that programs made up."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from service.events.envelope import FOR_AN_EDIT, Retraction
from service.events.models import Event, LotAmended, LotStarted
from service.events.origins import is_bookkeeping
from service.outputs.views.field_words import fields_in_words, in_a_line
from service.record.state.event_kinds import kind_of
from service.record.state.records import Logged
from service.wording import capitalised, counted, exact

_ID_PREFIXES = (
    r"form-[0-9a-z]{8,}",
    r"(?:[0-9a-f]{8}-)?file-[a-z]",
    r"[0-9a-f]{8}--?\d+-[0-9a-f]{12}",
    r"clock-\d[\d.e+-]*(?=$|['~])",
    r"(?:refused|dismissed):[0-9a-f]{10}",
    FOR_AN_EDIT,
)
_GENERATED = f"(?:{'|'.join(_ID_PREFIXES)})[^']*"
"""An id that a form, an upload, `follow`, a refusal or a correction made up."""
_CHANGES = {
    "correction": "correction",
    "retraction": "retraction",
    "mode_assigned": "assigned mode",
    "lot_amended": "amendment",
}
_MOST_CONFIRMED = 3
_OF_DOUBTS = {kind: f"that the {kind} {{}} differ" for kind in ("units", "groups", "modes", "lots")}
_OF_DOUBTS |= {
    "amended": "that the plan was wrong from the start",
    "no_row": "that units with no row in the file had left the test",
    "retracted": "a retraction that came before its failure",
    "backdated": "the age of a change that was entered late",
    "first": "that the entries with no group are of the first units",
    "stop": "the stop, though entries go past it",
    "unknown": "that a unit came off which was not known to be on test",
}
"""By the start of a doubt's `confirm`, what has been confirmed."""
_SHOWN_ELSEWHERE = {"type", "lot", "time", "at", "by", "replaces", "listed", "only_for_a_verdict"}


def given_name(name: str) -> str:
    """The name if a person chose it, and otherwise empty."""
    return "" if re.fullmatch(_GENERATED, name) else name


def without_ids(message: str) -> str:
    """ "The event 'form-2hc1i9zmtv31f' puts…" becomes "The event puts…"."""
    message = re.sub(rf" \('{_GENERATED}'\)", "", message)
    message = re.sub(rf"\b(event|failure|removal|confirm) '{_GENERATED}'", r"\1", message)
    return re.sub(rf"'{_GENERATED}'", "that entry", message)


def details(event: Event, by_name: Mapping[str, Event], *, omit: str = "") -> str:
    """An event's fields in words. An event that it refers to is described, if `by_name` has it."""
    if isinstance(event, LotStarted | LotAmended):
        return _of_a_plan(event, by_name, omit)
    fields = event.model_dump(mode="json", exclude_unset=True, exclude={*_SHOWN_ELSEWHERE, omit})
    name = fields.pop("id", "")
    if given_name(name) and not getattr(event, "replaces", None):
        fields = {"id": name} | fields
    fields = {key: value for key, value in fields.items() if value not in (None, [])}
    fields.pop("revision", None)
    parts = [describe(fields.pop("target"), by_name)] if "target" in fields else []
    parts += [f"{label}: {text}" for label, text in fields_in_words(event, fields).items()]
    if old := getattr(event, "replaces", None):
        parts.append(f"in place of {describe(old, by_name)}")
    return ", ".join(filter(None, parts))


def _of_a_plan(event: LotStarted | LotAmended, by_name: Mapping[str, Event], omit: str) -> str:
    """Ages get their unit if the plans at hand agree on it."""
    plans = (e for e in (event, *by_name.values()) if isinstance(e, LotStarted | LotAmended))
    units = {plan.time_unit for plan in plans if plan.time_unit}
    fields = event.model_dump(exclude_unset=True, exclude={*_SHOWN_ELSEWHERE, omit})
    if not given_name(fields.get("id") or ""):
        fields.pop("id", None)
    if isinstance(event, LotStarted):
        fields = {key: value for key, value in fields.items() if value not in (None, [])}
    opening = f"revision {revision} sets " if (revision := fields.pop("revision", None)) else ""
    unit = units.pop() if len(units) == 1 else ""
    return opening + in_a_line(fields_in_words(event, fields, unit))


def describe(name: str, by_name: Mapping[str, Event]) -> str:
    if (event := by_name.get(name)) is None:
        is_refused = name.startswith(("refused:", "dismissed:"))
        if (kind := name.partition(":")[0]) in _OF_DOUBTS and ":" in name:
            return _OF_DOUBTS[kind].format(name.partition(":")[2].replace("=", " and "))
        if value := re.fullmatch(r"measurement:(.+)@([^@=]+)=([^@=]+)", name):
            return "the value {2} of {0} at {1}".format(*value.groups())
        if ages := re.fullmatch(r"clock:([\d.e+]+?)(?:\.\.([\d.e+]+))?", name):
            return (
                f"the readings from {ages[1]} to {ages[2]}"
                if ages[2]
                else f"the reading of {ages[1]}"
            )
        return given_name(name) or ("what was refused" if is_refused else "an earlier entry")
    words = f"the {kind_of(event).noun}"
    count, unit, group = (getattr(event, name, None) for name in ("count", "unit", "group"))
    words += f" of {count:,} units" if count and count > 1 else f" of {unit}" if unit else ""
    words += f" in {group}" if group else ""
    return words + (f" at {exact(event.time)}" if hasattr(event, "time") else "")


class Entry(NamedTuple):
    at: datetime
    by: str | None
    type: str
    """The event's type, or `correction` for one that replaces another."""
    reason: str | None
    text: str


def entries(log: Sequence[Logged]) -> list[Entry]:
    """What people did to a lot, beside reporting its failures, removals and ages."""
    by_name, found = {entry.event.name: entry.event for entry in log}, []
    withdrawn = {e.event.target for e in log if isinstance(e.event, Retraction)}
    for _, event, received_at, held in log:
        is_correction = bool(getattr(event, "replaces", None))
        if event.type == "confirmation" and event.name in withdrawn:
            continue
        if held or is_bookkeeping(event) or (kind_of(event).is_routine and not is_correction):
            continue
        text = details(event, by_name, omit="reason")
        if hasattr(event, "time"):
            text = ", ".join(filter(None, [describe(event.name, by_name), text]))
        at = received_at if is_correction else event.at or received_at
        kind = "correction" if is_correction else event.type
        found.append(Entry(at, event.by, kind, getattr(event, "reason", None), text))
    return found


def changes_in_words(done: Sequence[Entry]) -> dict[str, list[str]]:
    """For a page that is signed: how much was changed, and which doubts were confirmed."""
    counts = Counter(entry.type for entry in done)
    changes = [counted(counts[kind], noun) for kind, noun in _CHANGES.items() if counts[kind]]
    confirmed = [
        textwrap.shorten(entry.reason or f"{capitalised(entry.text)}.", 200)
        for entry in done
        if entry.type == "confirmation"
    ]
    more = len(confirmed[_MOST_CONFIRMED:])
    return {
        "Changes": [f"{', '.join(changes)}, as listed further on." if changes else "None."],
        "Confirmed": confirmed[:_MOST_CONFIRMED] + [f"And {more:,} more."] * bool(more),
    }
