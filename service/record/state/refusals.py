"""Which refused events a lot's result may depend on, and which of those still stand."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from service.events.fields import canonical
from service.events.models import measurement_name, reading_name, step_name
from service.events.parsing import Malformed
from service.record.doubts.refusals import Refused
from service.record.state.event_kinds import EVENT_KINDS
from service.record.state.ledger import Ledger

_A_DIFFERENCE_THAT_COUNTS = re.compile(
    r"(\(|; )(type|unit|group|time|count|last_ok|target|mode|value|stress) was "
)


def what_matters(kind: str, reason: str, text: str) -> Refused | None:
    """What can be read of a refused event; None if no result can depend on it."""
    fields = _readable(text)
    said = str(fields.get("type", "")).lower()
    spelled = (name for name, one in EVENT_KINDS.items() if one.stem and re.search(one.stem, said))
    if (meant := next(spelled, None)) and not EVENT_KINDS[meant].made_good:
        return None
    if meant is None and "value" in fields:
        meant = "measurement"
    if meant is None and said != "clock" and fields.keys() & {"unit", "count", "last_ok"}:
        meant = "failure"
    if kind == "invalid" and "replaces" in fields:  # the entry that it corrects still stands
        meant, fields = "retraction", {"target": fields["replaces"]}
    if said == "clock" and kind == "held":  # its sender and the plan disagree about the clocks
        meant = "clock"
    if meant is None or (meant == "lot_started" and kind != "conflict"):
        return None
    of_the_plan = meant in ("lot_started", "lot_amended")
    if kind == "conflict" and not (of_the_plan or _A_DIFFERENCE_THAT_COUNTS.search(reason)):
        return None
    unit, number = _name(fields.get("unit")), None
    name = _name(fields.get("target" if meant in ("retraction", "mode_assigned") else "id"))
    with suppress(ValueError):
        is_revised = of_the_plan or meant == "mode_assigned"
        number = float(str(fields.get("revision" if is_revised else "time")))
    group = _name(fields.get("group"))
    if meant == "clock":
        name = name or reading_name(number or 0.0, group or unit)
    elif meant == "measurement" and kind == "held":
        name = name or measurement_name(unit or "", number or 0.0, fields["value"])
    elif meant == "units_started":
        name = name or (f"group:{group}" if group else f"unit:{unit}")
    elif meant == "units_added":
        name = name or f"added:{group or 'added'}"
    elif meant == "stress_changed":
        name = name or step_name(number or 0.0)
    name = name or unit
    key = Malformed(reason, text).key
    number = number if number and abs(number) < 1e19 else None
    return Refused(key, kind, meant, name, unit, number, group)


def _readable(text: str) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        if isinstance(whole := json.loads(text), dict):
            return whole
    pairs = re.findall(r"""["'](\w+)["']\s*:\s*["']?([^"',}]*)""", text)
    types = [value for key, value in pairs if key == "type"]
    if len(types) > 1:  # several events in one broken text: no single event makes up for them
        return {"type": " ".join(types)}
    return dict(pairs)


def _name(value: Any) -> str | None:
    is_usable = isinstance(value, str | int) and str(value).isprintable()
    return (canonical(str(value))[:200] or None) if is_usable else None


def unsettled(refused: Sequence[Refused], ledger: Ledger) -> list[Refused]:
    """The refusals that still stand, of those given in order of receipt.

    A confirmation covers its target and all before it. A dismissal covers its own alone.
    """
    distinct = list({event.key: event for event in refused}.values())
    confirmed = ledger.state.confirmed
    covered = max((n for n, event in enumerate(distinct, 1) if event.key in confirmed), default=0)
    return [
        event
        for event in distinct[covered:]
        if dismissal_of(event.key) not in confirmed and not is_made_good(event, ledger)
    ]


def is_made_good(event: Refused, ledger: Ledger) -> bool:
    made_good = EVENT_KINDS[event.type].made_good
    return made_good is None or made_good(event, ledger)


def dismissal_of(key: str) -> str:
    """The target of the confirmation that dismisses this refused event."""
    return key.replace("refused:", "dismissed:")
