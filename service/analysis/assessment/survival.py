"""Survival is a claim: which units are taken to have worked how long, and on whose word."""

from __future__ import annotations

import numpy as np

from estimators.decisions.verdicts import removed_before
from estimators.model.exposure import Exposure
from service.analysis.results.lot import Survival
from service.record.facts.lot import LotFacts
from service.wording import counted, exact, rounded


def survival(facts: LotFacts) -> Survival:
    is_measured, facts = bool(facts.paths), facts.as_measured
    sample, unit, record = facts.sample, facts.plan.time_unit, facts.clock_set_by
    left, counts = sample.survivors()
    ages, units = np.append(sample.failures, left), np.append(sample.counts, counts)
    total, at_the_clock = float(ages @ units), int(units[ages == sample.clock].sum())
    if stations := facts.plan.replacing_stations:
        total = Exposure(sample, for_a_pass=False, stations=stations).total_time
        at_the_clock = stations - removed_before(sample, sample.clock)
    found = Survival(
        total_time=total,
        at_the_clock=at_the_clock,
        claimed_by="own_ages",
        description=f"In all, the units have run {rounded(total, 4)} {unit}.",
    )
    if is_measured:
        found.claimed_by = "measurements"
        found.description = f"Each unit counts up to its last measurement. {found.description}"
    elif facts.on_test:
        found.description = f"Each unit counts up to its own last age. {found.description}"
    elif (running := facts.running) and sample.clock:
        found.claimed_by, ground = "reading", "that age was reported"
        if facts.stopped:
            found.claimed_by, ground = "stop", "the test was stopped there"
        elif record:
            found.claimed_by = "failure" if record.failed else "removal"
            ground = f"{record.unit or 'another'} {'failed' if record.failed else 'left'} there"
        found.description = (
            f"{counted(running, 'station' if stations else 'unit')} "
            f"{'is' if running == 1 else 'are'} taken to have worked for {exact(sample.clock)} "
            f"{unit}, since {ground}. {found.description}"
        )
    return found
