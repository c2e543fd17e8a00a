"""The verdict on units that are on their own clocks.

Ages alone do not say in which order the data came, so the test cannot be walked from its start.
The verdict is that of the data as they stand, and later data can take it back. Its levels allow
for a look at every moment: benchmarks/own_clocks.py measures the share of lots that ever pass.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from scipy import special

from estimators.decisions.boundary import Boundary, Requirement, calibrate, design_for
from estimators.decisions.rulings import Ruling
from estimators.decisions.verdicts import (
    Evidence,
    Looks,
    Outcome,
    Verdict,
    evidence_of,
    failures_by,
    removed_before,
)
from estimators.inference.mode_models import weigh_modes
from estimators.model.assumptions import AUTO, Assumptions
from estimators.model.bench import Bench
from estimators.model.sample import Sample

_SHARE_OF_THE_TAIL = 0.4
"""Of a shared clock's. Here early life keeps being sampled, so the evidence wanders for longer."""


def stricter(boundary: Boundary) -> Boundary:
    levels = boundary.pass_level, boundary.fail_level
    pass_level, fail_level = (level and 1 - _SHARE_OF_THE_TAIL * (1 - level) for level in levels)
    return replace(boundary, pass_level=pass_level, fail_level=fail_level)


class OwnClocksRuling(Ruling):
    """The `sample` holds the running units of the `bench` as removals."""

    def __init__(
        self,
        sample: Sample,
        bench: Bench,
        assumptions: Assumptions,
        requirement: Requirement,
        stop_at_failures: int | None = None,
    ) -> None:
        limit = bench.run_out if bench.run_out < float("inf") else None
        super().__init__(sample, assumptions, requirement, stop_at_failures, limit, bench.waiting)
        units, young = sample.units + bench.waiting, bench.counts[bench.ages < requirement.life]
        self._designs = {
            name: design_for(name, units, requirement, stop_at_failures, limit)
            for name in assumptions.families
        }
        self._design = next(iter(self._designs.values()))
        self.short_of_the_life = int(young.sum()) + bench.waiting
        """The units that may yet fail before the required life."""
        removed = removed_before(sample, requirement.life) - int(young.sum())
        self.allowed_failures = self._design.passing_count(removed)

    def verdict(
        self,
        looks: Looks | None = None,
        boundaries: Mapping[str, Boundary | None] | None = None,
        model_of: Callable[[str], Evidence | None] = lambda _: None,
    ) -> Verdict | None:
        """`boundaries` are the `stricter` ones. No earlier `looks` are of use here."""
        if self.shape_test:
            return self.shape_test.verdict_now(self._requirement.life)
        levels = {
            name: (boundaries or {}).get(name) or stricter(calibrate(design))
            for name, design in self._designs.items()
        }
        if counted := self._by_count(max(b.pass_level or 1.0 for b in levels.values())):
            return counted
        outcomes = {self._by_model(name, levels[name], model_of) for name in levels}
        if len(outcomes) > 1 or (outcome := outcomes.pop()) is None:
            return None
        self.fits_no_family = self._assumptions.distribution == AUTO and self._fits_no_family()
        found = Verdict(outcome, "model", self._sample.clock, self._sample.failed)
        return None if self.fits_no_family else found

    def _by_count(self, level: float) -> Verdict | None:
        """The whole lot's binomial test once nothing can change it, or its elders' at `level`."""
        sample, life, failing = self._sample, self._requirement.life, self._design.failing_count()
        if failing and sample.failed_by(life) >= failing:
            time = sample.failure_time(failing)
            return Verdict("fail", "count", time, sample.failed_by(time))
        failed, allowed = failures_by(sample, life), self.allowed_failures
        lasted = sample.units - removed_before(sample, life) - failed
        is_certain = allowed is not None and failed + self.short_of_the_life <= allowed
        if is_certain or (
            lasted and special.betainc(failed + 1, lasted, self._requirement.fraction) > level
        ):
            return Verdict("pass", "count", life, failed)
        return None

    def _by_model(
        self, name: str, boundary: Boundary, model_of: Callable[[str], Evidence | None]
    ) -> Outcome | None:
        given = None if self._assumptions.sigma else model_of(name)
        know = (lambda: given) if given else partial(weigh_modes, self._sample, Assumptions(name))
        if (evidence := evidence_of(know, self._requirement)) is None:
            return None
        leaves_none_out = not self._sample.dead_on_arrival or name == "normal"
        if evidence > (boundary.pass_level or 2) and leaves_none_out:
            return "pass"
        return "fail" if 1 - evidence > (boundary.fail_level or 2) else None
