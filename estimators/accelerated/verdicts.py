"""Pass or fail on life at use: the first crossing of a boundary, in test time.

As for a lot, the test is walked from its start, so the verdict follows from the data alone. A look
sees every cell up to one age, or up to its clock if that is less.

Unlike a lot's, the level cannot be calibrated once for a plan, since the unknown slope decides
which cell fails when. It comes from Siegmund's crossing rate, with constants that hold the error
rate on the simulated plans of benchmarks/accelerated.py.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from estimators.accelerated.fitting import Regression
from estimators.accelerated.nodes import Nodes, Proposal, points_for
from estimators.accelerated.relations import Cell, Relations, Stress
from estimators.accelerated.study import Draws, log_life
from estimators.checks.repeated_looks import level_per_look
from estimators.decisions.boundary import Design, Requirement
from estimators.decisions.verdicts import Outcome, Verdict
from estimators.errors import Unavailable
from estimators.model.assumptions import AUTO, Assumptions
from estimators.model.sample import Sample

GATE = 3
"""Failures needed outside the stresses that have the most, before the first look."""

_FIRST_LOOK, _FEWEST_LOOKS = 8, 20
_SHARES = 0.8, 0.6  # of the error budget, that the formula is given for a pass and for a fail
_NEAR = 3  # times the tail beyond the level: from there the pilot is not precise enough


class Levels(NamedTuple):
    """The one-sided confidence at which a single look decides."""

    to_pass: float
    to_fail: float


@dataclass(frozen=True)
class StudyRuling:
    """A requirement on life at use. Under `auto`, both families have to cross at the same look."""

    relations: Relations
    use: Stress
    requirement: Requirement
    last_failure: int
    """The failures that are planned, in all the cells together."""
    distribution: str = AUTO

    @cached_property
    def levels(self) -> Levels:
        last, risk = max(self.last_failure, _FEWEST_LOOKS), 1 - self.requirement.confidence
        tails = [level_per_look(risk * share, _FIRST_LOOK, last) for share in _SHARES]
        return Levels(*(round(1 - tail, 8) for tail in tails))

    def verdict(self, cells: Sequence[Cell], looks: dict[str, str] | None = None) -> Verdict | None:
        """None while undecided. Give the same `looks` again to spare the work of this call."""
        looks = {} if looks is None else looks
        earlier, question = dict(looks), hashlib.blake2b(repr(self).encode(), digest_size=8)
        looks.clear()
        for time, seen in self.looks_at(cells):
            digest = question.copy()
            digest.update(fingerprint(seen))
            key = digest.hexdigest()
            looks[key] = earlier[key] if key in earlier else self._outcome(seen) or ""
            if looks[key]:
                failures = sum(cell.sample.failed for cell in seen)
                return Verdict("pass" if looks[key] == "pass" else "fail", "model", time, failures)
        return None

    def looks_at(self, cells: Sequence[Cell]) -> Iterator[tuple[float, list[Cell]]]:
        """At each failure past the gate, and again just before the next one or at the clock."""
        times = np.sort(np.concatenate([cell.sample.failures for cell in cells]))
        ends = np.append(times, max(cell.sample.clock for cell in cells))
        ranks = Design("normal", self.last_failure, self.last_failure, 0.1, 0.9).looks
        for time in sorted({times.item(rank - 1) for rank in ranks if rank <= times.size}):
            seen = seen_by(cells, time)
            if self.failures_past_the_gate(seen) >= GATE:
                yield time, seen
                if (later := ends.item(times.searchsorted(time, "right"))) > time:
                    yield later, seen_by(cells, later, before=later <= times[-1])

    def failures_past_the_gate(self, cells: Sequence[Cell]) -> int:
        """Those left after setting aside, for each free slope, the stress with the most."""
        by_stress: dict[tuple[float, ...], int] = {}
        for cell in cells:
            stress = tuple(cell.stress[name] for name in self.relations.free)
            failed = cell.sample.failed - cell.sample.dead_on_arrival
            by_stress[stress] = by_stress.get(stress, 0) + failed
        return sum(sorted(by_stress.values(), reverse=True)[len(self.relations.free) :])

    def _outcome(self, cells: Sequence[Cell]) -> Outcome | None:
        agreed: Outcome | None = None
        for name in Assumptions.of(self.distribution).families:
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
        regression = Regression(cells, self.relations, family)
        proposal, tail = Proposal(regression), 1 - max(self.levels)
        (terms,), (offset,) = self.relations.columns([self.use])

        def weight_in_favour(nodes: Nodes) -> float:
            mu = nodes.intercept + offset + terms @ nodes.slopes
            lives = log_life(Draws(regression.family, mu, nodes.sigma), self.requirement.fraction)
            return float(nodes.weights @ (lives >= np.log(self.requirement.life)))

        rough = weight_in_favour(proposal.pilot)
        if min(rough, 1 - rough) > _NEAR * max(1 - min(self.levels), 0.01):
            return rough
        return weight_in_favour(proposal.nodes(points_for(tail)))


def seen_by(cells: Sequence[Cell], age: float, *, before: bool = False) -> list[Cell]:
    """The cells as they stood at this age or, with `before`, just short of a failure at it."""
    return [Cell(sample_by(cell.sample, age, before=before), cell.stress) for cell in cells]


def sample_by(sample: Sample, age: float, *, before: bool = False) -> Sample:
    """Units that are inspected are known only as of their last inspection."""
    entries = int(sample.failures.searchsorted(age, "left" if before else "right"))
    if age >= sample.clock and entries == sample.failures.size:
        return sample
    if sample.has_inspections:
        known = np.concatenate(([0.0], sample.failures[:entries], sample.last_ok))
        age = known[known <= age].max()
        while (unsure := sample.last_ok[entries:].min(initial=age)) < age:
            age, entries = unsure, int(sample.failures.searchsorted(unsure, "right"))
    return sample.as_of(float(age), entries)


def fingerprint(cells: Sequence[Cell]) -> bytes:
    """Equal for equal data."""
    parts = []
    for cell in cells:
        sample = cell.sample
        arrays = sample.failures, sample.last_ok, sample.counts, *sample.survivors()
        parts += [repr((sorted(cell.stress.items()), sample.failures.size)).encode()]
        parts += [array.tobytes() for array in arrays]
    return b"".join(parts)
