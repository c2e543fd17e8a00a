"""The verdict on units that are on their own clocks.

Ages alone do not say in which order the data came, so the test cannot be walked from its start.
The verdict is that of the data as they stand, and later data can take it back. Its levels allow
for a look at every moment: benchmarks/own_clocks.py measures the share of lots that ever pass.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

from scipy import special

from estimators.checks.repeated_looks import level_per_look
from estimators.decisions.boundary import (
    FIRST_LOOK,
    HIGHEST_LEVEL,
    Boundary,
    Design,
    Requirement,
    design_for,
)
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

_SPEED = 2.0
"""Early life keeps being sampled, so the evidence wanders faster than a running mean does."""
_SHARE_TO_PASS = 2 / 3
"""The share of the count's unused budget for a pass. The rest covers climbs between failures."""


def own_boundary(design: Design) -> Boundary:
    """The boundary by formula, since the starts that a simulation needs are not known in advance.

    The model's errors are taken to add to the count's: on own clocks they seldom coincide.
    """
    to_pass, to_fail = design.left_to_the_model()

    def level(budget: float) -> float | None:
        if budget <= 1 - HIGHEST_LEVEL:
            return None
        found = 1 - level_per_look(budget, FIRST_LOOK, design.last_failure, speed=_SPEED)
        return round(found, 6) if found < HIGHEST_LEVEL else None

    return Boundary(design, level(_SHARE_TO_PASS * to_pass), level(to_fail))


class OwnClocksRuling(Ruling):
    """The rule that passes or fails a lot whose units are on their own clocks; ask its `verdict`.

    Args:
        sample: the lot's data, with the running units as removals at their ages.
        bench: the same running units, and those still to start.
        assumptions: the family and any known σ.
        requirement: what the test is to show.
        stop_at_failures: the failure at which the test is to stop; by default the last unit's.
    """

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
        started = sample.units if sample.clock or bench.running else sample.failed + sample.removed
        units, young = started + bench.waiting, bench.counts[bench.ages < requirement.life]
        self._design = design_for("normal", units, requirement, stop_at_failures, limit)
        self.boundary = own_boundary(self._design)
        """The boundary, which is the same in every family."""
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
        """The verdict on the data as they stand, or None. `looks` and `boundaries` are not used."""
        if self.shape_test:
            return self.shape_test.verdict_now(self._requirement.life)
        if counted := self._by_count(self.boundary.pass_level or 1.0):
            return counted
        outcomes = {self._by_model(name, model_of) for name in self._assumptions.families}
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

    def _by_model(self, name: str, model_of: Callable[[str], Evidence | None]) -> Outcome | None:
        given = None if self._assumptions.sigma else model_of(name)
        know = (lambda: given) if given else partial(weigh_modes, self._sample, Assumptions(name))
        if (evidence := evidence_of(know, self._requirement)) is None:
            return None
        leaves_none_out = not self._sample.dead_on_arrival or name == "normal"
        if evidence > (self.boundary.pass_level or 2) and leaves_none_out:
            return "pass"
        return "fail" if 1 - evidence > (self.boundary.fail_level or 2) else None
