"""Do the chances of a verdict come true, and what does a change with failures in view cost?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.lots import TRUTHS, in_parallel, markdown
from estimators import Requirement, Sample, calibrate, design_for
from estimators.decisions.played_forward import PASS, endings
from estimators.numerics import Floats
from service.analysis.assessment.build import assess
from service.analysis.assessment.schedule import HIDDEN_WEAR_OUT
from service.analysis.core.analysis import analyse
from service.analysis.prospects.of_a_lot import prospects
from service.events.plan import Plan
from service.record.clocks.on_test import OnTest, Surviving
from service.record.facts.lot import LotFacts

_UNITS, _LAST, _STATED_AT, _PARTS = 30, 24, (3, 5, 10), 8
_CASES = (("lognormal", "lognormal", 8000), ("auto", "weibull", 3200))
_FAR_OFF, _ONE_IN = 1.2, 12
"""Few lots have a middling chance, so only some are told whose B10 seems near or below the goal."""


class _Stated(NamedTuple):
    """What one lot was told at one failure, and what became of it."""

    failures: int
    chance: float
    passed: bool
    wait_held: float
    """Not a number if no verdict came, or none was foreseen."""
    to_the_end: float
    """The share of the test's time, to its verdict or planned end, that was still to come."""
    stands_for: int


def _statements(model: str, family: str, lots: int, seed: int) -> list[_Stated]:
    truth, rng, found = TRUTHS[family], np.random.default_rng(seed), []
    wanted = {"life": float(truth.life.ppf(0.1))}
    plan = Plan(units=_UNITS, distribution=model, stop_at_failures=_LAST, requirement=wanted)
    for number in range(lots):
        lives = truth.draw(rng, _UNITS) * np.exp(truth.sigma * rng.uniform(-2, 2))
        verdict = analyse(LotFacts("lot", plan, Sample(lives[:_LAST], _UNITS))).verdict()
        end = verdict.time if verdict else lives[_LAST - 1]
        for failures in (n for n in _STATED_AT if lives[n - 1] < end):
            lot = analyse(LotFacts("lot", plan, Sample(lives[:failures], _UNITS)))
            weight = _ONE_IN if lot.model.fitted_life(0.1) < _FAR_OFF * wanted["life"] else 1
            if number % weight or (told := prospects(lot, assess(lot)).verdict) is None:
                continue
            wait, held = end - lives[failures - 1], np.nan
            if verdict and told.wait:
                held = (told.wait.lower or 0) - 1e-9 <= wait <= (told.wait.upper or 0) + 1e-9
            passed = bool(verdict and verdict.outcome == "pass")
            found.append(_Stated(failures, told.passes, passed, held, wait / end, weight))
    return found


def _scored(stated: Floats) -> list[str]:
    _, chance, passed, held, to_come, weights = stated.T

    def mean(values: np.ndarray, own: np.ndarray) -> float:
        return 100 * float(np.average(values[own], weights=weights[own]))

    fifths = (np.minimum(chance * 5, 4).astype(int) == fifth for fifth in range(5))
    cells = [f"{mean(chance, own):.0f}: {mean(passed, own):.0f} ({own.sum()})" for own in fifths]
    unlikely = chance < 0.05
    shares = mean(held, np.isfinite(held)), mean(unlikely, chance >= 0)
    return cells + [f"{s:.1f}%" for s in (*shares, mean(passed, unlikely), mean(to_come, unlikely))]


def chances() -> str:
    rows = []
    for model, family, lots in _CASES:
        parts = in_parallel(
            _statements, [(model, family, lots // _PARTS, n) for n in range(_PARTS)]
        )
        stated = np.array([each for part in parts for each in part], float)
        rows += [[model, n, *_scored(stated[stated[:, 0] == n])] for n in _STATED_AT]
    fifths_told = [f"{20 * n}–{20 * n + 20}%" for n in range(5)]
    others = ["Wait held", "Told unlikely", "Of those, passed", "Their time saved"]
    return markdown(["Model", "At failure", *fifths_told, *others], rows)


def _borderline(lots: int) -> tuple[Floats, Requirement]:
    truth, rng = TRUTHS["lognormal"], np.random.default_rng(1)
    lives = np.array([truth.draw(rng, _UNITS) for _ in range(lots)])
    return lives, Requirement(float(truth.life.ppf(0.1)))


def _outcomes(last: int) -> Floats:
    lives, wanted = _borderline(4000)
    boundary = calibrate(design_for("lognormal", _UNITS, wanted, last))
    return endings(lives[:, :last], 0, np.inf, wanted, {"lognormal": boundary}).outcomes


def _with_more_units(lives: Floats, plan: Plan, rng: np.random.Generator) -> Iterator[LotFacts]:
    """The lot at failure 12 and, with as many units again, just before each later one."""
    joined, later = lives[11], TRUTHS["lognormal"].draw(rng, _UNITS)
    yield (first := LotFacts("lot", plan, Sample(lives[:12], _UNITS)))
    own = plan.model_copy(update={"units": 2 * _UNITS, "clocks": "own"})
    for clock in np.sort([*lives, *joined + later])[12:_LAST] * (1 - 1e-9):
        groups = (lives, clock), (later, clock - joined)
        running = [Surviving("group", "", age, int((ages > age).sum())) for ages, age in groups]
        running = [each for each in running if each.units]
        sample = Sample(
            np.concatenate([ages[ages <= age] for ages, age in groups]),
            removals=[each.age for each in running],
            removal_counts=[each.units for each in running],
        )
        yield replace(
            first, plan=own, sample=sample, on_test=OnTest.with_units(running, [], 0, own)
        )


def _passes_with_more_units(part: int) -> list[bool]:
    (lives, wanted), rng = _borderline(2000), np.random.default_rng(100 + part)
    fields = {"distribution": "lognormal", "requirement": {"life": wanted.life}}
    plan, found = Plan(units=_UNITS, stop_at_failures=_LAST, **fields), []
    for own in lives[part::_PARTS]:
        verdicts = (analyse(facts).verdict() for facts in _with_more_units(own, plan, rng))
        found.append(next((v.outcome == "pass" for v in verdicts if v), False))
    return found


def changed_plans() -> str:
    by_last = dict(
        zip(
            lasts := range(4, _LAST + 1), in_parallel(_outcomes, [(n,) for n in lasts]), strict=True
        )
    )
    planned, short = by_last[_LAST], by_last[12]
    shortened = np.any([outcomes == PASS for outcomes in by_last.values()], axis=0)
    more = in_parallel(_passes_with_more_units, [(part,) for part in range(_PARTS)])
    rows = {
        "None": planned == PASS,
        "From failure 24 to whichever earlier one gives a pass": shortened,
        "From failure 12 to 24, if there is no verdict": np.where(short, short, planned) == PASS,
        "30 more units at failure 12, if there is no verdict": np.concatenate(more),
    }
    return markdown(["Change", "Passes"], [[k, f"{v.mean():.1%}"] for k, v in rows.items()])


def _early_then_wear_out(failures: int) -> list[object]:
    rng, plan = (
        np.random.default_rng(failures),
        Plan(units=50, distribution="auto", stop_at_failures=40),
    )
    seen = []
    while len(seen) < 500:
        early, wear = 3000 * rng.weibull(0.5, 50), 1000 * rng.weibull(4, 50)
        lives = np.sort(np.minimum(early, wear))
        if lives[failures - 1] < wear.min():
            lot = assess(analyse(LotFacts("lot", plan, Sample(lives[:failures], 50))))
            if end := lot.completion:
                held = (end.lower or 0) <= lives[39] <= (end.upper or np.inf)
                seen.append((held, HIDDEN_WEAR_OUT in lot.notes))
    held, warned = np.array(seen).T
    return [failures, *(f"{share.mean():.1%}" for share in (held, warned, held | warned))]


def hidden_wear_out() -> str:
    rows = in_parallel(_early_then_wear_out, [(5,), (10,)])
    return markdown(["Early failures so far", "The end held", "Warned", "One or the other"], rows)
