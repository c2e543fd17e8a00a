"""Whether the outlook comes true, and what stopping at a precision goal does to coverage."""

from __future__ import annotations

import numpy as np

from benchmarks.lots import TRUTHS, in_parallel, markdown
from estimators import Conditional, Outlook, Sample
from estimators.decisions.outlook import relative_width
from service.analysis.assessment.goals import FAILURES_FOR_PRECISION


def outlook_ratios(distribution: str, now: int, later: int, lots: int) -> tuple[float, float]:
    """The share of waits that beat the expected one, and the median of actual/expected width."""
    sooner, ratios = [], []
    for seed in range(lots):
        lives = TRUTHS[distribution].draw(np.random.default_rng(seed), 50)
        (expected,) = Outlook(Conditional(Sample(lives[:now], 50), distribution)).stops([later])
        actual = relative_width(Conditional(Sample(lives[:later], 50), distribution).life(0.1))
        sooner.append(lives[later - 1] - lives[now - 1] < expected.wait)
        ratios.append(actual / expected.relative_width)
    return float(np.mean(sooner)), float(np.median(ratios))


def coverage_at_goal(distribution: str, goal_at: int, lots: int) -> float:
    """For a goal that the usual lot of 50 meets at failure `goal_at`."""
    truth = TRUTHS[distribution]
    usual = truth.life.ppf((np.arange(goal_at) + 0.5) / 50)
    goal, covered = relative_width(Conditional(Sample(usual, 50), distribution).life(0.1)), 0
    for seed in range(lots):
        lives = truth.draw(np.random.default_rng(seed), 50)
        for failed in range(FAILURES_FOR_PRECISION, 51):
            found = Conditional(Sample(lives[:failed], 50), distribution).life(0.1)
            if relative_width(found) <= goal:
                break
        covered += found.lower <= truth.life.ppf(0.1) <= found.upper
    return covered / lots


def _row(distribution: str, lots: int) -> list[str]:
    cells = [distribution]
    for now in (5, 20):
        sooner, ratio = outlook_ratios(distribution, now, 40, lots)
        cells += [f"{sooner:.0%}, {ratio:.2f}"]
    return [*cells, f"{coverage_at_goal(distribution, 30, lots):.1%}"]


def outlook_accuracy(lots: int = 1000) -> str:
    header = ["Family", "From failure 5", "From failure 20", "Coverage at a precision goal"]
    return markdown(header, in_parallel(_row, [(name, lots) for name in TRUTHS]))
