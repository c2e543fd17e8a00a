"""Pass or fail on life at use: the first crossing of a boundary, in test time.

As for a lot, the test is walked from its start, so the verdict follows from the data alone. A look
sees every cell up to one age, or up to its clock if that is less.

Unlike a lot's, the level cannot be calibrated once for a plan, since the unknown slope decides
which cell fails when. It comes from Siegmund's crossing rate, with constants that hold the error
rate on the simulated plans of benchmarks/accelerated.py.
"""

from __future__ import annotations

import hashlib
import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from estimators.accelerated.fitting import Regression
from estimators.accelerated.nodes import Nodes, Proposal, points_for
from estimators.accelerated.relations import Cell, Relations, Stress
from estimators.accelerated.study import log_life
from estimators.checks.repeated_looks import level_per_look
from estimators.decisions.boundary import Design, Requirement
from estimators.decisions.verdicts import Outcome, Verdict
from estimators.errors import Unavailable
from estimators.inference.scenarios import NodeSet
from estimators.model.assumptions import AUTO, Assumptions
from estimators.model.sample import Sample
from estimators.numerics import Floats
from estimators.numerics.weighted_quantiles import weighted_quantiles

GATE = 3
"""The failures needed before the first look, outside the stresses that have the most."""

_FIRST_LOOK, _FEWEST_LOOKS, _PER_CLOCK = 6, 20, 0.5
_SHARES = 0.75, 0.35  # of the error budget, that the formula is given for a pass and for a fail
_NEAR = 3  # times the tail beyond the level: from there the pilot is not precise enough


class Levels(NamedTuple):
    """The one-sided confidence at which a single look decides."""

    to_pass: float
    to_fail: float


def levels_for(confidence: float, last_failure: int, clocks: int) -> Levels:
    """The levels for a test. Many clocks raise them, since each changes the earlier looks."""
    last, crowd = max(last_failure, _FEWEST_LOOKS), max(1.0, _PER_CLOCK * (clocks - 2))
    tails = [level_per_look((1 - confidence) * share, _FIRST_LOOK, last) for share in _SHARES]
    return Levels(*(round(1 - tail / crowd, 8) for tail in tails))


class StudyRuling:
    """The rule that passes or fails an accelerated test on life in normal use; ask its `verdict`.

    Args:
        cells, relations, slopes, sigma: as for `Study`.
        use: the stress of normal use.
        requirement: what the test is to show of life at that stress.
        distribution: as for `Study`. Under auto, both families have to cross at the same look.
        last_failure: the number of failures planned in all; by default every unit's.
        clocks: how many clocks advance separately; by default one for each cell.
    """

    def __init__(
        self,
        cells: Sequence[Cell],
        relations: Mapping[str, str],
        use: Stress,
        requirement: Requirement,
        distribution: str = AUTO,
        *,
        slopes: Mapping[str, float] | None = None,
        last_failure: int | None = None,
        clocks: int | None = None,
        sigma: float | None = None,
    ) -> None:
        self._cells, self._relations = cells, Relations(relations, slopes or {})
        self._use, self._requirement = self._relations.columns([use]), requirement
        self._families, self._sigma = Assumptions.of(distribution).families, sigma
        self._last = last_failure or sum(cell.sample.units for cell in cells)
        self.levels = levels_for(requirement.confidence, self._last, clocks or len(cells))
        self._question = repr(
            (self._relations, use, requirement, self._families, self.levels, sigma)
        )

    def verdict(self, looks: dict[str, str] | None = None) -> Verdict | None:
        """The verdict, or None while undecided. Give the same `looks` again to spare this work."""
        looks = {} if looks is None else looks
        earlier = dict(looks)
        looks.clear()
        for time, before in self._moments():
            data = self._question.encode() + b"".join(_known(c, time, before) for c in self._cells)
            key = hashlib.blake2b(data, digest_size=8).hexdigest()
            looks[key] = earlier.get(key, "")
            if key in earlier and not looks[key]:
                continue
            seen = seen_by(self._cells, time, before=before)
            looks[key] = looks[key] or self._outcome(seen) or ""
            if looks[key]:
                failures = sum(cell.sample.failed for cell in seen)
                return Verdict("pass" if looks[key] == "pass" else "fail", "model", time, failures)
        return None

    def verdict_now(self) -> Verdict | None:
        """The verdict of one look at the cells as they stand."""
        is_open = self.failures_past_the_gate(self._cells) >= GATE
        if not (outcome := self._outcome(self._cells) if is_open else None):
            return None
        samples = [cell.sample for cell in self._cells]
        return Verdict(
            outcome, "model", max(s.clock for s in samples), sum(s.failed for s in samples)
        )

    def looks(self) -> Iterator[tuple[float, list[Cell]]]:
        """The age and cells of each look: at failures past the gate, then up to the next one."""
        for time, before in self._moments():
            yield time, seen_by(self._cells, time, before=before)

    def _moments(self) -> Iterator[tuple[float, bool]]:
        """Each look's age, and whether it comes just before a failure there."""
        cells = self._cells
        if self.failures_past_the_gate(cells) < GATE:
            return
        times = np.sort(np.concatenate([cell.sample.failures for cell in cells]))
        ends = np.append(times, max(cell.sample.clock for cell in cells))
        ranks = Design("normal", self._last, self._last, 0.1, 0.9).looks
        ages = sorted({times.item(rank - 1) for rank in ranks if rank <= times.size})
        first = bisect_left(
            ages, GATE, key=lambda t: self.failures_past_the_gate(seen_by(cells, t))
        )
        for time in ages[first:]:
            yield time, False
            if (later := ends.item(times.searchsorted(time, "right"))) > time:
                yield later, bool(later <= times[-1])

    def bounds(self) -> tuple[float, float]:
        """Two lives: a required life now passes below the first, and fails above the second."""
        if self.failures_past_the_gate(self._cells) < GATE:
            raise Unavailable(f"a verdict needs {self.gate}")
        wanted, ends = (1 - self.levels.to_pass, self.levels.to_fail), []
        for family in self._families:
            regression = Regression(self._cells, self._relations, family, self._sigma)
            nodes = Proposal(regression).nodes(points_for(1 - max(self.levels)))
            ends += weighted_quantiles(self._log_lives(regression, nodes), nodes.weights, wanted)
        return regression.family.to_time(min(ends)), regression.family.to_time(max(ends))

    @property
    def gate(self) -> str:
        """What the first look waits for, in words."""
        free = len(self._relations.free)
        most = "the stress that has" if free == 1 else f"the {free} stresses that have"
        return f"{GATE} failures" + f" besides those at {most} the most" * bool(free)

    def failures_past_the_gate(self, cells: Sequence[Cell]) -> int:
        """The failures left after setting aside, for each free slope, the stress with the most."""
        by_stress = Counter[tuple[float, ...]]()
        for cell in cells:
            ages, counts = cell.sample.failures, cell.sample.counts
            by_step = np.bincount(cell.step_of(ages), counts * (ages > 0)).tolist()
            for stress, failed in zip(cell.stresses, by_step, strict=False):
                by_stress[tuple(stress[name] for name in self._relations.free)] += int(failed)
        return sum(sorted(by_stress.values(), reverse=True)[len(self._relations.free) :])

    def _outcome(self, cells: Sequence[Cell]) -> Outcome | None:
        agreed: Outcome | None = None
        for name in self._families:
            try:
                evidence = self.evidence(cells, name)
            except Unavailable:
                return None
            passes, fails = evidence > self.levels.to_pass, 1 - evidence > self.levels.to_fail
            outcome: Outcome = "pass" if passes else "fail"
            if not (passes or fails) or agreed not in (None, outcome):
                return None
            agreed = outcome
        has_dead = any(cell.sample.dead_on_arrival for cell in cells)  # the model leaves them out
        return None if has_dead and agreed == "pass" else agreed

    def evidence(self, cells: Sequence[Cell], family: str) -> float:
        """The weight of the nodes that meet the requirement; rough if far from deciding."""
        regression = Regression(cells, self._relations, family, self._sigma)
        proposal, least = Proposal(regression), math.log(self._requirement.life)

        def weight_in_favour(nodes: Nodes) -> float:
            return float(nodes.weights @ (self._log_lives(regression, nodes) >= least))

        rough = weight_in_favour(proposal.pilot)
        if min(rough, 1 - rough) > _NEAR * max(1 - min(self.levels), 0.01):
            return rough
        return weight_in_favour(proposal.nodes(points_for(1 - max(self.levels))))

    def _log_lives(self, regression: Regression, nodes: Nodes) -> Floats:
        at_use = NodeSet(regression.family, nodes.mu(*self._use), nodes.sigma, nodes.weights)
        return log_life(at_use, self._requirement.fraction)


def seen_by(cells: Sequence[Cell], age: float, *, before: bool = False) -> list[Cell]:
    """The cells as they stood at this age or, with `before`, just short of a failure at it."""
    return [replace(cell, sample=sample_by(cell.sample, age, before=before)) for cell in cells]


def sample_by(sample: Sample, age: float, *, before: bool = False) -> Sample:
    age, entries = _cut(sample, age, before)
    if age == sample.clock and entries == sample.failures.size:
        return sample
    return sample.as_of(age, entries)


def _cut(sample: Sample, age: float, before: bool) -> tuple[float, int]:
    """The clock and the number of failure records that a look at this age sees.

    Units that are inspected are known only as of their last inspection.
    """
    entries = int(sample.failures.searchsorted(age, "left" if before else "right"))
    if age >= sample.clock and entries == sample.failures.size:
        return sample.clock, entries
    if sample.has_inspections:
        known = np.concatenate(([0.0], sample.failures[:entries], sample.last_ok))
        age = known[known <= age].max()
        while (unsure := sample.last_ok[entries:].min(initial=age)) < age:
            age, entries = unsure, int(sample.failures.searchsorted(unsure, "right"))
    return float(age), entries


def _known(cell: Cell, age: float, before: bool) -> bytes:
    """All that a look sees of a cell, without the cost of making a sample of it."""
    sample = cell.sample
    age, entries = _cut(sample, age, before)
    gone = int(sample.removals.searchsorted(age, "right"))
    head = repr((*_stresses(cell, age), sample.units, age, entries, gone)).encode()
    arrays = [column[:entries] for column in (sample.failures, sample.last_ok, sample.counts)]
    arrays += [sample.removals[:gone], sample.removal_counts[:gone]]
    return head + b"".join(array.tobytes() for array in arrays)


def _stresses(cell: Cell, age: float) -> list[object]:
    steps = [(step.age, sorted(step.stress.items())) for step in cell.steps if step.age < age]
    return [sorted(cell.stress.items()), *steps]


def fingerprint(cells: Sequence[Cell]) -> bytes:
    """The cells' data as bytes, which are equal for equal data."""
    parts = []
    for cell in cells:
        sample = cell.sample
        arrays = sample.failures, sample.last_ok, sample.counts, *sample.survivors()
        parts += [repr((*_stresses(cell, math.inf), sample.failures.size)).encode()]
        parts += [array.tobytes() for array in arrays]
    return b"".join(parts)
