"""Why an event cannot have the identity that it claims, and what its sender can do."""

from __future__ import annotations

import json

from service.events.models import Event
from service.record.state.event_kinds import kind_of


def conflict(event: Event, earlier: Event, retracted: bool) -> str:
    old, new = earlier.content(), event.content()
    differences = "; ".join(
        f"{field} was {json.dumps(old.get(field), ensure_ascii=False)}, "
        f"now {json.dumps(new.get(field), ensure_ascii=False)}"
        for field in (["type"] if old.get("type") != new.get("type") else old | new)
        if old.get(field, ...) != new.get(field, ...)
    )
    if old.get("replaces") and old["replaces"] == new.get("replaces"):
        subject = f"{old['replaces']!r} was already corrected"
        remedy = f"to change it again, replace {event.name!r}"
    elif retracted and kind_of(event).can_be_retracted(event):
        subject, remedy = f"{event.name!r} was retracted", "send the correction with a new `id`"
    elif own := kind_of(event).conflict(event):
        subject, remedy = own
    elif old | {"mode": None} == new | {"mode": None}:
        subject, remedy = f"{event.name!r} was already reported", "send mode_assigned for its mode"
    else:
        subject = f"{event.name!r} was already reported"
        remedy = "to correct it, name it in `replaces`, and give a new `id` or none"
    return f"conflict: {subject} ({differences}); {remedy}"
