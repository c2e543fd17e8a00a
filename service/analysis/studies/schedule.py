"""When each running cell of a study will end, and when the last of them will."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

import numpy as np

from estimators import Unavailable
from estimators.forecasting.bench import summary
from estimators.numerics import Floats
from service.analysis.assessment import schedule
from service.analysis.core.analysis import Analysis, StudyAnalysis, analyse
from service.analysis.core.study_models import scenarios_of_cell
from service.analysis.results.lot import Forecast, TimeLimit, Wait
from service.record.clocks.pace import Pace

_ENDS = {"median": "eta", "lower": "eta_lower", "upper": "eta_upper"}
_NO_ONE_AGE = "a cell's units are on their own clocks, so no one age marks the end; see `wait`"
_KNOTS = 41


class Schedule:
    """The running cells of a study, each analysed as a lot, and the last of them to end."""

    def __init__(self, study: StudyAnalysis) -> None:
        self.study = study
        self.running = {
            lot.lot: analyse(replace(lot, study=study.facts)) for lot in study.facts.running
        }
        self.last_to_end: Analysis | None = None
        """The cell that is expected to end last, once `completion` or `time_limit` has run."""
        self.end_since_the_start: dict[str, float | None] = {}
        """The end in time on test. It is only for alerts, as it can follow the order of events."""

    def _borrowing(self, name: str) -> Analysis:
        lot = self.running[name]
        if not (lot.model.borrowed_from or lot.facts.paths):
            scenarios_of_cell(self.study.facts, name)  # raises, with the reason
        return lot

    def forecast(self, lot: str, name: str) -> Forecast:
        """The cell's `next_failure` or `completion`."""
        own, path = self._borrowing(lot), f"cells.{lot}.{name}"
        found: Forecast = getattr(schedule, name)(own)
        for part, reason in own.unavailable.items():
            if part.startswith(f"{name}."):
                self.study.unavailable[path + part.removeprefix(name)] = reason
        return found

    def time_limit(self) -> TimeLimit | None:
        lots = list(self.running.values())
        limits = [schedule.time_limit(lot) for lot in lots]
        if not limits or len(known := [limit for limit in limits if limit]) < len(limits):
            return None
        waits, dates = [limit.wait or 0.0 for limit in known], [limit.eta for limit in known]
        self.last_to_end = self.last_to_end or lots[waits.index(max(waits))]
        return TimeLimit(
            time=max(limit.time for limit in known),
            wait=max(waits),
            eta=None if None in dates else max(filter(None, dates)),
        )

    def completion(self) -> Forecast:
        study, lots = self.study, list(self.running.values())
        if not lots:
            raise Unavailable("no cell is running")
        waits, dated = np.stack([self._waits_to_end(lot) for lot in self.running], axis=1)
        self.last_to_end = lots[int(np.median(waits, axis=1).argmax())]
        so_far = np.array([[lot.facts.time_on_test] for lot in lots])
        ages = self.end_since_the_start = self._ends("completion", (so_far + waits).max(axis=0))
        if any(lot.facts.on_test for lot in lots):
            ages = dict.fromkeys(ages)
            for end in ages:
                study.unavailable[f"completion.{end}"] = _NO_ONE_AGE
        dates = study.attempt("completion.eta", self._dates, dated)
        return Forecast(
            rank=sum(study.facts.lots[lot].final_rank for lot in study.facts.places),
            wait=Wait(**self._ends("completion.wait", waits.max(axis=0))),
            **ages,
            **dates or dict.fromkeys(_ENDS.values()),
        )

    def _waits_to_end(self, lot: str) -> Floats:
        """A cell's waits, in the scenarios' common order; a second row, at its units' paces."""
        rows = self._borrowing(lot).forecaster.completion().by_scenario
        return np.roll(rows, -self.study.facts.places[lot], axis=1)

    def _ends(self, path: str, values: Floats) -> dict[str, float | None]:
        found = summary(values, self.study.plan.confidence)._asdict()
        return {end: self.study.finite(f"{path}.{end}", time) for end, time in found.items()}

    def _dates(self, waits: Floats) -> dict[str, datetime | None]:
        """The dates of the study's end, where each cell keeps a pace of its own."""
        paces: list[Pace] = []
        for name, lot in self.running.items():
            if lot.pace is None:
                raise Unavailable(f"for the cell {name}, {lot.unavailable['pace']}")
            paces.append(lot.pace)
        by_the_hour = Pace(rate=1, as_of=max(pace.as_of for pace in paces))
        behind = [(pace.as_of - by_the_hour.as_of).total_seconds() / 3600 for pace in paces]
        # A calendar is slow to walk, so the scenarios are ranked by a table of it.
        rough = [_roughly(pace, own) for pace, own in zip(paces, waits, strict=True)]
        order = (np.array(rough).T + behind).max(axis=1).argsort()
        chosen = order[list(summary(np.arange(order.size), self.study.plan.confidence))]
        exact = [pace.wall_hours(own[chosen]) for pace, own in zip(paces, waits, strict=True)]
        hours = (np.array(exact).T + behind).max(axis=1).tolist()
        dates = dict(zip(_ENDS.values(), map(by_the_hour.date_after, hours), strict=True))
        for name in [name for name, date in dates.items() if date is None]:
            self.study.unavailable[f"completion.{name}"] = "it lies beyond the year 9000"
        return dates


def _roughly(pace: Pace, waits: Floats) -> Floats:
    """The wall hours of these waits, interpolated."""
    knots = np.quantile(waits, np.linspace(0, 1, _KNOTS), method="nearest")
    return np.asarray(np.interp(waits, knots, pace.wall_hours(knots)))
