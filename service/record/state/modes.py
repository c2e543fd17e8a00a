"""The mode of each failure: as it was reported, or as it was assigned later."""

from __future__ import annotations

from pydantic import BaseModel

from service.events.models import Failure, ModeAssigned


class ModeLabels(BaseModel):
    reported: dict[str, str] = {}
    """The mode that each failure came with, by the failure's name."""
    assigned: dict[str, tuple[int, str | None]] = {}
    """The highest revision and its mode, by the assignment's target."""

    def note(self, event: Failure | ModeAssigned) -> None:
        if isinstance(event, ModeAssigned):
            assignment = event.revision, event.mode
            self.assigned[event.target] = max(
                self.assigned.get(event.target, assignment), assignment, key=_rank
            )
        elif event.mode:
            self.reported[event.name] = event.mode

    def of(self, name: str, unit: str | None) -> str | None:
        later = [self.assigned[key] for key in (name, unit) if key in self.assigned]
        return max(later, key=_rank)[1] if later else self.reported.get(name)

    def next_revision(self, name: str, unit: str | None) -> int:
        return 1 + max(self.assigned.get(key or "", (0, None))[0] for key in (name, unit))


def _rank(assignment: tuple[int, str | None]) -> tuple[int, str]:
    return assignment[0], assignment[1] or ""
