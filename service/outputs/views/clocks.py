"""Each unit or group of a lot on own clocks, as the API and the lot's page list them."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import Literal

from pydantic import Field

from service.record.clocks.readings import BURST_SECONDS
from service.record.clocks.roster import UnitClock
from service.record.doubts.of_clock import ClockChecks
from service.record.facts.added_units import Cohort, cohorts_of
from service.record.state.ledger import Ledger
from service.record.state.paces import Paces
from service.record.state.records import Observation
from service.section import Section

ClockState = Literal["running", "paused", "ran_out", "ended"]


class OwnClock(Section):
    kind: str = Field(description="unit or group.")
    name: str
    state: ClockState = Field(description="Paused also if its latest reading repeated the last.")
    age: float
    units: int
    failures: int
    removed: int
    surviving: int = Field(description="Neither failed nor removed.")
    read_at: datetime | None
    rate: float | None = Field(description="Test time per hour of wall time, once it has shown it.")
    readings: list[tuple[float, float]] = Field([], exclude=True)
    records: list[Observation] = Field([], exclude=True)


def clocks_of(ledger: Ledger, now: datetime) -> list[OwnClock]:
    """The lot's clocks: groups before units, each by name."""
    if cohorts := cohorts_of(ledger):
        return [_of_a_cohort(cohort, Paces(ledger).shared, ledger) for cohort in cohorts]
    (ended, roster), records = ledger.with_crossings(), dict[tuple[str, str], list[Observation]]()
    for record in ended.values():
        group = roster.group_of.get(record.name)
        owner = ("group", group) if group else ("unit", record.unit or "")
        records.setdefault(owner, []).append(record)
    paces, found = Paces(ledger), []
    wall = now.timestamp()
    paused = {owner for owner in ledger.idle.rests if ledger.idle.resumes_at(owner, wall) > wall}
    for kind, name, clock in roster.clocks():
        checked, own = paces.clocks[kind, name], records.get((kind, name), [])
        failures = sum(record.units for record in own if record.failed)
        read_at = datetime.fromtimestamp(checked.last_read, UTC) if checked.last_read else None
        found.append(
            OwnClock(
                kind=kind,
                name=name,
                state=_state(clock, ledger.plan.age_limit, (kind, name) in paused),
                age=clock.latest_time if clock.running else max(record.time for record in own),
                units=clock.units,
                failures=failures,
                removed=clock.left - failures,
                surviving=clock.running,
                read_at=read_at,
                rate=paces.rate_of((kind, name)),
                readings=[(point.wall, point.time) for point in checked.readings.points],
                records=own,
            )
        )
    return found


def _of_a_cohort(cohort: Cohort, clock: ClockChecks, ledger: Ledger) -> OwnClock:
    failures, limit = sum(r.units for r in cohort.records if r.failed), ledger.plan.age_limit
    state: ClockState = "ran_out" if limit and cohort.age >= limit else "running"
    readings = [(point.wall, point.time - cohort.joined) for point in clock.readings.points]
    return OwnClock(
        kind="group",
        name=cohort.group,
        state=state if cohort.surviving else "ended",
        age=cohort.age if cohort.surviving else max(record.time for record in cohort.records),
        units=cohort.units,
        failures=failures,
        removed=cohort.units - cohort.surviving - failures,
        surviving=cohort.surviving,
        read_at=datetime.fromtimestamp(clock.last_read, UTC) if clock.last_read else None,
        rate=pace.rate if (pace := clock.pace_if_any(ledger.idle.planned)) else None,
        readings=[reading for reading in readings if reading[1] >= 0],
        records=cohort.records,
    )


def _state(clock: UnitClock, limit: float | None, is_paused: bool) -> ClockState:
    if not clock.running:
        return "ended"
    if limit and clock.latest_time >= limit:
        return "ran_out"
    walls = [m.wall for m in clock.timeline.marks if m.age == clock.latest_time]
    is_still = walls and clock.timeline.marks[-1].is_clock and walls[-1] - walls[0] >= BURST_SECONDS
    return "paused" if is_paused or is_still else "running"
