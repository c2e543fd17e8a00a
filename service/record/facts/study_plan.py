"""A study's plan as its events leave it, whatever their order."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import attrgetter

from pydantic import ValidationError

from service.events.parsing import explain
from service.events.studies import (
    CellLeft,
    StudyAmended,
    StudyArchived,
    StudyEvent,
    StudyPlan,
    StudyRestored,
    StudyStarted,
)


@dataclass(frozen=True)
class PlannedStudy:
    name: str
    plan: StudyPlan
    started: StudyPlan
    refused: dict[int, str] = field(default_factory=dict)
    """The revisions that would not leave a valid plan, and why. A later event may mend that."""
    revision: int = 0
    """The highest revision, applied or not."""
    applied: int = 0
    """The highest revision that was applied, of those that bear on the results."""
    amendments: list[StudyAmended] = field(default_factory=list)
    former_cells: list[CellLeft] = field(default_factory=list)
    contested: int | None = None
    """The highest revision that bears on the results, if it came twice and one was refused."""
    archivings: int = 0
    """The highest revision of an archiving or a restoring."""
    is_to_be_archived: bool = False
    """Its latest archiving has not been undone. That takes effect while the study is over."""


def planned(events: Iterable[StudyEvent]) -> PlannedStudy | None:
    """The plan that these events give, in their logged order; None until the study has started."""
    events = list(events)
    start = next((event for event in events if isinstance(event, StudyStarted)), None)
    if start is None:
        return None
    sent = [event for event in events if isinstance(event, StudyAmended)]
    amendments = {event.revision: event for event in reversed(sent)}
    fields, refused = start.given(), {}
    plan = started = StudyPlan(**fields)
    for revision, event in sorted(amendments.items()):
        amended = {name: new for name, new in (fields | event.given()).items() if new is not None}
        try:
            plan, fields = StudyPlan(**amended), amended
        except ValidationError as error:
            refused[revision] = f"in the amended plan, {explain(error)}"
    bearing = {revision for revision, event in amendments.items() if event.bears_on_results}
    applied = max(bearing - refused.keys(), default=0)
    in_order = [amendments[revision] for revision in sorted(amendments)]
    left = sorted((e for e in events if isinstance(e, CellLeft)), key=attrgetter("failures", "key"))
    last = max(amendments, default=0)
    latest = max((event.revision for event in sent if event.bears_on_results), default=0)
    contested = latest if sum(event.revision == latest for event in sent) > 1 else None
    archived, restored = (
        max((event.revision for event in events if isinstance(event, kind)), default=0)
        for kind in (StudyArchived, StudyRestored)
    )
    return PlannedStudy(
        start.study,
        plan,
        started,
        refused,
        last,
        applied,
        in_order,
        left,
        contested,
        archivings=max(archived, restored),
        is_to_be_archived=archived > restored,
    )
