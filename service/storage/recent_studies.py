"""The facts of studies that were read lately, since one reading has every cell read its study."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import NamedTuple

from service.events.studies import STUDY_EVENT
from service.record.facts.cell import CellState
from service.record.facts.study import StudyFacts
from service.record.facts.study_plan import planned

_MOST_STUDIES = 8


class _ParsedStudy(NamedTuple):
    events: Sequence[str]
    cells: dict[str, CellState]
    """By the text that each is stored as."""
    facts: StudyFacts | None


class RecentStudies:
    """The database stays the truth: what is kept is used only for the very same stored text."""

    def __init__(self) -> None:
        self._studies: dict[str, _ParsedStudy] = {}
        self._lock = threading.Lock()

    def facts(self, study: str, events: Sequence[str], cells: Sequence[str]) -> StudyFacts | None:
        """The facts of a study with these stored events and cells; None unless it has started."""
        with self._lock:
            known = self._studies.pop(study, _ParsedStudy([], {}, None))
        if known.events != events or known.cells.keys() != set(cells):
            states = {
                text: known.cells.get(text) or CellState.model_validate_json(text) for text in cells
            }
            plan = planned(list(map(STUDY_EVENT.validate_json, events)))
            facts = StudyFacts(plan, list(states.values())) if plan else None
            known = _ParsedStudy(events, states, facts)
        with self._lock:
            self._studies[study] = known
            if len(self._studies) > _MOST_STUDIES:
                del self._studies[next(iter(self._studies))]
        return known.facts
