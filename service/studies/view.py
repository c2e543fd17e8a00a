"""All that a study's page, report and answers are made from."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from service.studies.cell import CellState
from service.studies.context import StudyContext
from service.studies.models import StudyAssessment
from service.studies.plan import Planned


@dataclass(frozen=True)
class StudyView:
    study: StudyAssessment
    planned: Planned
    cells: list[CellState]
    history: list[dict[str, Any]] = field(default_factory=list)
    alerts: list[dict[str, Any]] = field(default_factory=list)

    def context(self) -> StudyContext:
        """A fresh one, to ask it more."""
        return StudyContext(self.planned, self.cells)
