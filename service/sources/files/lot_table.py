"""One lot's records: which units have failed or left, and which are running."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from service.record.state.records import Observation
from service.sources.files.advice import FileDoubt, fix
from service.sources.files.rows.measured import MeasuredValue, PathEnd
from service.sources.files.rows.records import Record
from service.wording import counted

NAMELESS_GROUP = re.compile(r"survivors \d+")


class RunningGroup(NamedTuple):
    """On own clocks, a unit or a group that is running."""

    kind: str
    name: str
    age: float
    units: int


@dataclass(frozen=True)
class LotTable:
    """A lot's records. On a shared clock, only suspensions at the largest time are running."""

    records: list[Record]
    doubts: Sequence[FileDoubt] = ()
    own_clocks: bool = False
    stress: dict[str, float] = field(default_factory=dict)
    replacement: bool = False
    """Failed units were replaced, so the times are the stations', and a failure ends none."""
    measured: list[MeasuredValue] = field(default_factory=list)
    """The measurements, if the file has such. `records` then has each unit at its last age."""
    path_ends: list[PathEnd] = field(default_factory=list)
    quantity: dict[str, str] = field(default_factory=dict)
    """What the file says of `degradation`."""
    steps: dict[float, dict[str, float]] = field(default_factory=dict)
    """From the age of each step of stress, to the levels that it changes."""
    dismissed: Sequence[FileDoubt] = ()
    """The doubts that the `confirm` setting names."""

    @cached_property
    def clock(self) -> float:
        return max(record.time for record in self.records)

    @cached_property
    def listed(self) -> int:
        """The units that the rows stand for."""
        return self.suspended + self.failed * (not self.replacement)

    @cached_property
    def suspended(self) -> int:
        return sum(record.units for record in self.records if record.state != "failed")

    @cached_property
    def failed(self) -> int:
        return sum(record.units for record in self.records if record.state == "failed")

    def is_running(self, record: Record, clock: float | None = None) -> bool:
        """Whether units are still on test. `clock` is the lot's, if another file moved it on."""
        if self.measured:
            return True
        is_latest = self.own_clocks or record.time >= (self.clock if clock is None else clock)
        return record.state == "suspended" and is_latest

    @cached_property
    def in_order(self) -> list[Record]:
        """The records in an order that does not depend on the file's."""
        return sorted(
            (record for record in self.records if record.units),
            key=lambda r: (
                (r.time, r.state != "failed", r.last_ok or 0, r.units, r.name or "", r.mode or "")
            ),
        )

    def ended(self, clock: float | None = None) -> list[Record]:
        """The failures and removals."""
        return [record for record in self.in_order if not self.is_running(record, clock)]

    @cached_property
    def _names(self) -> Counter[str | None]:
        return Counter(record.name for record in self.records)

    @property
    def names_each_row(self) -> bool:
        return len(self._names) == len(self.records)

    @property
    def stations_with_no_last_age(self) -> list[str]:
        """With replacement, a name that recurs shows that the names are those of stations."""
        names = {name: rows for name, rows in self._names.items() if name}
        if not self.replacement or max(names.values(), default=0) < 2:
            return []
        return sorted(names.keys() - {r.name for r in self.records if r.state != "failed"})

    def _name_of(self, record: Record) -> str | None:
        return record.name if self._names[record.name] == 1 else None

    def _unit_of(self, record: Record) -> str | None:
        return self._name_of(record) if record.units == 1 else None

    def as_event(self, lot: str, record: Record) -> dict[str, Any]:
        event = {"type": "failure" if record.state == "failed" else "removal", "lot": lot}
        event_fields = {
            "time": record.time,
            "unit": self._unit_of(record),
            "last_ok": record.last_ok,
            "count": record.units,
            "mode": record.mode,
        }
        return event | {name: value for name, value in event_fields.items() if value is not None}

    @property
    def observations(self) -> list[Observation]:
        return [
            Observation(
                f"row {r.row}", self._unit_of(r), r.state == "failed", r.time, r.last_ok, r.units
            )
            for r in self.ended()
        ]

    def survivors(self) -> Iterator[RunningGroup]:
        """The running units on own clocks. Nameless ones are grouped by age, oldest first."""
        nameless = Counter[float]()
        for record in filter(self.is_running, self.in_order if self.own_clocks else ()):
            if name := self._name_of(record):
                kind = "group" if record.units > 1 else "unit"
                yield RunningGroup(kind, name, record.time, record.units)
            else:
                nameless[record.time] += record.units
        for number, age in enumerate(sorted(nameless, reverse=True), 1):
            yield RunningGroup("group", f"survivors {number}", age, nameless[age])

    def describe(self) -> str:
        if self.measured:
            said = f"{counted(len(self.measured), 'measurement')} of {counted(self.listed, 'unit')}"
            ended = len({end.unit for end in self.path_ends})
            return said + f", {ended:,} marked as failed or removed" * bool(ended)
        return f"{counted(self.failed, 'failure')} and {counted(self.suspended, 'suspension')}"

    def late_starters(self) -> FileDoubt | None:
        """Suggest own clocks. The fit is the same either way, and the forecasts are not."""
        suspended = [record for record in self.records if record.state == "suspended"]
        early = [record for record in suspended if not self.is_running(record)]
        units = sum(record.units for record in early)
        is_most = 4 * units > sum(record.units for record in suspended) and units > 1
        if self.replacement or (len({record.time for record in early}) < 2 and not is_most):
            return None
        return FileDoubt(
            "clocks",
            f"{counted(units, 'suspended unit')} younger than the oldest unit are read as removed",
            [fix("they started later and are still running", clocks="own")],
        )
