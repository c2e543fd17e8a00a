"""The events that would make a change to a running lot, from this moment on."""

from __future__ import annotations

import math
from datetime import datetime
from typing import Any

from service.events.what_if import LotChange
from service.events.working_hours import DAYS, weekly_hours
from service.record.clocks.pace import Pace
from service.record.facts.lot import LotFacts
from service.record.state.from_now_on import unused_group
from service.record.state.ledger import Ledger
from service.record.state.paces import Paces


def events_for(
    asked: LotChange, facts: LotFacts, ledger: Ledger, revision: int, now: datetime
) -> list[dict[str, Any]]:
    plan, changes, events = ledger.plan, asked.changes(), []
    changes.pop("stress", None)
    now = max(now, facts.wall_now or now)
    if (
        "working_hours" in changes
        and (so_far := hours_so_far(facts))
        and not shortens(asked, facts)
    ):
        changes.setdefault("earlier_hours", {"working_hours": so_far, "until": now.isoformat()})
    if asked.add_units and plan.has_own_clocks:
        changes["units"] = (asked.units or plan.units) + asked.add_units
    if changes:
        events.append({"type": "lot_amended", "revision": revision, **changes})
    time = _clock_by_now(facts, ledger, now)
    if asked.add_units and not plan.has_own_clocks:
        added = {"count": asked.add_units, "group": unused_group(ledger)}
        events.append({"type": "units_added", "time": time, **added})
    if asked.stress and (time or not plan.study):
        events.append({"type": "stress_changed", "time": time or 1, "stress": asked.stress})
    elif asked.stress:  # no unit has aged, so this is its first stress
        first = {"revision": revision + 1, "stress": (plan.stress or {}) | asked.stress}
        events.append({"type": "lot_amended", **first})
    return [event | {"lot": facts.lot} for event in events]


def shortens(asked: LotChange, facts: LotFacts) -> bool:
    """Whether it asks for fewer working hours a week than so far."""
    so_far = hours_so_far(facts) or "Mon-Sun"
    return bool(asked.working_hours and hours_in(asked.working_hours) < hours_in(so_far))


def hours_in(working_hours: str) -> float:
    return sum(end - start for start, end in weekly_hours(working_hours))


def hours_so_far(facts: LotFacts) -> str | None:
    """The plan's working hours, or else the days on which the rig has been seen to run."""
    calendar = facts.pace.calendar if isinstance(facts.pace, Pace) else None
    if facts.plan.working_hours or not (calendar and calendar.days_off):
        return facts.plan.working_hours
    return ",".join(day[:3] for day in DAYS if day not in calendar.days_off)


def _clock_by_now(facts: LotFacts, ledger: Ledger, now: datetime) -> float:
    """What the counter reads by the pace, so that no hour before now counts towards the change.

    With no pace, a clock of time is taken to have kept up with the wall's.
    """
    plan, gained = ledger.plan, 0.0
    time = ledger.state.latest_time - plan.age_of(0, now)
    if isinstance(facts.pace, Pace):
        gained = facts.pace.advance_by(now)
    elif plan.wall_seconds and (last_read := Paces(ledger).last_read):
        gained = (now.timestamp() - last_read) / plan.wall_seconds
    if gained <= 1e-4 * (time or 100):
        return round(time, 9)
    last_digit = math.pow(10, math.floor(math.log10(time + gained)) - 3)
    return round(math.ceil((time + gained) / last_digit) * last_digit, 9)
