"""Error rates of the verdict, and the failures and time that stopping at it saves."""

from __future__ import annotations

import numpy as np

from benchmarks.lots import TRUTHS, in_parallel, markdown
from estimators import LifeModel, Looks, Requirement, Sample, Verdict, verdict, verdict_chances
from estimators.numerics import Floats


def requirement_for(distribution: str, better_by: float) -> Requirement:
    """A B10 requirement that the family's true life exceeds by so many σ."""
    truth = TRUTHS[distribution]
    worse = LifeModel(distribution, truth.mu - better_by * truth.sigma, truth.sigma)
    return Requirement(worse.life(0.1))


def observed(lives: Floats, last: int, watch: str, rng: np.random.Generator) -> Sample:
    """The test run to failure `last`: as it is, with a fifth removed, or read out 12 times."""
    if watch == "removals":
        removed_at = np.where(
            rng.random(lives.size) < 0.2, rng.uniform(0, 1000, lives.size), np.inf
        )
        failed = lives[lives < removed_at][:last]
        gone = removed_at[(removed_at < lives) & (removed_at <= failed[-1])]
        return Sample(failed, lives.size, removals=gone)
    if watch == "inspections":
        readouts = np.arange(0.0, 10_000, 110)
        found = np.searchsorted(readouts, lives)
        found = found[found <= found[last - 1]]
        return Sample(readouts[found], lives.size, last_ok=readouts[found - 1])
    return Sample(lives[:last], lives.size)


def run_lot(
    distribution: str,
    better_by: float,
    seed: int,
    watch: str = "failures",
    size: tuple[int, int] = (40, 50),
) -> tuple[Verdict | None, float]:
    """The verdict, and the length of the full test."""
    rng, (last, units) = np.random.default_rng(seed), size
    sample = observed(TRUTHS[distribution].draw(rng, units), last, watch, rng)
    required, looks = requirement_for(distribution, better_by), Looks()
    ticks = np.linspace(0, sample.clock, 100)[1:-1] if watch == "100 clock events" else []
    for state in [*map(sample.as_of, ticks), sample]:
        if found := verdict(state, distribution, required, stop_at_failures=last, looks=looks):
            break
    return found, sample.clock


def _summary(distribution: str, better_by: float, watch: str, lots: int) -> list[str]:
    runs = [run_lot(distribution, better_by, seed, watch) for seed in range(5000, 5000 + lots)]
    outcomes = [found.outcome if found else None for found, _ in runs]
    failures = np.mean([found.failures if found else 40 for found, _ in runs])
    used = sum(found.time if found else full for found, full in runs) / sum(
        full for _, full in runs
    )
    shares = [f"{outcomes.count(outcome) / lots:.1%}" for outcome in ("pass", "fail")]
    return [*shares, f"{failures:.1f}", f"{1 - used:.0%}"]


def time_saved(lots: int = 1000) -> str:
    cases = [("weibull", shift, "failures", lots) for shift in (0, 0.5, 1, 2, -0.5, -1)]
    cases += [
        (name, shift, "failures", lots) for name in ("normal", "exponential") for shift in (0, 1)
    ]
    cases += [("weibull", 0, how, lots) for how in ("100 clock events", "removals", "inspections")]
    rows = [
        [name, f"{shift:+g} σ" if shift else "borderline", watch, *summary]
        for (name, shift, watch, _), summary in zip(
            cases, in_parallel(_summary, cases), strict=True
        )
    ]
    return markdown(
        ["Family", "Lot", "Watched by", "Pass", "Fail", "Failures used", "Time saved"], rows
    )


def _borderline(
    distribution: str, last: int, units: int, confidence: float, lots: int
) -> list[str]:
    life = LifeModel(distribution, TRUTHS[distribution].mu, TRUTHS[distribution].sigma)
    found = verdict_chances(life, last, units, Requirement(life.life(0.1), 0.1, confidence), lots)
    return [f"{found.passes:.1%}", f"{found.fails:.1%}"]


def error_rates(lots: int = 50_000) -> str:
    designs = [(10, 10, 0.9), (22, 22, 0.9), (40, 50, 0.9), (40, 50, 0.95), (150, 300, 0.9)]
    cases = [
        (name, *design, lots) for name in ("weibull", "normal", "exponential") for design in designs
    ]
    rows = [
        [name, f"{last} of {units}", f"{confidence:.0%}", *rates]
        for (name, last, units, confidence, _), rates in zip(
            cases, in_parallel(_borderline, cases), strict=True
        )
    ]
    return markdown(["Family", "Design", "Confidence", "Pass", "Fail"], rows)
