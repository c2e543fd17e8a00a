"""Why an event cannot have the identity that it claims, and what its sender can do."""

from __future__ import annotations

import json

from service.events.models import (
    Event,
    LotAmended,
    LotStarted,
    ModeAssigned,
    Retraction,
    UnitsStarted,
)


def conflict(event: Event, earlier: Event, retracted: bool) -> str:
    old, new = earlier.content(), event.content()
    differences = "; ".join(
        f"{field} was {json.dumps(old.get(field), ensure_ascii=False)}, "
        f"now {json.dumps(new.get(field), ensure_ascii=False)}"
        for field in (["type"] if old.get("type") != new.get("type") else old | new)
        if old.get(field, ...) != new.get(field, ...)
    )
    if isinstance(event, LotStarted):
        subject, remedy = "the lot has already started", "send lot_amended to change its plan"
    elif isinstance(event, LotAmended):
        subject, remedy = f"revision {event.revision} is taken", "use a higher revision"
    elif isinstance(event, Retraction) and not event.id:
        subject, remedy = f"{event.target!r} is already retracted", "nothing more is needed"
    elif isinstance(event, ModeAssigned) and not event.id:
        subject, remedy = f"{event.target!r} was already given a mode", "use a higher `revision`"
    elif old.get("replaces") and old["replaces"] == new.get("replaces"):
        subject = f"{old['replaces']!r} was already corrected"
        remedy = f"to change it again, replace {event.name!r}"
    elif retracted:
        subject, remedy = f"{event.name!r} was retracted", "send the correction with a new `id`"
    elif isinstance(event, UnitsStarted) and event.group:
        subject = f"group {event.group!r} has already started"
        remedy = f"start later units as a new group, or retract {event.name!r} to correct it"
    elif old | {"mode": None} == new | {"mode": None}:
        subject, remedy = f"{event.name!r} was already reported", "send mode_assigned for its mode"
    else:
        subject = f"{event.name!r} was already reported"
        remedy = "to correct it, name it in `replaces`, and give a new `id` or none"
    return f"conflict: {subject} ({differences}); {remedy}"
