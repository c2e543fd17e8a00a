"""What a form asks before it takes an entry with large consequences."""

from __future__ import annotations

from service.analysis.results.lot import Assessment
from service.wording import exact, rounded

_TIMES_THE_CLOCK = 3


def questions(before: Assessment, after: Assessment) -> list[str]:
    asked = []
    if after.clock >= _TIMES_THE_CLOCK * before.clock > 0:
        asked.append(
            f"This takes the lot from {exact(before.clock)} to {exact(after.clock)} "
            f"{after.time_unit}, {rounded(after.clock / before.clock, 2)} times as far."
        )
    known = {doubt.kind for doubt in before.doubts}
    asked += [f"It raises a doubt. {d.message}" for d in after.doubts if d.kind not in known]
    old, new = (lot.decision and lot.decision.verdict for lot in (before, after))
    if new and new != old:
        asked.append(f"It decides the verdict: the lot {'passes' if new == 'pass' else 'fails'}.")
    elif old and not new:
        asked.append(f"It withdraws the verdict '{old}'.")
    if after.requirement and before.plan.requirement != after.plan.requirement:
        asked += after.requirement.caveats
    return asked
