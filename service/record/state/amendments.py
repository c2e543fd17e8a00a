"""A plan with its amendments."""

from __future__ import annotations

from typing import Any

from pydantic import ValidationError

from service.errors import NotYet
from service.events.parsing import explain
from service.events.plan import Plan


def amended(started: Plan, amendments: dict[int, dict[str, Any]]) -> Plan:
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
