"""A plan with its amendments."""

from __future__ import annotations

from typing import Any

from pydantic import ValidationError

from service.errors import NotYet
from service.events.models import LotAmended
from service.events.parsing import explain
from service.events.plan import Plan

Amendments = dict[int, dict[str, Any]]
"""The fields that each revision changes."""


def amended(started: Plan, amendments: Amendments) -> Plan:
    fields = started.model_dump(mode="json", exclude_unset=True)
    for revision in sorted(amendments):
        fields |= amendments[revision]
    try:
        plan = Plan(**{name: value for name, value in fields.items() if value is not None})
        plan.assumptions()
    except ValueError as error:
        reason = explain(error) if isinstance(error, ValidationError) else error
        raise NotYet(f"in the amended plan, {reason}") from None
    return plan


def that_fit(started: Plan, amendments: Amendments) -> Amendments:
    """The amendments that leave a valid plan. Of two that clash, the lower revision stays.

    One that needs a later one, as `stations` needs own clocks, applies together with that.
    """
    taken: Amendments = {}
    waiting: Amendments = {}
    for revision, changes in sorted(amendments.items()):
        if _is_valid(started, taken | waiting | {revision: changes}):
            taken, waiting = taken | waiting | {revision: changes}, {}
        else:
            is_valid = _is_valid(started, taken | {revision: changes})
            (taken if is_valid else waiting)[revision] = changes
    return taken


def _is_valid(started: Plan, amendments: Amendments) -> bool:
    try:
        return bool(amended(started, amendments))
    except NotYet:
        return False


def clash_of(started: Plan, applied: Amendments, event: LotAmended) -> NotYet:
    """Why an amendment is not among those that fit."""
    earlier = {revision: one for revision, one in applied.items() if revision < event.revision}
    for others in (applied, earlier):
        try:
            amended(started, others | {event.revision: event.changes()})
        except NotYet as reason:
            return reason
    return NotYet("it does not go with the other amendments; send it with a higher revision")
