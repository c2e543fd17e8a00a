"""`auto` on lots of six kinds, on lots with a weak fraction, and on real tests."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy import stats

from benchmarks.lots import TRUTHS, in_parallel, markdown
from estimators import (
    Assumptions,
    Average,
    Conditional,
    FailureLaw,
    Looks,
    Requirement,
    Sample,
    Unavailable,
    absolute_fit,
    failures_within,
    verdict,
    weigh,
)
from service.record.state.records import sample_of
from service.sources.files.hints import Hints
from service.sources.files.table import read_file

LIVES = {
    "Weibull, shape 1": stats.weibull_min(1, scale=1000),
    "Weibull, shape 2": stats.weibull_min(2, scale=1000),
    "Lognormal, σ 0.8": stats.lognorm(0.8, scale=1000),
    "Gamma, shape 2": stats.gamma(2, scale=500),
    "Loglogistic, shape 3": stats.fisk(3, scale=1000),
    "Normal, cv 0.12": stats.norm(1000, 120),
}
_REAL_TESTS = Path(os.environ.get("REFERENCE_DATA", Path(__file__).parents[2] / "shared/reference"))


def _forecast_row(truth: str, seen: int, units: int, rank: int, lots: int) -> list[str]:
    rng, held, widths, lives_held = np.random.default_rng([seen, units]), [], [], []
    for _ in range(lots):
        lives = np.sort(LIVES[truth].rvs(units, random_state=rng))
        auto = Average(Sample(lives[:seen], units))
        models: list[Average | Conditional] = [*auto.plain, auto]
        found = [FailureLaw(model, rank).forecast() for model in models]
        held.append([each.lower <= lives[rank - 1] <= each.upper for each in found])
        widths.append([each.upper - each.lower for each in found])
        b10 = auto.figure("b10")
        lives_held.append(b10.lower <= LIVES[truth].ppf(0.1) <= b10.upper)
    *single, averaged = np.median(widths, axis=0)
    shares = [f"{share:.1%}" for share in np.mean(held, axis=0)]
    return [*shares, f"{averaged / max(single):.2f}", f"{np.mean(lives_held):.1%}"]


def forecasts(lots: int = 2000) -> str:
    designs = [(10, 50, 40), (25, 50, 40), (10, 20, 20)]
    cases = [(truth, *design, lots) for design in designs for truth in LIVES]
    rows = [
        [f"{seen} of {units} → {rank}", truth, *row]
        for (truth, seen, units, rank, _), row in zip(
            cases, in_parallel(_forecast_row, cases), strict=True
        )
    ]
    return markdown(["Forecast", "Truth", "Weibull", "Lognormal", "Auto", "Width", "B10"], rows)


def _verdict_row(
    truth: str, fraction: float, last: int, units: int, better_by: float, lots: int
) -> list[str]:
    life, rng = TRUTHS[truth], np.random.default_rng([last, units])
    required = Requirement(
        float(life.life.ppf(fraction)) * math.exp(-better_by * life.sigma), fraction
    )
    outcomes = []
    for _ in range(lots):
        sample = Sample(life.draw(rng, units)[:last], units)
        looks = Looks(other={"lognormal": Looks()})
        *found, both = (
            verdict(
                sample, name, required, stop_at_failures=last, looks=looks.other.get(name, looks)
            )
            for name in ("weibull", "lognormal", "auto")
        )
        # A verdict that a later misfit takes back has been given all the same.
        passes = [bool(each and each.outcome == "pass") for each in (*found, both)]
        outcomes.append(
            [*passes[:2], passes[2] or all(passes[:2]), bool(both and both.outcome == "fail")]
        )
    return [f"{share:.1%}" for share in np.mean(outcomes, axis=0)]


def verdicts(lots: int = 1000) -> str:
    cases = [
        (truth, fraction, *design, better_by, lots)
        for better_by in (0, 1)
        for fraction, design in ((0.1, (16, 20)), (0.01, (16, 20)), (0.1, (40, 50)))
        for truth in ("weibull", "lognormal")
    ]
    rows = [
        [
            f"+{better} σ" if better else "borderline",
            f"B{100 * fraction:g}, {last} of {units}",
            truth,
            *row,
        ]
        for (truth, fraction, last, units, better, _), row in zip(
            cases, in_parallel(_verdict_row, cases), strict=True
        )
    ]
    header = [
        "Lot",
        "Test",
        "Truth",
        "Weibull passes",
        "Lognormal passes",
        "Auto passes",
        "Auto fails",
    ]
    return markdown(header, rows)


def _weak_row(units: int, clock: float, lots: int) -> list[str]:
    rng, found = np.random.default_rng(units), []
    while len(found) < lots:
        lives = 100 * rng.weibull(2, rng.binomial(units, 0.2))
        with suppress(Unavailable):
            auto = Average(Sample(lives, units, max(clock, lives.max(initial=0))))
            weak = auto.weak_fraction()
            counts = [
                failures_within(m, auto.sample.clock) for m in (auto.without_weak_fraction, auto)
            ]
            found.append(
                [
                    *(count.lower == 0 for count in counts),
                    weak.lower <= 0.2 <= weak.upper,
                    weak.probability,
                ]
            )
    *shares, _ = np.mean(found, axis=0)
    return [*(f"{share:.1%}" for share in shares), f"{np.median(found, axis=0)[-1]:.2f}"]


def weak_lots(lots: int = 1000) -> str:
    cases = [(units, clock, lots) for units in (50, 200) for clock in (250, 500)]
    rows = [
        [*case[:2], *row] for case, row in zip(cases, in_parallel(_weak_row, cases), strict=True)
    ]
    header = ["Units", "Clock", "0 covered, plain", "0 covered", "Size covered", "Median chance"]
    return markdown(header, rows)


_MISFITS = {
    "A knee": lambda rng: np.minimum(3 * rng.weibull(0.7, 50), rng.weibull(6, 50)),
    "Two populations": lambda rng: rng.weibull(3, 50) * np.where(rng.random(50) < 0.3, 0.1, 1),
    "A plateau": lambda rng: np.where(rng.random(50) < 0.3, 0.1 * rng.weibull(2, 50), np.inf),
}


def _misfit_row(truth: str, lots: int) -> list[str]:
    rng, alarms = np.random.default_rng(7), 0
    for _ in range(lots):
        lives = np.sort(
            _MISFITS[truth](rng) if truth in _MISFITS else LIVES[truth].rvs(50, random_state=rng)
        )
        for failed in range(6, min(40, np.isfinite(lives).sum()) + 1):
            # Just before the next failure. A plateau is watched until age 1.
            clock = lives[min(failed, 39)] if np.isfinite(lives[failed]) else 1.0
            if absolute_fit(Sample(lives[:failed], 50, clock), 40).contradicted:
                alarms += 1
                break
    return [truth, f"{alarms / lots:.1%}"]


def misfits(lots: int = 1000) -> str:
    rows = in_parallel(_misfit_row, [(truth, lots) for truth in (*LIVES, *_MISFITS)])
    return markdown(["Truth", "Ever flagged"], rows)


def _replayed(path: Path) -> list[object]:
    (table,) = read_file(path, Hints(), None).tables.values()
    whole, row = sample_of(table.observations, table.listed, table.clock), [path.stem]
    for name in ("normal", "auto"):
        held: dict[str, list[bool]] = {"next": [], "last": []}
        for time in np.unique(whole.failures)[:-1]:
            seen = whole.as_of(float(time))
            for what, rank in (("next", seen.failed + 1), ("last", whole.failed)):
                actual = whole.failure_time(rank)
                earliest = whole.last_ok[whole.failures == actual].min()
                # A forecast assumes that no running unit is taken off before it comes.
                if not ((whole.removals >= time) & (whole.removals < actual)).any():
                    with suppress(Unavailable):
                        found = FailureLaw(weigh(seen, Assumptions(name)), rank).forecast()
                        held[what].append(found.lower <= actual and earliest <= found.upper)
        row += [f"{sum(each)} of {len(each)}" if each else "–" for each in held.values()]
    return [*row]


def real_tests() -> str:
    paths = [path for path in sorted(_REAL_TESTS.glob("data/*.csv")) if "modes" not in path.stem]
    if not paths:
        raise SystemExit("the public life tests are absent; REFERENCE_DATA names their folder")
    header = ["Test", "Next, normal", "Last, normal", "Next, auto", "Last, auto"]
    return markdown(header, in_parallel(_replayed, [(path,) for path in paths]))
