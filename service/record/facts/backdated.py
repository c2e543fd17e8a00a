"""A step or an addition at an age that the lot had already passed. It claims hours in the past."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from service.events.plan import Plan
from service.record.clocks.readings import Reading
from service.record.doubts.concern import DRIFT, Concern
from service.record.state.from_now_on import Change
from service.wording import counted, exact


def backdated(
    changes: Mapping[str, Change], readings: Sequence[Reading], plan: Plan
) -> Iterator[Concern]:
    """By its date if it has one, and otherwise by its place in the log."""
    for name, change in sorted(changes.items()):
        age, known = change.age(plan), change.age_when_logged
        if change.date is not None:
            known = max((point.time for point in readings if point.wall <= change.date), default=0)
        if known > DRIFT * age:
            what = (
                "The step" if change.stress else f"The addition of {counted(change.units, 'unit')}"
            )
            yield Concern(
                "backdated",
                f"{what} at {exact(age)} was entered when the lot was already at {exact(known)} "
                f"{plan.time_unit}, and so counts for the time between.",
                "If it came later, correct its age. If it did come then, confirm",
                [name],
                f"backdated:{name}",
                sound_until=age,
                only_for_a_verdict=True,
                retract=name,
            )
