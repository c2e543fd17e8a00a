"""Doubts about measured values: their scale, the limit, first values and leaps."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import median

from estimators import UnitPath
from service.events.degradation import Degradation
from service.events.models import measurement_name
from service.record.doubts.concern import Concern
from service.record.state.ledger import Ledger
from service.record.state.lot_paths import SCALE, SIDE, leap_target
from service.wording import counted, exact, rounded, some_of

_MOST_OF_A_KIND, _FAR_FROM_THE_LIMIT, _MOVED_AWAY, _LEAST_LEFT, _LATE = 5, 100, 0.1, 0.45, 0.05


class ValueChecks:
    def __init__(self, ledger: Ledger, degradation: Degradation) -> None:
        self._ledger, self._plan, self._measured = ledger, ledger.plan, degradation
        self._lot = ledger.paths
        self._paths = {name: own.path for name, own in self._lot.read.items() if own.path}

    def concerns(self) -> Iterator[Concern]:
        yield from self._of_the_scale()
        yield from self._of_the_limit()
        yield from self._of_first_values()
        yield from [doubt for name in self._paths for doubt in self._leaps(name)][:_MOST_OF_A_KIND]

    def _in_words(self, unit: str, age: float, value: float) -> str:
        return f"{self._measured.amount(value)} for {unit} at {exact(age)} {self._plan.time_unit}"

    def _names(self, found: list[tuple[str, float, float]]) -> list[str]:
        """The names of those of these measurements that were sent with no `id`."""
        offset, stored = self._plan.counter_offset or 0.0, self._ledger.measurements
        names = [(u, measurement_name(u, age + offset, value)) for u, age, value in found[:20]]
        return [name for unit, name in names if stored.has(unit, name)]

    def _of_the_scale(self) -> Iterator[Concern]:
        if off := [(name, *each) for name, own in self._lot.read.items() for each in own.off_scale]:
            others = f", as {'is' if len(off) == 2 else 'are'} {len(off) - 1:,} more"
            yield Concern(
                "wrong_scale",
                f"The value {self._in_words(*off[0])} is on another scale than the rest"
                f"{others * (len(off) > 1)}. Such values are set aside.",
                "If they are in another unit, correct them. If they are right, confirm",
                names := self._names(off),
                SCALE,
                may_shorten_lives=True,
                retract=names[0] if len(off) == len(names) == 1 else None,
            )

    def _of_the_limit(self) -> Iterator[Concern]:
        paths, said = list(self._paths.values()), f"The limit is {self._measured.in_words}"
        remedy = "If the limit or its side is wrong, amend `degradation`. If it is right, confirm"
        if not paths:
            return
        last, limit = median(p.values[-1] for p in paths), median(p.limit for p in paths)
        least, most = sorted((abs(last), abs(limit)))
        if self._lot.on_the_wrong_side:
            start = self._measured.amount(float(rounded(paths[0].values[0], 4).replace(",", "")))
            finding = f"{said}, and most units start past it, as at {start}. None counts as failed."
            yield Concern("wrong_side", finding, remedy, [], SIDE, may_shorten_lives=True)
        elif 0 < _FAR_FROM_THE_LIMIT * least < most:
            finding = f"{said}, and the values, near {rounded(last)}, seem to be on another scale."
            is_slight = abs(last) < abs(limit)  # as any drift from 0 is, at first
            yield Concern("wrong_scale", finding, remedy, [], SCALE, only_for_a_verdict=is_slight)
        elif median(path.headway for path in paths) < -_MOVED_AWAY:
            finding = f"{said}, and most units have moved away from it."
            yield Concern("wrong_side", finding, remedy, [], SIDE, only_for_a_verdict=True)
        elif self._may_be_a_share(first := median(p.values[0] for p in paths), limit):
            how = "the share that is left" if self._measured.relative else "no share, but a value"
            finding = (
                f"{said}, which is {how}, and far from the first values, near {rounded(first)}."
            )
            target = f"limit:{self._measured.limit.value:g}"
            yield Concern("wrong_scale", finding, remedy, [], target, only_for_a_verdict=True)

    def _may_be_a_share(self, first: float, limit: float) -> bool:
        """As 0.8 with no `relative` is for cells of 3 Ah, or a relative 0.2 for a fade of 20%."""
        if self._measured.limit.fails_below:
            return 0 < limit < _LEAST_LEFT * first
        return 1 < limit <= 2 and 0 < first < _LEAST_LEFT * limit and not self._measured.relative

    def _of_first_values(self) -> Iterator[Concern]:
        if faults := [(name, own.fault) for name, own in self._lot.read.items() if own.fault]:
            others = f" The same holds for {counted(len(faults) - 1, 'other unit')}."
            yield Concern(
                "wrong_scale",
                f"The unit {faults[0][0]} has no path: {faults[0][1]}.{others * (len(faults) > 1)}",
                "Correct that value, or amend `degradation` to a limit that is not `relative`. To "
                "go on without such units, confirm",
                [],
                "values:zero",
                may_shorten_lives=True,
            )
        late = [
            name for name, path in self._paths.items() if path.times[0] > _LATE * path.times[-1]
        ]
        if late and self._measured.relative:
            age = f"{exact(self._paths[late[0]].times[0])} {self._plan.time_unit}"
            yield Concern(
                "broken_path",
                f"The limit is a share of each unit's first value, and the first of "
                f"{some_of(late)} came late, as at {age}.",
                "Enter the values from the start of the test. If these are the base, confirm",
                [],
                f"late:{len(late)}",
                only_for_a_verdict=True,
            )

    def _leaps(self, name: str) -> Iterator[Concern]:
        path, record = self._paths[name], self._ledger.record_of(name)
        if path.leap and not (record and record.failed and path.leap[0] > path.times[0]):
            is_first = path.leap[0] <= path.times[0]
            what = "sets its limit" if is_first else "would shorten its life"
            will_be_read = not (is_first or record) and self._ledger.state.stopped_at is None
            yield Concern(
                "lone_value",
                f"The value {self._in_words(name, *path.leap)} {what}, but leaps off the unit's "
                "path, and is set aside.",
                "The next readout will show whether it is right. " * will_be_read
                + "If it is wrong, correct or retract it. To have it count, confirm",
                names := self._names([(name, *path.leap)]),
                leap_target(name, path.leap[0]),
                only_for_a_verdict=will_be_read and not self._has_run_out(path),
                retract=next(iter(names), None),
            )
        elif path.came_back:
            yield Concern(
                "lone_value",
                f"The unit {name} reached the limit at {rounded(path.crossing or 0, 4)} "
                f"{self._plan.time_unit}, and was later far short of it again.",
                "If those values were wrong, retract them. If it did fail there, confirm",
                [],
                f"back:{name}",
                sound_until=float("inf"),
                may_shorten_lives=True,
            )

    def _has_run_out(self, path: UnitPath) -> bool:
        return bool(path.leap and path.leap[0] >= (self._plan.age_limit or float("inf")))
