"""What is known about one lot: the data type that every estimator takes."""

from __future__ import annotations

import copy
import math
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimators.numerics import Floats

Counts = NDArray[np.int64]


class Label(NamedTuple):
    """How many units of one entry of a sample's `failures` failed in one mode."""

    entry: int
    mode: str
    units: int


@dataclass(frozen=True, init=False, eq=False)
class Sample:
    """Failures, removals and the units still running at the clock.

    Args:
        failures: ages at which failures happened, or were found.
        units: the size of the lot; by default the failed and removed units alone.
        clock: the age of the running units; by default the largest time given.
        counts: how many units each entry of `failures` stands for.
        last_ok: for a failure found at an inspection, the last inspection it survived
            (0 for none); None or NaN for an exact time.
        removals: ages at which units left the test without failing.
        removal_counts: how many units each entry of `removals` stands for.
        modes: the mode of each entry of `failures`; None where it is not known.

    Units that run at ages of their own are given as removals, and their future as a `Bench`.

    Entries are stored sorted, with equal ones merged, so that neither their order nor their
    grouping can change a result. `last_ok` equals `failures` where the time is exact.

    >>> from estimators import Sample
    >>> lot = Sample([410, 620, 780], units=20, clock=1100, removals=[500])
    >>> lot.failed, lot.removed, lot.running
    (3, 1, 16)
    """

    failures: Floats
    counts: Counts
    last_ok: Floats
    removals: Floats
    removal_counts: Counts
    units: int
    clock: float
    failed: int
    removed: int
    has_inspections: bool
    labels: tuple[Label, ...]
    unseen: tuple[tuple[float, float, int], ...] = ()
    """With replacement, from when to when some stations may have stood still, and how many."""

    def __init__(
        self,
        failures: ArrayLike = (),
        units: int | None = None,
        clock: float | None = None,
        *,
        counts: ArrayLike | None = None,
        last_ok: Any = None,
        removals: ArrayLike = (),
        removal_counts: ArrayLike | None = None,
        modes: Sequence[str | None] | None = None,
    ) -> None:
        found, since, found_counts, failed = _records(
            "failures", failures, "counts", counts, last_ok
        )
        left, _, left_counts, removed = _records(
            "removals", removals, "removal_counts", removal_counts
        )

        if units is None:
            units = failed + removed
        if not (units >= 1 and float(units).is_integer()):
            raise ValueError(f"units is {units}; a lot needs a whole number of units, at least 1")
        if units < failed + removed:
            raise ValueError(
                f"{failed} failed and {removed} removed units do not fit in a lot of {units}"
            )
        latest = max(float(found[-1]) if failed else 0.0, float(left[-1]) if removed else 0.0)
        clock = latest if clock is None else float(clock)
        if not 0 <= clock < math.inf:
            raise ValueError(f"clock is {clock:g}; a time is finite and not negative")
        if clock < latest:
            raise ValueError(f"the clock is {clock:g}, before the latest record at {latest:g}")

        self.__dict__.update(
            failures=found,
            counts=found_counts,
            last_ok=since,
            removals=left,
            removal_counts=left_counts,
            units=int(units),
            clock=clock,
            failed=failed,
            removed=removed,
            has_inspections=bool((since < found).any()),
            labels=() if modes is None else _labels(found, since, failures, last_ok, counts, modes),
        )

    @property
    def running(self) -> int:
        return self.units - self.failed - self.removed

    @property
    def inspected(self) -> NDArray[np.bool_]:
        """Which entries of `failures` were found at an inspection."""
        return self.last_ok < self.failures

    @property
    def dead_on_arrival(self) -> int:
        return int(self.counts[0]) if self.failed and self.failures[0] == 0 else 0

    @property
    def undisturbed(self) -> int:
        """How many of the first failures are exact order statistics of all the units."""
        until = min(
            self.removals.min(initial=np.inf), self.last_ok[self.inspected].min(initial=np.inf)
        )
        return self.failed_by(until)

    def failed_by(self, time: float) -> int:
        """How many failures had happened, or been found, by this age."""
        return int(self.counts[self.failures <= time].sum())

    def as_of(self, time: float, entries: int | None = None) -> Sample:
        """The sample as it stood at an earlier clock. `entries` of `failures` had come by then."""
        failed = slice(
            int(self.failures.searchsorted(time, "right")) if entries is None else entries
        )
        return self._part(failed, self.removals < time, self.units, time)

    def without_dead_on_arrival(self) -> Sample:
        dead = self.dead_on_arrival
        if dead in (0, self.units):
            return self
        return self._part(self.failures > 0, slice(None), self.units - dead, self.clock)

    def _part(self, failed: Any, removed: Any, units: int, clock: float) -> Sample:
        part = Sample(
            self.failures[failed],
            units,
            clock,
            counts=self.counts[failed],
            last_ok=self.last_ok[failed],
            removals=self.removals[removed],
            removal_counts=self.removal_counts[removed],
        )
        return part._labelled(self.labels, np.arange(self.failures.size)[failed])

    def _labelled(self, labels: Iterable[Label], entries: NDArray[np.intp]) -> Sample:
        """Give this sample the labels of a larger one, of whose entries it has these."""
        if labels:
            place = {entry: index for index, entry in enumerate(entries.tolist())}
            kept = (Label(place[n], mode, units) for n, mode, units in labels if n in place)
            self.__dict__["labels"] = tuple(kept)
        return self

    def failures_by_mode(self) -> dict[str, int]:
        """The number of failures in each mode, the most frequent first."""
        totals = Counter[str]()
        for _, mode, units in self.labels:
            totals[mode] += units
        return dict(sorted(totals.items(), key=lambda item: (-item[1], item[0])))

    def counts_of(self, modes: Container[str]) -> Counts:
        """How many units of each entry of `failures` failed in one of these modes."""
        counts = np.zeros_like(self.counts)
        for entry, mode, units in self.labels:
            counts[entry] += units * (mode in modes)
        return counts

    def keeping(self, counts: Counts, *, as_seen: bool = False) -> Sample:
        """The sample with only `counts` failures of each entry, and no modes.

        The others become removals. One found at an inspection leaves in the middle of its
        interval, which suits a fit, or `as_seen` at its start, as a pass needs.
        """
        kept, gone = counts > 0, counts < self.counts
        left = self.last_ok if as_seen else (self.failures + self.last_ok) / 2
        return Sample(
            self.failures[kept],
            self.units,
            self.clock,
            counts=counts[kept],
            last_ok=self.last_ok[kept],
            removals=np.append(self.removals, left[gone]),
            removal_counts=np.append(self.removal_counts, (self.counts - counts)[gone]),
        )

    def without_modes(self, modes: Container[str], *, as_seen: bool = False) -> Sample:
        """The sample with the failures of these modes turned into removals."""
        if not (left_out := self.counts_of(modes)).any():
            return self
        labels = [label for label in self.labels if label.mode not in modes]
        counts = self.counts - left_out
        return self.keeping(counts, as_seen=as_seen)._labelled(labels, np.flatnonzero(counts))

    def with_unseen(self, spans: Iterable[tuple[float, float, int]]) -> Sample:
        """The same sample with these spans as its `unseen`, as far as its clock has come."""
        other, now = copy.copy(self), self.clock
        other.__dict__["unseen"] = tuple((a, min(b, now), n) for a, b, n in spans if a < now)
        return other

    def with_survivors(self, by_age: Mapping[float, int]) -> Sample:
        """The same failures, with the other units last seen working at these ages."""
        other = Sample(
            self.failures,
            counts=self.counts,
            last_ok=self.last_ok,
            units=self.units,
            removals=list(by_age),
            removal_counts=list(by_age.values()),
        )
        return other._labelled(self.labels, np.arange(self.failures.size))

    def survivors(self) -> tuple[Floats, Counts]:
        """Ages and counts of all units last seen working: the removed, then the running."""
        if not self.running:
            return self.removals, self.removal_counts
        ages = np.concatenate((self.removals, [self.clock]))
        return ages, np.concatenate((self.removal_counts, [self.running]))

    def failure_time(self, rank: int) -> float:
        """When failure number `rank` (from 1) happened, or was found."""
        if not 1 <= rank <= self.failed:
            raise ValueError(f"there is no failure {rank}; the lot has had {self.failed}")
        return float(self.failures[self.counts.cumsum().searchsorted(rank)])


def _records(
    name: str, values: ArrayLike, counts_name: str, counts: ArrayLike | None, last_ok: Any = None
) -> tuple[Floats, Floats, Counts, int]:
    """Sorted and merged times, last_ok and counts, read-only; and the number of units."""
    times = _times(name, values)
    times, since, merged = _merge(
        times, _last_ok(last_ok, times), _counts(counts_name, counts, times)
    )
    for array in (times, since, merged):
        array.setflags(write=False)
    return times, since, merged, int(merged.sum())


def _labels(
    found: Floats,
    since: Floats,
    failures: ArrayLike,
    last_ok: Any,
    counts: ArrayLike | None,
    modes: Sequence[str | None],
) -> tuple[Label, ...]:
    """The modes of the records as given, as labels on the merged entries `found` and `since`."""
    times = _times("failures", failures)
    if len(modes) != times.size:
        raise ValueError(f"modes has {len(modes)} entries for {times.size} times")
    entries = {pair: n for n, pair in enumerate(zip(found.tolist(), since.tolist(), strict=True))}
    columns = times, _last_ok(last_ok, times), _counts("counts", counts, times)
    totals = Counter[tuple[int, str]]()
    for mode, time, seen, units in zip(modes, *(c.tolist() for c in columns), strict=True):
        if mode is not None:
            totals[entries[time, seen], mode] += units
    return tuple(Label(*key, units) for key, units in sorted(totals.items()))


def _times(name: str, values: ArrayLike) -> Floats:
    times = np.array(values, dtype=float)
    if times.ndim != 1:
        raise ValueError(f"{name} must be a flat list of times")
    bad = ~(np.isfinite(times) & (times >= 0))
    if bad.any():
        raise ValueError(f"{name} holds {times[bad][0]:g}; a time is finite and not negative")
    return np.abs(times, out=times)  # turns -0.0 into 0.0


def _beside(name: str, values: ArrayLike, times: Floats) -> Floats:
    array = np.array(values, dtype=float)
    if array.shape != times.shape:
        raise ValueError(f"{name} has {array.size} entries for {times.size} times")
    return array


def _counts(name: str, values: ArrayLike | None, times: Floats) -> Counts:
    if values is None:
        return np.ones(times.size, dtype=np.int64)
    counts = _beside(name, values, times)
    bad = ~((counts >= 1) & (counts < 2**53) & (counts == np.floor(counts)))
    if bad.any():
        raise ValueError(f"{name} holds {counts[bad][0]:g}; a count is a whole number, at least 1")
    return counts.astype(np.int64)


def _last_ok(values: ArrayLike | None, times: Floats) -> Floats:
    if values is None:
        return times
    given = _beside("last_ok", values, times)
    since = _times("last_ok", np.where(np.isnan(given), times, given))
    late = since > times
    if late.any():
        raise ValueError(
            f"last_ok {since[late][0]:g} is after its failure was found, at {times[late][0]:g}"
        )
    return since


def _merge(times: Floats, since: Floats, counts: Counts) -> tuple[Floats, Floats, Counts]:
    if not times.size:
        return times, since, counts
    order = np.lexsort((since, times))
    times, since = times[order], since[order]
    is_new = (times[1:] != times[:-1]) | (since[1:] != since[:-1])
    (starts,) = np.concatenate(([True], is_new)).nonzero()
    return times[starts], since[starts], np.add.reduceat(counts[order], starts)
