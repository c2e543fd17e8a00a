"""Which rule gives the verdict: one family's, both families', or that of a given shape."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress

from estimators.checks.absolute_fit import absolute_fit
from estimators.checks.given_shape import check_shape
from estimators.decisions import verdicts
from estimators.decisions.boundary import Boundary, Requirement
from estimators.decisions.known_shape import ShapeTest
from estimators.decisions.verdicts import Evidence, Looks, Verdict, count_verdict
from estimators.errors import Unavailable
from estimators.inference.mode_models import competing_modes
from estimators.model.assumptions import AUTO, Assumptions, Given
from estimators.model.sample import Sample


def verdict(
    sample: Sample,
    distribution: str,
    requirement: Requirement,
    *,
    stop_at_failures: int | None = None,
    stop_at_time: float | None = None,
    boundary: Boundary | None = None,
    looks: Looks | None = None,
    model: Evidence | None = None,
    shape: Given | None = None,
    sigma: Given | None = None,
) -> Verdict | None:
    """Pass or fail a lot on a requirement, or None while undecided. Safe to ask at every failure.

    Args:
        sample: the lot's data.
        distribution: normal, lognormal, weibull, exponential, or auto.
        requirement: what the test is to show.
        stop_at_failures, stop_at_time: the planned end. Later data are not used, since no error
            budget is left for them.
        boundary, model: under a named family, from `calibrate` and `weigh`, to spare that work.
        looks: one `Looks` for all the calls on a lot, to spare the work of earlier ones.
        shape, sigma: a known Weibull β, or normal or lognormal σ; a value or a 90% range.

    >>> from estimators import Requirement, Sample, verdict
    >>> print(verdict(Sample(units=22, clock=500), "weibull", Requirement(600)))
    None
    >>> verdict(Sample(units=22, clock=600), "weibull", Requirement(600))
    Verdict(outcome='pass', method='count', time=600, failures=0, rests_on_shape=False)
    """
    assumptions = Assumptions.of(distribution, shape, sigma)
    ruling = Ruling(sample, assumptions, requirement, stop_at_failures, stop_at_time)
    name = assumptions.distribution
    return ruling.verdict(looks, {name: boundary}, {name: model}.get)


class Ruling:
    def __init__(
        self,
        sample: Sample,
        assumptions: Assumptions,
        requirement: Requirement,
        stop_at_failures: int | None = None,
        stop_at_time: float | None = None,
        waiting: int = 0,
    ) -> None:
        assumptions = assumptions.with_its_shape
        self._sample, self._assumptions, self._requirement = sample, assumptions, requirement
        self._last, self._limit = stop_at_failures, stop_at_time
        self.shape_test: ShapeTest | None = None
        """The test on a given shape; None if none is given, or the data have overruled it."""
        self.fits_no_family = False
        """Whether `verdict` withheld the model's verdict because no family fits the lot."""
        if assumptions.sigma and not (sample.dead_on_arrival or self._contradicts_the_shape()):
            self.shape_test = ShapeTest(
                sample, assumptions, requirement, self._last, self._limit, waiting
            )

    def _contradicts_the_shape(self) -> bool:
        with suppress(Unavailable):
            return check_shape(self._sample, self._assumptions, self._last).contradicted
        return False

    def verdict(
        self,
        looks: Looks | None = None,
        boundaries: Mapping[str, Boundary | None] | None = None,
        model_of: Callable[[str], Evidence | None] = lambda _: None,
    ) -> Verdict | None:
        """The verdict, or None. Under `auto`, each family has to have crossed on the same side."""
        if self.shape_test:
            return self._without_the_shape_if_it_can(self.shape_test.verdict())
        looks, found = looks or Looks(), list[Verdict | None]()
        for name in self._assumptions.families:
            found.append(
                verdicts.verdict(
                    self._sample,
                    name,
                    self._requirement,
                    stop_at_failures=self._last,
                    stop_at_time=self._limit,
                    boundary=(boundaries or {}).get(name),
                    looks=looks.other.setdefault(name, Looks()) if found else looks,
                    model=None if self._assumptions.sigma else model_of(name),
                )
            )
        if self._assumptions.distribution != AUTO:
            return found[0]
        if found[0] and found[1] and found[0].outcome == found[1].outcome:
            later = max(found[0], found[1], key=lambda one: (one.time, one.failures))
            self.fits_no_family = later.method == "model" and self._fits_no_family()
            if not self.fits_no_family:
                return later
        return count_verdict(self._sample, self._requirement, self._last, self._limit)

    def _without_the_shape_if_it_can(self, found: Verdict | None) -> Verdict | None:
        """A pass at the required life itself may be the count's, which rests on no shape."""
        if found and math.isclose(found.time, self._requirement.life, rel_tol=1e-8):
            counted = count_verdict(self._sample, self._requirement, self._last, self._limit)
            return counted if counted and counted.outcome == found.outcome else found
        return found

    def _fits_no_family(self) -> bool:
        """Whether no family fits the lot or one of its modes. Modes do not explain a plateau."""
        modes = competing_modes(self._sample, Assumptions())
        for sample in [self._sample, *(p.sample for p in (modes.parts.values() if modes else ()))]:
            with suppress(Unavailable):
                misfit = absolute_fit(sample, self._last)
                is_explained = modes and sample is self._sample and misfit.pattern != "plateau"
                if misfit.contradicted and not is_explained:
                    return True
        return False
