"""Own clocks and failure modes: the coverage of forecasts, and the error rate of verdicts."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import optimize

from benchmarks.benches import Test, in_a_queue, in_batches, with_modes
from benchmarks.lots import TRUTHS, in_parallel, markdown
from benchmarks.shift_alerts import forecast_only
from estimators import Assumptions, Looks, Requirement, Unavailable
from estimators.decisions.own_clocks import OwnClocksRuling
from estimators.decisions.rulings import Ruling
from estimators.forecasting.bench import Future
from estimators.inference.competing_modes import scenarios_of
from service.analysis.alerts.shift import Course, follow
from service.analysis.core.fits import Fits
from service.events.plan import Plan
from service.record.clocks.on_test import OnTest
from service.record.facts.lot import LotFacts

_LIFE = TRUTHS["weibull"].life
_EARLY_AND_WEAR = {"early": (0.7, 6000.0), "wear": (4.0, 1000.0)}
_TWO_ALIKE = {"seal": (1.5, 1500.0), "bearing": (3.0, 1200.0)}

Design = tuple[Callable[[np.random.Generator], Test], int]
DESIGNS: dict[str, Design] = {
    "4 batches of 10, 150 apart, to failure 32": (
        lambda r: in_batches(_LIFE.rvs(40, random_state=r), 4, 150),
        32,
    ),
    "4 batches of 10, 600 apart, to failure 32": (
        lambda r: in_batches(_LIFE.rvs(40, random_state=r), 4, 600),
        32,
    ),
    "24 units on 4 stations": (lambda r: in_a_queue(_LIFE.rvs(24, random_state=r), 4), 24),
    "40 units on 4 stations, run-out 1,200": (
        lambda r: in_a_queue(_LIFE.rvs(40, random_state=r), 4, 1200),
        40,
    ),
    "12 units on 1 station": (lambda r: in_a_queue(_LIFE.rvs(12, random_state=r), 1), 12),
    "Shapes 0.7 and 4, 50 of 60": (lambda r: with_modes(r, 60, _EARLY_AND_WEAR), 50),
    "Shapes 1.5 and 3, 32 of 40": (lambda r: with_modes(r, 40, _TWO_ALIKE), 32),
}
_NAMES = list(DESIGNS)
_MODES = {_NAMES[5]: _EARLY_AND_WEAR, _NAMES[6]: _TWO_ALIKE}


def covers(design: str, model: str, failed: int, seed: int) -> tuple[bool, bool] | None:
    """Whether the 90% forecast held the completion, and whether every mode had shown twice."""
    make, last = DESIGNS[design]
    test = make(np.random.default_rng(seed))
    if test.failure_times.size < failed or (
        now := test.failure_times[failed - 1]
    ) >= test.completion(last):
        return None
    sample, bench = test.at(now)
    with suppress(Unavailable):
        plan = Plan(units=sample.units, distribution=model)
        scenarios = scenarios_of(Fits(LotFacts("lot", plan, sample)).model)
        _, lower, upper = Future(scenarios, bench, [last - failed]).completion(last - failed)
        twice = [count > 1 for count in sample.failures_by_mode().values()]
        return lower <= test.completion(last) - now <= upper, sum(twice) == 2
    return None


def forecasts(lots: int = 600) -> str:
    rows = []
    for design in (_NAMES[n] for n in (0, 2, 3, 5, 6)):
        for model in ("weibull", "auto"):
            cells = []
            for failed in (5, 10, 20):
                cases = [(design, model, failed, 1000 * failed + n) for n in range(lots)]
                held, seen = np.array(list(filter(None, in_parallel(covers, cases)))).T
                cell = f"{held.mean():.1%}"
                if design in _MODES and seen.sum() >= 30:
                    cell += f" ({held[seen].mean():.0%} of {seen.mean():.0%})"
                cells.append(cell)
            rows.append([design, model, *cells])
    return markdown(["Test", "Model", "At 5 failures", "At 10", "At 20"], rows)


def shifts(design: str, model: str, slowdown: float, seed: int) -> list[tuple[int, bool]]:
    """Each alert's failure count, and if it says later. Later units live longer, if slowed."""
    make, last = DESIGNS[design]
    test = make(np.random.default_rng(seed))
    if test.stations:
        lives = (
            np.where(np.arange(test.lives.size) < test.lives.size // 2, 1, slowdown) * test.lives
        )
        test = in_a_queue(lives, test.stations, test.run_out)
    plan = Plan(
        units=test.lives.size,
        distribution=model,
        clocks="own",
        stations=test.stations,
        run_out=test.run_out,
        stop_at_failures=last,
    )
    baseline, found = None, []
    for now in test.failure_times[1 : last - 1]:
        sample, bench = test.at(now)
        facts = LotFacts("lot", plan, sample, on_test=OnTest([], [], bench))
        baseline, shift = follow(baseline, Course.of(forecast_only(facts), now))
        if shift:
            found.append(
                (sample.failed, shift.details["to"]["time"] > shift.details["from"]["time"])
            )
    return found


def shift_rates(lots: int = 200) -> str:
    rows = []
    for design in (_NAMES[0], _NAMES[2]):
        for model in ("weibull", "auto"):
            healthy = in_parallel(shifts, [(design, model, 1, 70_000 + n) for n in range(lots)])
            caught = "–"
            if design == _NAMES[2]:
                slowed = in_parallel(shifts, [(design, model, 3, 80_000 + n) for n in range(lots)])
                warned = [any(later and failed >= 9 for failed, later in lot) for lot in slowed]
                caught = f"{np.mean(warned):.0%}"
            rows.append([design, model, f"{np.mean(list(map(len, healthy))):.2f}", caught])
    return markdown(["Test", "Model", "Alerts per healthy lot", "Slowed lots caught"], rows)


def _b10(design: str) -> float:
    if design not in _MODES:
        return float(_LIFE.ppf(0.1))
    modes = _MODES[design].values()
    return optimize.brentq(lambda t: sum((t / s) ** k for k, s in modes) + np.log(0.9), 1e-3, 1e4)


def first_verdicts(design: str, model: str, margin: float, seed: int) -> set[str]:
    """The outcomes that ever show, with looks at each failure, just before it, and at the end."""
    make, last = DESIGNS[design]
    test, required = make(np.random.default_rng(seed)), Requirement(_b10(design) / margin)
    assumed = Assumptions.of(**{"shape": 2} if model == "shape 2" else {"distribution": model})
    end = test.completion(last)
    if design in _MODES:  # on one clock the verdict is a first crossing, which stays
        found = Ruling(test.on_one_clock(end), assumed, required, last).verdict(Looks())
        return {found.outcome} if found else set()
    times, seen = test.failure_times[test.failure_times <= end], set()
    for now in np.sort([*(times * (1 - 1e-9)), *times, end]):
        if found := OwnClocksRuling(*test.at(now), assumed, required, last).verdict():
            seen.add(found.outcome)
            if margin != 1:
                break
    return seen


def verdicts(lots: int = 1000) -> str:
    rows = []
    cases = [(name, "weibull") for name in _NAMES]
    cases += [(_NAMES[n], model) for n in (1, 2) for model in ("auto", "shape 2")]
    for design, model in cases:
        borderline, better = (
            in_parallel(first_verdicts, [(design, model, margin, 50_000 + n) for n in range(size)])
            for margin, size in ((1, lots), (np.exp(0.5), lots // 5))
        )
        shares = [(borderline, "pass"), (borderline, "fail"), (better, "pass")]
        cells = [f"{np.mean([outcome in seen for seen in runs]):.1%}" for runs, outcome in shares]
        rows.append([design, model, *cells])
    header = ["Test", "Model", "Ever passed", "Ever failed", "Passed if 1.65 times as good"]
    return markdown(header, rows)
