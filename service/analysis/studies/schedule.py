"""What the cells borrow from their study, and when the last of them will end."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime
from functools import cached_property

import numpy as np

from estimators import Unavailable
from estimators.forecasting.bench import scenarios_for, summary
from estimators.inference.scenarios import Scenarios
from estimators.numerics import Floats
from service.analysis.assessment import schedule
from service.analysis.core.analysis import Borrowed, Context
from service.analysis.core.simulated_forecaster import SimulatedForecaster, bench_of, paces_of
from service.analysis.core.study_analysis import StudyContext
from service.analysis.results.lot import Forecast, TimeLimit, Wait
from service.record.clocks.pace import Pace

_ENDS = {"median": "eta", "lower": "eta_lower", "upper": "eta_upper"}
_NO_ONE_AGE = "a cell's units are on their own clocks, so no one age marks the end; see `wait`"
_KNOTS = 41
_FINE_ENOUGH = 0.96  # twice a lot's scenarios, since a cool cell's forecasts have long tails


class Schedule:
    """Every cell has the same scenarios, so that their ends rise and fall together.

    Each has them in another order, which makes its luck its own.
    """

    def __init__(self, context: StudyContext) -> None:
        self.context = context
        self._places = {cell.lot: place for place, cell in enumerate(context.included)}
        self.lots = {
            cell.lot: replace(cell.context(context.plan.confidence), borrow=self.lend)
            for cell in context.cells
        }
        self.running = [self.lots[lot] for lot in self._places if not self.lots[lot].ending]
        self.last_to_end: Context | None = None
        """Set by `completion` and `time_limit`."""
        self.end_since_the_start: dict[str, float | None] = {}
        """Set by `completion`. Only for alerts: on own clocks it follows the order of events."""

    @cached_property
    def _count(self) -> int:
        of_cells = [cell.plan.confidence for cell in self.context.included]
        confidence = max(_FINE_ENOUGH, self.context.plan.confidence, *of_cells)
        return min(scenarios_for(bench_of(lot), confidence) for lot in self.running)

    def time_on_test(self, lot: Context) -> float:
        return self.context.included[self._places[lot.lot]].time_on_test

    def scenarios(self, lot: str) -> Scenarios:
        context = self.context
        if lot not in self._places:
            raise Unavailable("the cell is not part of the fit")
        if context.has_mixed_modes or context.other_modes:
            raise Unavailable("the cells fail in several modes, so each lot forecasts for itself")
        if not all(cell.has_a_future for cell in context.included):
            raise Unavailable("the units that were running at the time are not known")
        place = self._places[lot]
        return context.model.scenarios(context.data[place].stress, self._count, shift=place)

    def lend(self, lot: Context) -> Borrowed | None:
        try:
            scenarios = self.scenarios(lot.lot)
        except Unavailable:
            return None
        return Borrowed(self.context.name, lambda _: scenarios)

    def _played(self, lot: Context) -> SimulatedForecaster:
        if not lot.borrowed:
            self.scenarios(lot.lot)  # raises, with the reason
        assert isinstance(lot.forecaster, SimulatedForecaster)
        return lot.forecaster

    def forecast(self, lot: str, name: str) -> Forecast:
        """The cell's `next_failure` or `completion`."""
        own, path = self.lots[lot], f"cells.{lot}.{name}"
        own.require_running_units()
        self._played(own)
        found: Forecast = getattr(schedule, name)(own)
        for part, reason in own.unavailable.items():
            if part.startswith(f"{name}."):
                self.context.unavailable[path + part.removeprefix(name)] = reason
        return found

    def time_limit(self) -> TimeLimit | None:
        limits = [schedule.time_limit(lot) for lot in self.running]
        if not limits or len(known := [limit for limit in limits if limit]) < len(limits):
            return None
        waits, dates = [limit.wait or 0.0 for limit in known], [limit.eta for limit in known]
        self.last_to_end = self.last_to_end or self.running[waits.index(max(waits))]
        return TimeLimit(
            time=max(limit.time for limit in known),
            wait=max(waits),
            eta=None if None in dates else max(filter(None, dates)),
        )

    def completion(self) -> Forecast:
        context, lots = self.context, self.running
        if not lots:
            raise Unavailable("no cell is running")
        waits, dated = np.stack([self._waits_to_end(lot) for lot in lots], axis=1)
        self.last_to_end = lots[int(np.median(waits, axis=1).argmax())]
        so_far = np.array([[self.time_on_test(lot)] for lot in lots])
        ages = self.end_since_the_start = self._ends("completion", (so_far + waits).max(axis=0))
        if any(lot.on_test for lot in lots):
            ages = dict.fromkeys(ages)
            for end in ages:
                context.unavailable[f"completion.{end}"] = _NO_ONE_AGE
        dates = context.attempt("completion.eta", self._dates, dated)
        return Forecast(
            rank=sum(self.lots[lot].final_rank for lot in self._places),
            wait=Wait(**self._ends("completion.wait", waits.max(axis=0))),
            **ages,
            **dates or dict.fromkeys(_ENDS.values()),
        )

    def _waits_to_end(self, lot: Context) -> Floats:
        """In the scenarios' common order. A second row has them at the paces that units keep."""
        played, paces = self._played(lot), paces_of(lot)
        outcomes = played.future.outcomes
        rows = (
            played.ends(outcomes),
            played.ends(played.future.at_paces(*paces) if paces else outcomes),
        )
        return np.roll(rows, -self._places[lot.lot], axis=1)

    def _ends(self, path: str, values: Floats) -> dict[str, float | None]:
        found = summary(values, self.context.plan.confidence)._asdict()
        return {end: self.context.finite(f"{path}.{end}", time) for end, time in found.items()}

    def _dates(self, waits: Floats) -> dict[str, datetime | None]:
        """Each cell keeps a pace of its own."""
        paces: list[Pace] = []
        for lot in self.running:
            if lot.pace is None:
                raise Unavailable(f"for the cell {lot.lot}, {lot.unavailable['pace']}")
            paces.append(lot.pace)
        by_the_hour = Pace(rate=1, as_of=max(pace.as_of for pace in paces))
        behind = [(pace.as_of - by_the_hour.as_of).total_seconds() / 3600 for pace in paces]
        # A calendar is slow to walk, so the scenarios are ranked by a table of it.
        rough = [_roughly(pace, own) for pace, own in zip(paces, waits, strict=True)]
        order = (np.array(rough).T + behind).max(axis=1).argsort()
        chosen = order[list(summary(np.arange(order.size), self.context.plan.confidence))]
        exact = [pace.wall_hours(own[chosen]) for pace, own in zip(paces, waits, strict=True)]
        hours = (np.array(exact).T + behind).max(axis=1).tolist()
        dates = dict(zip(_ENDS.values(), map(by_the_hour.date_after, hours), strict=True))
        for name in [name for name, date in dates.items() if date is None]:
            self.context.unavailable[f"completion.{name}"] = "it lies beyond the year 9000"
        return dates


def _roughly(pace: Pace, waits: Floats) -> Floats:
    """Their wall hours."""
    knots = np.quantile(waits, np.linspace(0, 1, _KNOTS), method="nearest")
    return np.asarray(np.interp(waits, knots, pace.wall_hours(knots)))
