"""All that is known of one study, as one frozen value: its plan, and which of its cells count."""

from __future__ import annotations

import hashlib
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from estimators import Cell, Relations, Sample, Step, Unavailable, pooled_at
from estimators.accelerated.pooling import declared_factors, wear_of
from estimators.accelerated.verdicts import fingerprint
from estimators.degradation.path_fit import SCENARIOS, can_be_fitted
from estimators.degradation.paths import Track
from estimators.forecasting.bench import scenarios_for
from estimators.numerics import Floats
from service.events.degradation import AT_THE_LIMIT
from service.events.studies import CellLeft, StudyPlan
from service.events.time_units import spelled_out
from service.record.facts.cell import CellState
from service.record.facts.lot import LotFacts
from service.record.facts.study_plan import PlannedStudy
from service.wording import exact

_FINE_ENOUGH = 0.96  # twice a lot's scenarios, since a cool cell's forecasts have long tails


@dataclass(frozen=True)
class StudyFacts:
    planned: PlannedStudy
    states: Sequence[CellState]
    """The study's cells in any order."""
    strays: Sequence[tuple[str, str]] = ()
    """Each lot that names an unstarted study with a name like this one's, and that name."""
    as_seen: bool = True
    """Whether a verdict counts a unit of another mode only to its last good inspection."""

    def joined_by(self, lot: LotFacts) -> LotFacts:
        """The lot as a cell of this study, in place of any state of it that the study had."""
        state, others = CellState.of(lot), [cell for cell in self.states if cell.lot != lot.lot]
        if any(cell.lot == lot.lot and cell.has_the_data_of(state) for cell in self.states):
            return replace(lot, study=self)  # with all that has been worked out for it
        return replace(lot, study=StudyFacts(self.planned, [*others, state]))

    def as_of(self, age: float) -> StudyFacts:
        return StudyFacts(self.planned, [cell.as_of(age) for cell in self.states])

    @cached_property
    def as_planned(self) -> StudyFacts:
        """The study with no shared clock past its `stop_at_time`, since a rig may tick on."""
        ends = [None if c.plan.has_own_clocks else c.plan.stop_at_time for c in self.states]
        cut = [c.as_of(end) if end else c for c, end in zip(self.states, ends, strict=True)]
        return self if all(map(operator.is_, cut, self.states)) else replace(self, states=cut)

    @property
    def name(self) -> str:
        return self.planned.name

    @property
    def plan(self) -> StudyPlan:
        return self.planned.plan

    @cached_property
    def relations(self) -> Relations:
        return self.plan.model()

    @cached_property
    def cells(self) -> list[CellState]:
        """All the cells, in order of stress."""
        return sorted(self.states, key=self._stress_order)

    @cached_property
    def problems(self) -> dict[str, str]:
        """For each cell that the study wants but cannot use, the reason."""
        wanted = (cell for cell in self.cells if cell.lot not in self.plan.left_out)
        return {cell.lot: found for cell in wanted if (found := self.problem_of(cell))}

    @cached_property
    def included(self) -> list[CellState]:
        unused = self.plan.left_out.keys() | self.problems.keys()
        return [cell for cell in self.cells if cell.lot not in unused]

    @cached_property
    def former_cells(self) -> list[CellLeft]:
        """The cells that had data and are gone, each as it was last."""
        present = {cell.lot for cell in self.states}
        return list(
            {e.cell: e for e in self.planned.former_cells if e.cell not in present}.values()
        )

    @cached_property
    def unamended(self) -> StudyFacts | None:
        """The study without its cells' unconfirmed amendments; None if that cannot be known."""
        if not any(cell.amended for cell in self.included):
            return self
        before = [cell.amended.before if cell.amended else cell for cell in self.included]
        return StudyFacts(self.planned, [c for c in before if c]) if all(before) else None

    @cached_property
    def places(self) -> dict[str, int]:
        """For each included cell, its index in `included` and `data`."""
        return {cell.lot: place for place, cell in enumerate(self.included)}

    @cached_property
    def lots(self) -> dict[str, LotFacts]:
        """Each cell as a lot, at the study's confidence."""
        return {cell.lot: cell.facts().at_confidence(self.plan.confidence) for cell in self.cells}

    @cached_property
    def running(self) -> list[LotFacts]:
        return [self.lots[lot] for lot in self.places if not self.lots[lot].ending]

    @cached_property
    def scenario_count(self) -> int:
        """How many scenarios each running cell is forecast from. All share the same ones."""
        if any(lot.paths for lot in self.running):
            return SCENARIOS
        of_cells = [cell.plan.confidence for cell in self.included]
        confidence = max(_FINE_ENOUGH, self.plan.confidence, *of_cells)
        return min(scenarios_for(lot.bench, confidence) for lot in self.running)

    def _stress_order(self, cell: CellState) -> tuple[list[float], str]:
        stress = cell.plan.stress or {}
        return [stress.get(name, math.inf) for name in sorted(self.plan.relations)], cell.lot

    def problem_of(self, cell: CellState) -> str | None:
        """Why the study cannot use this cell, if it cannot."""
        try:
            self.relations.terms(cell.plan.stress or {})
        except ValueError as error:
            return f"in its `stress`, {error}"
        for age, changes in cell.steps:
            try:
                self.relations.terms((cell.plan.stress or {}) | changes)
            except ValueError as error:
                return f"in its step at {exact(age)}, {error}"
        unit, wanted = cell.plan.time_unit, self.plan.time_unit
        if wanted and spelled_out(unit) != spelled_out(wanted):
            return f"its time unit is {unit}, and the study's is {wanted}"
        return None

    @property
    def time_unit(self) -> str:
        return self.plan.time_unit or next((c.plan.time_unit for c in self.included), "hours")

    @cached_property
    def mixed_units(self) -> str | None:
        """Why the cells' times cannot be compared, if so."""
        first = {spelled_out(cell.plan.time_unit): cell for cell in reversed(self.included)}
        if len(first) < 2:
            return None
        listed = ", ".join(f"{first[u].lot} in {first[u].plan.time_unit}" for u in sorted(first))
        return (
            f"the cells have different time units ({listed}); amend the `time_unit` that is "
            "wrong, or give the study one, to leave the other cells out"
        )

    @cached_property
    def modes(self) -> list[str]:
        """The failure modes that the included cells have had."""
        seen = {label.mode for cell in self.included for label in cell.sample.labels}
        return sorted(seen | {AT_THE_LIMIT for cell in self.included if cell.measured})

    @cached_property
    def other_modes(self) -> list[str]:
        """The modes whose failures count as removals."""
        fitted, excluded = self.plan.modes or self.modes, self.plan.excluded_modes
        return [mode for mode in self.modes if mode not in fitted or mode in excluded]

    @property
    def has_mixed_modes(self) -> bool:
        return self.plan.modes is None and len(self.modes) - len(self.other_modes) > 1

    def stress_of(self, cell: CellState) -> dict[str, float]:
        return {name: (cell.plan.stress or {})[name] for name in self.relations.names}

    def stress_now(self, cell: CellState) -> dict[str, float]:
        return {name: cell.stress_now[name] for name in self.relations.names}

    def as_a_cell(self, state: CellState, *, as_seen: bool = False) -> Cell:
        """What the fit takes of a usable cell."""
        sample = state.facts().lives if state.plan.degradation else state.sample
        stress, steps = self.stress_of(state), []
        for age, changes in state.steps:
            stress = {name: changes.get(name, level) for name, level in stress.items()}
            steps.append(Step(age, stress))
        counted = sample.without_modes(self.other_modes, as_seen=as_seen)
        return Cell(counted, self.stress_of(state), steps)

    @cached_property
    def _data(self) -> list[Cell]:
        return list(map(self.as_a_cell, self.included))

    @cached_property
    def tracks(self) -> list[list[Track]]:
        """For each included cell, the paths that stand for its failures; none if too short."""
        is_the_mode = (
            AT_THE_LIMIT not in self.other_modes and len(self.modes) == len(self.other_modes) + 1
        )
        found = [[unit.track for unit in cell.measured or ()] for cell in self.included]
        return [own if is_the_mode and can_be_fitted(own) else [] for own in found]

    @property
    def data(self) -> list[Cell]:
        """The sample and stress of each included cell."""
        if self.mixed_units:
            raise Unavailable(self.mixed_units)
        if not self.included:
            raise Unavailable(f"the study has no {'usable ' * bool(self.cells)}cell yet")
        return self._data

    @cached_property
    def has_unseen_hours(self) -> bool:
        """Whether a failure of another mode was found at an inspection."""
        samples = (cell.sample for cell in self.included)
        return any(each.counts_of(self.other_modes)[each.inspected].any() for each in samples)

    @cached_property
    def judged(self) -> list[Cell]:
        """The `data` as a verdict takes them."""
        if not (self.data and self.as_seen and self.has_unseen_hours):
            return self.data
        return [self.as_a_cell(cell, as_seen=True) for cell in self.included]

    @cached_property
    def digest(self) -> str:
        """A digest that changes whenever the study's model may have."""
        lots = [(cell.lot, cell.plan.confidence) for cell in self.included]
        facts = repr((self.plan.model_dump_json(), lots, self.modes, self.mixed_units, self.tracks))
        return hashlib.blake2b(facts.encode() + fingerprint(self._data), digest_size=12).hexdigest()

    @cached_property
    def factors(self) -> Floats:
        """For each included cell, the time at use that one unit of its time is now worth."""
        if free := self.relations.free:
            raise Unavailable(f"equivalent time at use needs the slope of {free[0]} to be declared")
        stresses = [self.stress_now(cell) for cell, _ in zip(self.included, self.data, strict=True)]
        return declared_factors(stresses, self.relations, self.plan.use)

    def at_its_present_stress(self, name: str) -> LotFacts:
        """An included cell as a lot that has had no step, on the equivalent ages."""
        lot = self.lots[name].without_modes(self.other_modes, as_seen=self.as_seen)
        place = self.places[name]
        if not lot.steps:
            return lot
        wear = wear_of(self.data[place], self.relations, self.stress_now(self.included[place]))
        limit = lot.plan.stop_at_time and float(wear.equivalent(lot.plan.stop_at_time))
        plan = lot.plan.model_copy(update={"stop_at_time": limit})
        return replace(lot, plan=plan, sample=wear.of(lot.sample), steps=())

    def test_time_for(self, at_use: float) -> float:
        """The age at which the cell that is furthest on had had so much time at use."""
        wears = [(wear_of(c, self.relations, self.plan.use), c.sample.clock) for c in self.data]
        wear, _ = max(wears, key=lambda pair: float(pair[0].equivalent(pair[1])))
        return float(wear.age_at(at_use))

    @cached_property
    def pooled(self) -> Sample:
        """All the cells as one sample on time at use. Every slope has to be declared."""
        return pooled_at(self.judged, self.relations, self.plan.use)

    @property
    def last_failure(self) -> int:
        """The number of failures that the included cells plan, in all."""
        return sum(cell.plan.last_failure for cell in self.included)
