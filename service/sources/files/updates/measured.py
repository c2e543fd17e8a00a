"""How a sheet of measurements differs from its lot, and the events that make up the difference."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from service.sources.files.advice import FROM_A_FILE, FileDoubt, Unclear, fix
from service.sources.files.lot_table import LotTable
from service.sources.files.updates.absent import AbsentUnits, deletion_of
from service.sources.files.updates.edited import doubts_of_edits
from service.sources.files.updates.matching import MatchedEntry, RowChanges
from service.sources.files.updates.sent import (
    READ_FROM_A_FILE,
    EventFields,
    SentEvents,
    digest_of,
    name_of,
    retraction_of,
)
from service.sources.files.updates.survivors import RunningRows
from service.sources.files.updates.update import FileUpdate
from service.wording import exact


def update_of(lot: str, table: LotTable, sent: SentEvents, *more: Any, **named: Any) -> FileUpdate:
    if sent.additions:
        raise Unclear(
            f"units have been added to lot {lot!r}, and a file cannot say which they are",
            remedy="enter that lot's ages and failures on its page",
        )
    return (MeasuredUpdate if table.measured else FileUpdate)(lot, table, sent, *more, **named)


def _content(event: EventFields) -> tuple[str, float, float]:
    return str(event["unit"]), event["time"], event["value"]


class MeasuredUpdate(FileUpdate):
    """A sheet speaks for the units that it lists, from its first age of each on.

    So it may hold all the readouts, only the newest, or only some of the units.
    """

    @cached_property
    def rows(self) -> list[EventFields]:
        common = {"type": "measurement", "lot": self.lot, "note": READ_FROM_A_FILE}
        once = {each[:3]: each for each in sorted(self.table.measured, reverse=True)}
        return [common | each._asdict() for each in reversed(once.values())]

    @cached_property
    def changes(self) -> RowChanges:
        found, first = RowChanges(), dict[str, float]()
        standing = {_content(event): event for event in self.sent.measurements.values()}
        overruled = set(map(_content, self.sent.overruled_values))
        for row in self.rows:
            first.setdefault(row["unit"], row["time"])
            if (entry := standing.pop(_content(row), None)) is not None:
                found.same.append((entry, row))
            else:
                (found.overruled if _content(row) in overruled else found.new).append(row)
        going: defaultdict[tuple[str, float], list[EventFields]] = defaultdict(list)
        for (unit, time, _), entry in standing.items():
            is_ours = entry.get("note") == READ_FROM_A_FILE
            is_covered = time >= first.get(unit, float("inf"))
            if self.missing == "retract" or (is_ours and is_covered and not self.missing):
                going[unit, time].append(entry)
            elif (is_covered and not entry.get("replaces")) or unit not in first:
                found.kept.append(entry)
        new, found.new = found.new, []
        for row in new:
            if old := going.get((row["unit"], row["time"])):
                found.changed.append((old.pop(), row))
            else:
                found.new.append(row)
        found.missing = [entry for entries in going.values() for entry in entries]
        return found

    @cached_property
    def new_modes(self) -> list[MatchedEntry]:
        return []

    @cached_property
    def absent(self) -> AbsentUnits:
        """None, since a unit counts only up to its last measurement in any case."""
        return AbsentUnits(LotTable([]), SentEvents(), RowChanges(), None, ())

    @cached_property
    def survivors(self) -> RunningRows:
        return RunningRows(LotTable([]), SentEvents(), None)

    def _doubts_of_the_rows(self) -> Iterator[FileDoubt]:
        return iter(())

    def _doubts_of_changes(self) -> Iterator[FileDoubt]:
        ends = {each.unit: each.time for each in sorted(self.table.measured)}
        cut = [e for e in self.changes.missing if e["time"] > ends.get(e["unit"], math.inf)]
        last = {e["unit"]: e for e in sorted(cut, key=lambda entry: entry["time"])}
        yield from [
            FileDoubt(
                deletion_of(entry).removeprefix(FROM_A_FILE),
                f"the last values of {unit} are gone, to {exact(entry['time'])}",
                [fix("they were wrong", missing="retract")],
                only_for_a_verdict=True,
            )
            for unit, entry in last.items()
        ]
        yield from doubts_of_edits(self.edits, (), self.sent.plan)

    @cached_property
    def _to_retract(self) -> list[EventFields]:
        return self.changes.missing

    def _with_ids(self, events: list[EventFields]) -> list[EventFields]:
        """A measurement is known by its content, and needs an id only if that was retracted."""
        found = [{part: event[part] for part in event if part != "row"} for event in events]
        for event in found:
            if name_of(event) in self.sent.names:
                event["id"] = self.sent.unused_id(f"file-value-{digest_of(_content(event))}")
        return found

    def _of_the_rows(self, may_go_back: bool) -> list[EventFields]:
        changed = self._with_ids([row for _, row in self.changes.changed])
        corrections = zip(self.changes.changed, changed, strict=True)
        return [
            *map(retraction_of, self.changes.missing),
            *(row | {"replaces": name_of(old)} for (old, _), row in corrections),
            *self.additions(),
        ]

    def additions(self) -> list[EventFields]:
        return [*super().additions(), *self._path_ends()]

    def _path_ends(self) -> Iterator[EventFields]:
        """Each unit's first, found at that readout. One that the lot has had stays as it is."""
        ended = {entry.get("unit") for entry in self.sent.entries.values()} | self.sent.names
        for time, unit, has_failed in sorted(self.table.path_ends):
            if unit not in ended:
                ended.add(unit)
                ages = (e.time for e in self.table.measured if e.unit == unit and e.time <= time)
                seen, own = max(ages, default=0.0), {"lot": self.lot, "unit": unit}
                if has_failed:
                    found = {"last_ok": seen} if seen < time else {}
                    yield own | {"type": "failure", "time": time} | found
                else:
                    yield own | {"type": "removal", "time": seen}
