"""All that a study's page, report and answers are made from."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from service.analysis.results.prospects import DatedProspects
from service.analysis.results.study import StudyAssessment
from service.record.facts.study import StudyFacts


@dataclass(frozen=True)
class StudyView:
    study: StudyAssessment
    facts: StudyFacts
    history: list[dict[str, Any]] = field(default_factory=list)
    alerts: list[dict[str, Any]] = field(default_factory=list)
    prospects: DatedProspects | None = None
