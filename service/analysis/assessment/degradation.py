"""What is said of a lot's measurements: each unit's life, and what departs from the forecast."""

from __future__ import annotations

import math
from collections.abc import Iterator
from statistics import median

import numpy as np

from estimators import Unavailable
from estimators.degradation.departures import stray
from estimators.degradation.path_fit import middle_and_ends
from estimators.degradation.paths import FEWEST_READOUTS
from service.analysis.core.analysis import Analysis
from service.analysis.core.path_scenarios import PathScenarios
from service.analysis.results.degradation import (
    ON_THE_PATHS,
    PathBend,
    Paths,
    SetAside,
    StrayUnit,
    UnitLife,
    UnitSummary,
)
from service.events.degradation import Degradation
from service.record.state.lot_paths import LotPaths
from service.wording import counted, exact, rounded, some_of

_MOST_LISTED, _LAGGING = 100, 0.75


def paths(lot: Analysis) -> Paths | None:
    if not ((measured := lot.plan.degradation) and (read := lot.facts.paths)):
        return None
    aside = [
        (unit, *each, reason)
        for unit, own in read.read.items()
        for reason, some in (
            ("wild", own.path.wild if own.path else ()),
            ("wrong_scale", own.off_scale),
        )
        for each in some
    ]
    running = [path for u in read.units if u.is_running and (path := read.read[u.name].path)]
    found = Paths(
        description=measured.in_words,
        measurements=read.measurements,
        crossed=sum(unit.track.crossing is not None for unit in read.units),
        age=None,
        headway=median(path.headway for path in running) if running else None,
        exponent=None,
        bend=None,
        stray=None,
        values_set_aside=len(aside),
        set_aside=[
            dict(zip(SetAside.model_fields, row, strict=True)) for row in aside[:_MOST_LISTED]
        ],
        units=dict(_units(lot, read)),
    )
    if scenarios := lot.model.paths:
        found.age, found.exponent = scenarios.age, float(np.median(scenarios.fit.exponents))
        found.bend = lot.attempt("degradation.bend", _bend, lot, scenarios)
        found.stray = lot.attempt("degradation.stray", _stray, scenarios)
    else:
        reason = f"it takes {FEWEST_READOUTS} readouts of a unit"
        lot.unavailable |= {f"degradation.{part}": reason for part in _OF_THE_FIT}
    if not running:
        lot.unavailable["degradation.headway"] = "no measured unit is running"
    lot.notes += _notes(lot, measured, read, found)
    return found


_OF_THE_FIT = "age", "exponent", "bend", "stray", "units.life"


def _units(lot: Analysis, read: LotPaths) -> Iterator[tuple[str, UnitSummary]]:
    lives: list[list[float]] | None = None
    if scenarios := lot.model.paths:
        confidence = lot.plan.confidence
        ends = lot.attempt(
            "degradation.units.life", middle_and_ends, scenarios.fit.lives, confidence
        )
        lives = None if ends is None else ends.T.tolist()
    for place, unit in enumerate(read.units):
        path, crossing = read.read[unit.name].path, unit.track.crossing
        assert path is not None
        life = lives[place] if lives else None if crossing is None else [crossing] * 3
        yield (
            unit.name,
            {
                "state": "running"
                if unit.is_running
                else "crossed"
                if crossing is not None
                else "failed"
                if unit.has_failed
                else "removed",
                "age": path.times.item(-1),
                "value": path.values.item(-1),
                "limit": path.limit,
                "readouts": path.times.size,
                "life": _in_sight(*life) if life else None,
            },
        )


def _in_sight(*ages: float) -> UnitLife:
    middle, lower, upper = (age if age < math.inf else None for age in ages)
    return {"median": middle, "lower": lower, "upper": upper}


def _bend(lot: Analysis, scenarios: PathScenarios) -> PathBend:
    ratio, margin = scenarios.bend
    how = "more than" if ratio is None else f"{rounded(ratio, 2)} times what"
    said = "The latest readouts are within the forecast from those before."
    if margin > 1:
        said = (
            f"The paths are bending towards the limit: lately some or all have moved {how} their "
            "earlier course forecast. If that goes on, units fail sooner than is forecast now."
        )
    return PathBend(ratio=ratio, margin=margin, explanation=said)


def _stray(scenarios: PathScenarios) -> StrayUnit:
    place, ratio, margin = stray(scenarios.fit)
    if not (unit := scenarios.units[place]).is_running:
        raise Unavailable(f"the unit that is furthest from the others, {unit.name}, has ended")
    said = "No unit has left the others."
    if margin > 1:
        said = (
            f"The unit {unit.name} has left the others: its path points to "
            f"{rounded(ratio, 2)} times the median life. Check the unit and its channel."
        )
    return StrayUnit(unit=unit.name, ratio=ratio, margin=margin, explanation=said)


def _notes(lot: Analysis, measured: Degradation, read: LotPaths, found: Paths) -> Iterator[str]:
    unit, scenarios = lot.plan.time_unit, lot.model.paths
    if scenarios and scenarios.are_open:
        yield f"{ON_THE_PATHS} μ, σ, Walsh's prediction and the checks rest on the failures so far."
        if scenarios.sudden and scenarios.sudden.failed:
            yield "Reported failures compete with the limit, as one more mode."
    if wild := [each for each in found.set_aside if each.reason == "wild"]:
        named = [f"{measured.amount(w.value)} for {w.unit} at {exact(w.time)}" for w in wild]
        yield f"Set aside, as far off the unit's path: {some_of(named)}."
    late = [
        u.name for u in read.units if u.is_running and u.track.age < _LAGGING * lot.sample.clock
    ]
    if late and not lot.facts.on_test:
        yield (
            f"Not measured lately, at {exact(lot.sample.clock)} {unit} on the clock: "
            f"{some_of(late)}. A unit may have reached the limit since its last measurement. "
            "If such units started later, put the lot on own clocks."
        )
    on_test = lot.facts.as_measured.on_test
    unseen = sum(each.units for each in on_test.running if each.kind == "group") if on_test else 0
    if unseen and read.units:
        yield (
            f"Not yet measured: {counted(unseen, 'running unit')}. The forecasts take such a unit "
            "to be like the others, and the life figures leave it out."
        )
