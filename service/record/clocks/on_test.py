"""Own clocks: the units that are still to fail, as an assessment needs them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from estimators.model.bench import Bench
from service.events.plan import Plan
from service.record.clocks.roster import Roster


class Surviving(NamedTuple):
    """The units of one group, or one unit, that have neither failed nor been removed."""

    kind: str
    name: str
    age: float
    units: int

    def __str__(self) -> str:
        return f"{self.kind} {self.name!r}"


class LastReading(NamedTuple):
    """When a running unit or group was last read, and the test time that it gains in an hour.

    On a calendar, the time since `wall` is working time.
    """

    wall: float | None
    rate: float | None


@dataclass(frozen=True)
class OnTest:
    running: list[Surviving]
    ran_out: list[Surviving]
    bench: Bench
    """The bench has one entry for each of `running`."""

    @classmethod
    def of(cls, roster: Roster, plan: Plan) -> OnTest:
        running: list[Surviving] = []
        ran_out: list[Surviving] = []
        for kind, name, clock in roster.clocks():
            if clock.running:
                is_off = plan.age_limit and clock.latest_time >= plan.age_limit
                found = Surviving(kind, name, clock.latest_time, clock.running)
                (ran_out if is_off else running).append(found)
        return cls.with_units(running, ran_out, plan.units - roster.placed, plan)

    @classmethod
    def with_units(
        cls, running: list[Surviving], ran_out: list[Surviving], waiting: int, plan: Plan
    ) -> OnTest:
        bench = Bench(
            [each.age for each in running],
            [each.units for each in running],
            waiting=waiting,
            stations=plan.stations,
            run_out=plan.age_limit,
        )
        return cls(running, ran_out, bench)
