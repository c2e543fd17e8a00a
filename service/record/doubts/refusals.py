"""Refused events that may have been failures or corrections, until they are sent again."""

from __future__ import annotations

import json
import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from service.events.fields import canonical
from service.events.models import reading_name
from service.events.parsing import Malformed, lacks_a_known_type
from service.record.clocks.retractions import as_range
from service.record.doubts.concern import Concern
from service.record.state.ledger import Ledger
from service.wording import counted

_TYPES = {
    "failure": "fail",
    "removal": "remov|suspen",
    "retraction": "retract",
    "lot_amended": "amend",
    "lot_stopped": "stop",
    "units_started": "unit.*start",
    "mode_assigned": "mode",
    "lot_started": "start",
}
_A_DIFFERENCE_THAT_COUNTS = re.compile(
    r"(\(|; )(type|unit|group|time|count|last_ok|target|mode) was "
)


class Refused(NamedTuple):
    """As much of a refused event as could be read."""

    key: str
    kind: str
    type: str
    name: str | None
    unit: str | None
    number: float | None
    """Its time, or its revision."""
    group: str | None = None


def what_matters(kind: str, reason: str, text: str) -> Refused | None:
    """None if the lot's result cannot depend on it, as with most clock readings."""
    fields = _readable(text)
    said = str(fields.get("type", "")).lower()
    if re.search("pause|resum", said):  # they move dates alone
        return None
    meant = next((name for name, stem in _TYPES.items() if re.search(stem, said)), None)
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
    elif meant == "units_started":
        name = name or (f"group:{group}" if group else f"unit:{unit}")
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
    """Of those in order of receipt. A confirmation covers its target and all before it.

    A dismissal covers its own alone.
    """
    distinct = list({event.key: event for event in refused}.values())
    confirmed = ledger.state.confirmed
    covered = max((n for n, event in enumerate(distinct, 1) if event.key in confirmed), default=0)
    return [
        event
        for event in distinct[covered:]
        if dismissal_of(event.key) not in confirmed and not _is_made_good(event, ledger)
    ]


def dismissal_of(key: str) -> str:
    """The target of the confirmation that dismisses this refused event."""
    return key.replace("refused:", "dismissed:")


def _is_made_good(event: Refused, ledger: Ledger) -> bool:
    state, name = ledger.state, event.name or ""
    if event.type == "lot_started":
        return False
    if event.type == "lot_stopped":
        return state.stopped_at is not None and (
            event.kind != "conflict" or (event.name or "lot_stopped") in state.retracted
        )
    if event.type == "retraction":
        span = as_range(name)
        return name in state.retracted or any(r.span == span for r in state.retracted_clocks)
    if event.type == "lot_amended":
        least = (event.number or 1) + (event.kind == "conflict")
        return max(state.amendments, default=0) >= least
    if event.type == "mode_assigned":
        least = (event.number or 1) + (event.kind == "conflict")
        return state.modes.next_revision(name, None) > least
    if event.type in ("clock", "units_started"):
        return _has_found_its_clock(event, ledger)
    if event.kind == "held":
        return name in ledger.observations or name in state.retracted
    record = ledger.observations.get(name) or ledger.record_of(event.unit)
    if record:
        is_reassigned = state.modes.next_revision(record.name, record.unit) > 1
        differs_in_mode = event.type == "failure" and record.time == event.number and is_reassigned
        return event.kind != "conflict" or record.name != name or differs_in_mode
    if event.unit is None and any(
        r.time == event.number and r.unit is None for r in ledger.observations.values()
    ):
        return True
    return state.retracted.get(name) is False  # withdrawn, though it never got in


def _has_found_its_clock(event: Refused, ledger: Ledger) -> bool:
    """Or has been retracted. A conflicting start is made good by nothing else."""
    state, name = ledger.state, event.name or ""
    if name in state.retracted or any(
        clocks.span[0] <= (event.number or 0.0) <= clocks.span[1] and event.type == "clock"
        for clocks in state.retracted_clocks
    ):
        return True
    if event.kind == "conflict":
        return False
    if event.group is None and event.unit is None:
        return event.type == "clock" and not ledger.plan.has_own_clocks
    if event.group:
        return event.group in state.roster.groups
    return event.unit in state.roster.units or event.unit in state.roster.grouped


def refused_events(reasons: dict[Refused, str]) -> Iterator[Concern]:
    """Only its `confirm` follows their order of receipt: it must not cover one that comes later."""
    if standing := sorted(reasons, key=lambda event: (event.name or "", event.key)):
        reason = reasons[standing[0]]
        names = [event.name or event.key for event in standing]
        noun = standing[0].type.replace("_", " ")
        if lacks_a_known_type(reason):  # the list of all the types is with the refusal itself
            noun, reason = "event", reason.partition("; use one of")[0]
        first = f"{noun} {names[0]!r} ({textwrap.shorten(reason, 200, placeholder=' …')})"
        yield Concern(
            "refused_events",
            f"The result leaves out {counted(len(standing), 'refused event')}, "
            f"{'beginning with ' * (len(standing) > 1)}the {first}.",
            "Mend what was refused and send it again. If nothing is missing, confirm",
            names,
            list(reasons)[-1].key,
            may_shorten_lives=any(
                event.kind != "invalid" or event.type not in ("failure", "removal")
                for event in standing
            ),
            only_for_a_verdict=all(event.type == "lot_started" for event in standing),
        )
