"""Survival is a claim: which units are taken to have worked how long, and on whose word."""

from __future__ import annotations

import numpy as np

from service.analysis.results.lot import Survival
from service.record.facts.lot import LotFacts
from service.wording import counted, exact, rounded


def survival(facts: LotFacts) -> Survival:
    sample, unit, record = facts.sample, facts.plan.time_unit, facts.clock_set_by
    left, counts = sample.survivors()
    ages, units = np.append(sample.failures, left), np.append(sample.counts, counts)
    found = Survival(
        total_time=float(ages @ units),
        at_the_clock=int(units[ages == sample.clock].sum()),
        claimed_by="own_ages",
        description=f"In all, the units have run {rounded(float(ages @ units), 4)} {unit}.",
    )
    if facts.on_test:
        found.description = f"Each unit counts up to its own last age. {found.description}"
    elif sample.running and sample.clock:
        found.claimed_by, ground = "reading", "that age was reported"
        if facts.stopped:
            found.claimed_by, ground = "stop", "the test was stopped there"
        elif record:
            found.claimed_by = "failure" if record.failed else "removal"
            ground = f"{record.unit or 'another'} {'failed' if record.failed else 'left'} there"
        found.description = (
            f"{counted(sample.running, 'unit')} {'is' if sample.running == 1 else 'are'} taken to "
            f"have worked for {exact(sample.clock)} {unit}, since {ground}. {found.description}"
        )
    return found
