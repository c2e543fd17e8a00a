"""All that a study's page, report and answers are made from."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from service.analysis.core.study_analysis import StudyContext
from service.analysis.results.study import StudyAssessment
from service.record.facts.cell import CellState
from service.record.facts.study_plan import Planned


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
