"""What every section of a study's assessment works from: which cells count, and their model."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TypeVar

from estimators import Cell, Sample, Study, Unavailable, pooled_at
from estimators.accelerated.verdicts import fingerprint
from service.analysis.core.analysis import TOO_LARGE
from service.events.studies import StudyPlan
from service.events.time_units import UNITS
from service.reasons import attempt
from service.record.facts.cell import CellState
from service.record.facts.study_plan import Planned

T = TypeVar("T")


@dataclass(frozen=True)
class _Data:
    digest: str
    cells: list[Cell] = field(compare=False)
    plan: StudyPlan = field(compare=False)


@lru_cache(maxsize=8)
def _model_of(data: _Data) -> Study | str:
    """One event has the same model built by its cell, by the study, and by every other cell."""
    plan = data.plan
    try:
        return Study(
            data.cells,
            plan.relations,
            plan.distribution,
            slopes=plan.slopes,
            confidence=plan.confidence,
        )
    except Unavailable as reason:
        return str(reason)


forget_models = _model_of.cache_clear


def _spelled_out(unit: str) -> str:
    return UNITS.get(unit.lower(), unit.lower())


class StudyContext:
    def __init__(self, planned: Planned, cells: Iterable[CellState]) -> None:
        self.planned, self.name, self.plan = planned, planned.name, planned.plan
        self.relations, self.cells = self.plan.model(), sorted(cells, key=self._place)
        self.unavailable: dict[str, str] = {}
        wanted = [cell for cell in self.cells if cell.lot not in self.plan.left_out]
        self.problems = {cell.lot: found for cell in wanted if (found := self.problem_of(cell))}
        self.included = [cell for cell in wanted if cell.lot not in self.problems]

    def _place(self, cell: CellState) -> tuple[list[float], str]:
        stress = cell.plan.stress or {}
        return [stress.get(name, math.inf) for name in sorted(self.plan.relations)], cell.lot

    def problem_of(self, cell: CellState) -> str | None:
        """Why the study cannot use it."""
        try:
            self.relations.terms(cell.plan.stress or {})
        except ValueError as error:
            return f"in its `stress`, {error}"
        unit, wanted = cell.plan.time_unit, self.plan.time_unit
        if wanted and _spelled_out(unit) != _spelled_out(wanted):
            return f"its time unit is {unit}, and the study's is {wanted}"
        return None

    def attempt(self, path: str, compute: Callable[..., T], *arguments: object) -> T | None:
        return attempt(f"study {self.name!r}", self.unavailable, path, compute, *arguments)

    def finite(self, path: str, value: float) -> float | None:
        if math.isfinite(value):
            return value
        self.unavailable[path] = TOO_LARGE
        return None

    @property
    def time_unit(self) -> str:
        return self.plan.time_unit or next((c.plan.time_unit for c in self.included), "hours")

    @cached_property
    def mixed_units(self) -> str | None:
        """Why the cells' times cannot be compared, if so."""
        first = {_spelled_out(cell.plan.time_unit): cell for cell in reversed(self.included)}
        if len(first) < 2:
            return None
        listed = ", ".join(f"{first[u].lot} in {first[u].plan.time_unit}" for u in sorted(first))
        return (
            f"the cells have different time units ({listed}); amend the `time_unit` that is "
            "wrong, or give the study one, to leave the other cells out"
        )

    @cached_property
    def modes(self) -> list[str]:
        """All that the included cells have had."""
        return sorted({label.mode for cell in self.included for label in cell.sample.labels})

    @property
    def other_modes(self) -> list[str]:
        """Those whose failures count as removals."""
        return [mode for mode in self.modes if mode not in (self.plan.modes or self.modes)]

    @property
    def has_mixed_modes(self) -> bool:
        return self.plan.modes is None and len(self.modes) > 1

    def stress_of(self, cell: CellState) -> dict[str, float]:
        return {name: (cell.plan.stress or {})[name] for name in self.relations.names}

    @cached_property
    def _data(self) -> list[Cell]:
        others = self.other_modes
        return [Cell(c.sample.without_modes(others), self.stress_of(c)) for c in self.included]

    @property
    def data(self) -> list[Cell]:
        """One for each included cell."""
        if self.mixed_units:
            raise Unavailable(self.mixed_units)
        if not self.included:
            raise Unavailable(f"the study has no {'usable ' * bool(self.cells)}cell yet")
        return self._data

    @cached_property
    def digest(self) -> str:
        """It changes whenever what the cells borrow may have."""
        lots = [(cell.lot, cell.plan.confidence) for cell in self.included]
        facts = repr((self.plan.model_dump_json(), lots, self.modes, self.mixed_units))
        return hashlib.blake2b(facts.encode() + fingerprint(self._data), digest_size=12).hexdigest()

    @property
    def model(self) -> Study:
        found = _model_of(_Data(self.digest, self.data, self.plan))
        if isinstance(found, str):
            raise Unavailable(found)
        return found

    @cached_property
    def pooled(self) -> Sample:
        """Only if every slope is declared."""
        return pooled_at(self.data, self.relations, self.plan.use)

    @property
    def last_failure(self) -> int:
        """How many are planned, in all."""
        return sum(cell.plan.last_failure for cell in self.included)
