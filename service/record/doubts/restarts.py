"""A lot that starts again, long after it began: most likely a new test under an old name."""

from __future__ import annotations

from collections.abc import Container, Iterator

from service.events.plan import Plan
from service.record.clocks.timeline import ClockEvidence
from service.record.doubts.concern import Concern, when
from service.wording import exact


def name_reused(
    items: list[ClockEvidence], plan: Plan, confirmed: Container[str]
) -> Iterator[Concern]:
    for index, start in enumerate(items):
        if not (start.is_start and index and any(item.is_start for item in items[:index])):
            continue
        peak = max(items[:index], key=lambda item: item.age)
        following = next((item for item in items[index:] if not item.is_start), None)
        if start.name in confirmed or not peak.age or _carries_on(items[0], peak, start, following):
            continue
        is_over = any(item.type == "lot_stopped" for item in items[:index])
        yield Concern(
            "name_reused",
            f"The lot was started again on {when(start)} ({start.name!r}), after it had reached "
            f"{exact(peak.age)} {plan.time_unit}, so two tests may be mixed in it.",
            "Send a new test under a new name, and retract this start and that test's events "
            "here. If it is all one test, confirm",
            [start.name],
            start.name,
            [peak, start, *([following] if following else [])],
            may_shorten_lives=True,
            distorts_forecasts=bool(following),
            retract=start.name if start.name != "lot_started" else None,
            only_for_a_verdict=not (following or is_over),
        )
        return


def _carries_on(
    first: ClockEvidence, peak: ClockEvidence, start: ClockEvidence, following: ClockEvidence | None
) -> bool:
    """Whether a new test could not be so far on, as when a rig announces its lot at each boot."""
    if following is None or following.age < peak.age:
        return False
    return following.after_a_gap or following.wall - start.wall <= (peak.wall - first.wall) / 2
