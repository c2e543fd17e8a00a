"""A lot with added units. Its events keep to the shared clock, and it is analysed on own ages."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from service.events.models import FIRST_UNITS
from service.record.clocks.on_test import OnTest, Surviving
from service.record.doubts.concern import Concern
from service.record.facts.lot import LotFacts
from service.record.state.from_now_on import additions
from service.record.state.ledger import Ledger
from service.record.state.records import Observation, sample_of
from service.wording import counted, exact


class Cohort(NamedTuple):
    """Units that joined a lot together."""

    group: str
    joined: float
    """The lot's age then."""
    units: int
    age: float
    records: list[Observation]
    """Their failures and removals, at their own ages."""

    @property
    def surviving(self) -> int:
        return self.units - sum(record.units for record in self.records)


def cohorts_of(ledger: Ledger) -> list[Cohort]:
    """The first units, and then each addition. There are none in a lot without one."""
    if not (added := additions(ledger)):
        return []
    plan, state, records = ledger.plan, ledger.state, ledger.counted()
    clock = state.latest_time if state.stopped_at is None else state.stopped_at

    def cohort(group: str, joined: float, units: int) -> Cohort:
        def aged(time: float) -> float:
            return max(float(Decimal(repr(time)) - Decimal(repr(joined))), 0.0)

        own = [
            record._replace(time=aged(record.time), last_ok=record.last_ok and aged(record.last_ok))
            for record in records
            if state.group_of.get(record.name, FIRST_UNITS) == group
        ]
        return Cohort(group, joined, units, min(aged(clock), plan.age_limit or math.inf), own)

    later = [cohort(group, change.age(plan), change.units) for group, change in added.items()]
    return [cohort(FIRST_UNITS, 0.0, plan.units), *later]


def on_own_ages(facts: LotFacts, ledger: Ledger) -> LotFacts:
    """The facts of a shared clock, with each cohort as a group on a clock of its own."""
    if not (cohorts := cohorts_of(ledger)):
        return facts
    units, unit = sum(cohort.units for cohort in cohorts), facts.plan.time_unit
    plan = facts.plan.model_copy(update={"units": units, "clocks": "own"})
    left = [Surviving("group", c.group, c.age, c.surviving) for c in cohorts if c.surviving]
    records = [record for cohort in cohorts for record in cohort.records]
    records += [Observation(each.name, None, False, each.age, None, each.units) for each in left]
    running = [each for each in left if each.age < (plan.age_limit or math.inf)]
    mode_of = ledger.mode_of if facts.sample.labels else None
    joined = ", ".join(f"{counted(c.units, 'unit')} at {exact(c.joined)}" for c in cohorts[1:])
    note = (
        f"Added along the way, each from age 0: {joined} {unit}. The lot is judged as on own "
        "clocks from then on, and that rule's bounds are wider while failures are few."
    )
    if any(cohort.joined > facts.sample.clock for cohort in cohorts):
        note += " Units that the clock has yet to reach are forecast as starting now."
    then = min(facts.sample.clock, *(cohort.joined for cohort in cohorts[1:]))
    first = sample_of(cohorts[0].records, cohorts[0].units, facts.sample.clock, mode_of)
    return replace(
        facts,
        until_units_joined=LotFacts(facts.lot, facts.plan, first.as_of(then)),
        plan=plan,
        sample=sample_of(records, units, max(record.time for record in records), mode_of),
        on_test=OnTest.with_units(running, [each for each in left if each not in running], 0, plan),
        clock_set_by=None,
        notes=[*facts.notes, note],
    )


def of_no_group(ledger: Ledger) -> Iterator[Concern]:
    """A failure that is taken for one of the first units may have been of a younger one."""
    if not (added := additions(ledger)):
        return
    since = min(change.age(ledger.plan) for change in added.values())
    later = sorted((r.time, r.name) for r in ledger.counted() if r.time > since)
    if names := [name for _, name in later if name not in ledger.state.group_of]:
        last = exact(ledger.observations[names[-1]].time)
        yield Concern(
            "which_units",
            f"No group is named for {counted(len(names), 'record')} since units were added, the "
            f"last at {last}. Such a failure or removal counts as one of the first units.",
            "If one was of an added unit, correct it to name that group. If not, confirm",
            names,
            f"first:{len(names)}:{last}",
            may_shorten_lives=True,
            only_for_a_verdict=True,
        )
