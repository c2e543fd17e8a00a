"""Doubts about whole paths: whose they are, and those that end, stall or leap for no reason."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from estimators import UnitPath
from service.record.doubts.concern import Concern
from service.record.state.ledger import Ledger
from service.wording import exact, some_of

_MOST_REMOVED, _BEHIND, _READ_TWICE = 5, 0.9, 1.5


def path_concerns(ledger: Ledger) -> Iterator[Concern]:
    read = ledger.paths.read
    paths = {u.name: path for u in ledger.paths.units if (path := read[u.name].path)}
    running = {u.name: paths[u.name] for u in ledger.paths.units if u.is_running}
    yield from _of_the_names(ledger)
    if twice := [n for n, p in paths.items() if p.readings >= _READ_TWICE * max(p.times.size, 2)]:
        yield _for_a_verdict(
            f"Most ages of {some_of(twice)} have two values or more, which are averaged.",
            "If units share a name, give each its own. If they were read again, confirm",
            "values:twice",
        )
    if running:
        yield from _of_the_running(ledger, running)


def _for_a_verdict(finding: str, remedy: str, target: str) -> Concern:
    return Concern("broken_path", finding, remedy, [], target, only_for_a_verdict=True)


def _of_the_running(ledger: Ledger, paths: Mapping[str, UnitPath]) -> Iterator[Concern]:
    unit, oldest = ledger.plan.time_unit, max(paths.values(), key=lambda path: path.times[-1])
    if leapt := [name for name, path in paths.items() if path.has_a_leap_in_age]:
        before, last = paths[leapt[0]].times[-2:]
        yield Concern(
            "unsupported_age",
            f"The age of {some_of(leapt)} leaps, as from {exact(before)} to {exact(last)} {unit}.",
            "If that is a slip, correct it. If it is right, confirm",
            [],
            f"age:{last:g}",
            distorts_forecasts=True,
        )
    before_last = oldest.times[-2:][0]
    behind = [name for name, path in paths.items() if path.times[-1] < _BEHIND * before_last]
    if behind and not ledger.plan.has_own_clocks:
        yield _for_a_verdict(
            f"The others have been measured to {exact(oldest.times[-1])} {unit}, and nothing says "
            f"why the values of {some_of(behind)} end sooner.",
            "Report each unit that failed or was removed. If they are still on test, confirm",
            f"unmeasured:{len(behind)}",
        )
    is_flat = all(p.times.size > 2 and p.values.min() == p.values.max() for p in paths.values())
    if stuck := [name for name, path in paths.items() if is_flat or path.is_stuck]:
        yield _for_a_verdict(
            f"The latest values of {some_of(stuck)} do not differ in any digit.",
            "If a value was copied down, or a logger stuck, retract those. If not, confirm",
            f"stuck:{len(stuck)}",
        )


def _of_the_names(ledger: Ledger) -> Iterator[Concern]:
    read, records = ledger.paths.read, ledger.observations.values()
    names = read.keys() | {record.unit for record in records if record.unit}
    nameless = sorted(record.name for record in records if not record.unit)
    unmeasured = ledger.plan.units - len(names)
    if unmeasured < 0:
        stored = ledger.measurements.units
        fewest = min(sorted(names), key=lambda n: len(stored[n].packed) if n in stored else -1)
        yield Concern(
            "unknown_unit",
            f"The entries name {len(names):,} units, and the lot has {ledger.plan.units:,}. "
            f"The one with the least to show is {fewest!r}.",
            "Correct the name that is wrong, or amend `units`. To go on as it is, confirm",
            [],
            f"names:{len(names)}",
            may_shorten_lives=True,
        )
    elif read and sum(record.units for record in records if not record.unit) > unmeasured:
        yield Concern(
            "unknown_unit",
            f"The event {nameless[-1]!r} does not say whose path ends there.",
            "Correct it, with its `unit`. To go on as it is, confirm",
            nameless,
            f"unknown:{nameless[-1]}"[:200],
            may_shorten_lives=True,
        )
    later = [
        record
        for record in records
        if not record.failed and (own := read.get(record.unit or ""))
        if own.last_age > record.time and own.path and own.path.crossing is None
    ]
    for record in sorted(later)[:_MOST_REMOVED]:
        yield Concern(
            "past_the_stop",
            f"The unit {record.unit} was removed at {exact(record.time)} "
            f"{ledger.plan.time_unit}, and has later measurements, which do not count.",
            "If it ran on, retract the removal. If it did leave then, confirm",
            [record.name],
            f"left:{record.unit}",
            only_for_a_verdict=True,
            retract=record.name,
        )
