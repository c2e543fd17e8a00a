"""What could be done about a running test. Each kind of change is a ladder, from the smallest."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from service.analysis.prospects.changes import hours_in, hours_so_far
from service.analysis.results.prospects import Option, Options
from service.analysis.studies.remarks import stress_in_words
from service.events.working_hours import HOURS_A_WEEK, weekly_hours
from service.record.facts.lot import LotFacts
from service.wording import counted, exact

MEETS_A_DEADLINE = 0.1
"""A change meets a deadline if the chance of missing it is then at most this."""
_GO_ON, _RUNGS = Option(label="Go on as planned", change={}), 32

Ladder = list[Option]
MissChance = Callable[[dict[str, Any]], float | None]


def options_for(facts: LotFacts, miss_with: MissChance | None = None) -> Options:
    """With `miss_with`, for a deadline at risk: the smallest change of each kind that meets it."""
    ladders = [ladder for ladder in _ladders(facts) if ladder]
    if miss_with is None:
        items = [*(ladder[len(ladder) // 2] for ladder in ladders), *_a_longer_test(facts)]
        return Options(items=[_GO_ON, *items], description="One option of each kind is shown.")

    def meets(option: Option) -> bool:
        return (chance := miss_with(option.change)) is not None and chance <= MEETS_A_DEADLINE

    items = []
    for ladder in ladders:
        if meets(last := ladder[-1]):
            items.append(ladder[bisect_left(ladder[:-1], True, key=meets)])
        elif facts.plan.stop_at_failures or "add_units" not in last.change:
            items.append(Option(label=f"{last.label}, which is not enough", change=last.change))
    said = "Each is the smallest change of its kind that meets the deadline with a chance of 90%."
    return Options(items=[_GO_ON, *items], description=said)


def of_a_study(slowest: LotFacts | None) -> Options:
    """The options of the cell that is expected to end last."""
    found = options_for(slowest).items[1:] if slowest else []
    items = [
        Option(label=f"{slowest.lot}: {each.label}", change={"cells": {slowest.lot: each.change}})
        for each in found
        if slowest
    ]
    return Options(items=[_GO_ON, *items], description="These change the cell that ends last.")


def _ladders(facts: LotFacts) -> list[Ladder]:
    plan, failed = facts.plan, facts.sample.failed
    last = facts.final_rank if plan.stop_at_failures or not plan.replacement else 0
    is_fixed = plan.requirement and plan.requirement.is_a_standard_plan
    stops = _spread(last - 1, failed + 1) if last > failed + 1 and not is_fixed else []
    can_grow = not (
        facts.steps or (not plan.has_own_clocks and (plan.degradation or plan.replacement))
    )
    more = _spread(1, 2 * plan.units) if can_grow else []
    return [
        [Option(label=f"Stop at failure {n:,}", change={"stop_at_failures": n}) for n in stops],
        list(_longer_hours(facts)),
        [Option(label=f"Add {counted(n, 'unit')}", change={"add_units": n}) for n in more],
        list(_harsher(facts)),
    ]


def _a_longer_test(facts: LotFacts) -> Iterator[Option]:
    plan = facts.plan
    if plan.stop_at_time:
        later = 1.5 * plan.stop_at_time
        yield Option(
            label=f"Go on to {exact(later)} {plan.time_unit}", change={"stop_at_time": later}
        )
    elif plan.stop_at_failures and facts.final_rank < facts.sample.failed + facts.running:
        yield Option(label="Go on until every unit has failed", change={"stop_at_failures": None})


def _spread(first: int, last: int) -> list[int]:
    """The whole numbers from one to the other, or some of them if they are many."""
    return list(dict.fromkeys(np.linspace(first, last, 8 * _RUNGS).round().astype(int).tolist()))


def _longer_hours(facts: LotFacts) -> Iterator[Option]:
    if (so_far := hours_so_far(facts)) is None:
        return
    spans = weekly_hours(so_far)
    day = int(spans[len(spans) // 2][0] // 24) if len(spans) > 1 else 2
    own = [(max(start - 24 * day, 0), min(end - 24 * day, 24)) for start, end in spans]
    times = ",".join("-".join(map(_time_of_day, span)) for span in own if span[0] < span[1])
    worked = hours_in(so_far)
    for label, text in (
        ("Run Saturdays too", f"{so_far}; Sat {times}"),
        ("Run weekends", f"{so_far}; Sat-Sun {times}"),
        ("Run all the time", "Mon-Sun"),
    ):
        if worked < (hours := hours_in(text)):
            worked, text = hours, "Mon-Sun" if hours == HOURS_A_WEEK else text
            yield Option(label=label, change={"working_hours": text})


def _time_of_day(hours: float) -> str:
    return "{:02d}:{:02d}".format(*divmod(round(60 * hours), 60))


def _harsher(facts: LotFacts) -> Iterator[Option]:
    """Up to the harshest level that the study has seen, since nothing is known beyond it."""
    study = facts.study
    if not study or facts.on_test or facts.plan.degradation or facts.lot not in study.places:
        return
    now = study.stress_now(study.included[study.places[facts.lot]])
    for name, use in study.plan.use.items():
        seen = [study.stress_now(cell)[name] for cell in study.included]
        harshest = max(seen, key=lambda level: abs(level - use))
        levels = [float(f"{x:.3g}") for x in np.linspace(now[name], harshest, _RUNGS + 1)[1:-1]]
        for level in dict.fromkeys([*levels, harshest] * (harshest != now[name])):
            words = stress_in_words({name: level}, study.plan.relations)
            yield Option(label=f"Go on at {words}", change={"stress": {name: level}})
        if harshest != now[name]:
            return
