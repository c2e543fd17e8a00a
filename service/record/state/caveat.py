"""A requirement that was chosen with failures in view does not have its stated confidence."""

from __future__ import annotations

from typing import Any

from pydantic import BaseModel

from service.events.models import Failure, LotAmended
from service.events.plan import Plan, Requirement
from service.wording import exact, percent


class AmendmentOrder(BaseModel):
    """Whether amendments came before failures: by date if both are dated, else by the log."""

    first_failure: int | None = None
    first_undated_failure: int | None = None
    earliest_failure: float | None = None
    revisions: dict[int, tuple[int, float | None]] = {}
    """The revisions that name the requirement, with their place in the log and their date."""
    is_outdated: bool = False
    """One of those first failures has been retracted since they were noted."""

    def note(self, event: Failure | LotAmended, seq: int) -> None:
        at = event.at.timestamp() if event.at else None
        if isinstance(event, LotAmended):
            if "requirement" in event.model_fields_set:
                self.revisions[event.revision] = seq, at
            return
        self.first_failure = min(seq, self.first_failure or seq)
        if at is None:
            self.first_undated_failure = min(seq, self.first_undated_failure or seq)
        elif self.earliest_failure is None or at < self.earliest_failure:
            self.earliest_failure = at

    def forget(self, event: Failure, seq: int) -> None:
        is_earliest = bool(event.at and event.at.timestamp() == self.earliest_failure)
        self.is_outdated |= is_earliest or seq in (self.first_failure, self.first_undated_failure)

    def _follows_a_failure(self, revision: int) -> bool:
        seq, at = self.revisions[revision]
        if at is not None and self.earliest_failure is not None and self.earliest_failure < at:
            return True
        first = self.first_failure if at is None else self.first_undated_failure
        return first is not None and first < seq

    def caveat(self, started: Plan, amendments: dict[int, dict[str, Any]]) -> str | None:
        """The caveat, or None if the requirement in force is that from before the first failure."""
        planned = current = started.requirement
        for revision in sorted(self.revisions):
            given = amendments[revision]["requirement"]
            current = Requirement(**given) if given else None
            if not self._follows_a_failure(revision):
                planned = current
        if current is None or current == planned:
            return None
        before = "there was none"
        if planned:
            before = (
                f"it was {percent(planned.fraction)} by {exact(planned.life)}, at "
                f"{percent(planned.confidence)} confidence"
            )
        return (
            f"Caveat: the requirement was amended after failures had been seen ({before}), and "
            "the stated confidence does not allow for that."
        )
