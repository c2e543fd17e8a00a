"""Which rule gives the verdict: one family's, both families', or that of a given shape."""

from __future__ import annotations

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
    """None while undecided. Data past the planned end are not used: no error budget is left.

    `boundary`, `looks` and `model` only spare work that has been done already; the first and the
    last are those of a named family.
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
        self._sample, self._assumptions, self._requirement = sample, assumptions, requirement
        self._last, self._limit = stop_at_failures, stop_at_time
        self.shape_test: ShapeTest | None = None
        """None if no shape is given, or the data have overruled it."""
        self.fits_no_family = False
        """Set by `verdict`, if that has cost the lot a verdict by the model."""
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
        """Under `auto`, each family has to have crossed its own boundary, on the same side."""
        if self.shape_test:
            return self.shape_test.verdict()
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

    def _fits_no_family(self) -> bool:
        """With several modes, whether any one of them does."""
        modes = competing_modes(self._sample, Assumptions())
        for sample in [part.sample for part in modes.parts.values()] if modes else [self._sample]:
            with suppress(Unavailable):
                if absolute_fit(sample, self._last).contradicted:
                    return True
        return False
