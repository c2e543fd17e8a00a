"""A file that lists survivors speaks only for those. A unit that drops out keeps its last age."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

from service.events.models import MOST_NAMES_LISTED
from service.events.origins import ABSENT, was_read_from_a_file
from service.sources.files.advice import FROM_A_FILE, FileDoubt, fix
from service.sources.files.lot_table import LotTable
from service.sources.files.updates.matching import RowChanges, content_of, described, units_in
from service.sources.files.updates.sent import (
    GONE,
    EventFields,
    SentEvents,
    digest_of,
    name_of,
)
from service.wording import counted, exact

UNLISTED, DELETED = f"{FROM_A_FILE}unlisted", f"{FROM_A_FILE}deleted-"


@dataclass
class AbsentUnits:
    """The units of a shared clock that neither the file nor the lot's other entries account for."""

    table: LotTable
    sent: SentEvents
    changes: RowChanges
    size: int | None
    """The lot's size, if that was given with the file, which says that the others are running."""
    confirmed: Collection[str]

    @cached_property
    def _running(self) -> list[tuple[str | None, int]]:
        return [(r.name, r.units) for r in self.table.records if self.table.is_running(r)]

    @cached_property
    def _last_listed(self) -> EventFields | None:
        return (self.sent.last_listed or {}).get("listed")

    @cached_property
    def _lists_survivors(self) -> bool:
        had_some = self._last_listed is not None and bool(self.table.suspended)
        return not self.table.own_clocks and (bool(self._running) or had_some)

    @cached_property
    def _unaccounted(self) -> int:
        changes, units = self.changes, max(self.size or 0, self.table.listed)
        # A row that a person has overruled still accounts for its unit, in place of a correction.
        gone = [*changes.missing, *(old for old, _ in changes.changed), *changes.by_hand]
        come = [*changes.new, *(row for _, row in changes.changed), *changes.overruled]
        left = self._off_the_test([*self.sent.entries.values(), *come]) - self._off_the_test(gone)
        planned = self.sent.plan.get("units", units)
        return max(planned - left - sum(units for _, units in self._running), 0)

    def _off_the_test(self, entries: list[EventFields]) -> int:
        stays = "failure" if self.table.replacement else None
        return sum(units_in(entry) for entry in entries if entry["type"] != stays)

    @cached_property
    def _never_listed(self) -> int:
        """Those that run on with no row, as they have from the first file on."""
        if self._last_listed is not None:
            others, by_hand = self._last_listed.get("others", 0), self._missing(from_files=False)
            return int(others and others + sum(map(units_in, by_hand)))
        had_a_file = self.sent.readings or any(map(was_read_from_a_file, self.sent.entries))
        was_kept_by_hand = 0 < self.sent.clock < self.table.clock and not had_a_file
        return 0 if was_kept_by_hand and not self.size else self._unaccounted

    def _missing(self, *, from_files: bool) -> list[EventFields]:
        return [e for e in self.changes.missing if was_read_from_a_file(name_of(e)) == from_files]

    def _last_seen(self) -> Iterator[EventFields]:
        """Where each unit that may have dropped out was last seen; in the end, any number."""
        going = set(map(name_of, self.changes.missing))
        staying = [entry for name, entry in self.sent.entries.items() if name not in going]
        present = {r.name for r in self.table.records} | {entry.get("unit") for entry in staying}
        age, listed = self.sent.clock, self.names_before
        earlier = [*self.sent.absent.values(), *self._missing(from_files=True)]
        if self.table.replacement:
            earlier = [event for event in earlier if event["type"] != "failure"]
        earlier += [{"unit": name, "time": age} for name in listed]
        for event in sorted(earlier, key=lambda event: ("unit" not in event, event["time"])):
            if (unit := event.get("unit")) is None or unit not in present:
                present.add(unit)
                seen = {"time": event.get("last_ok", event["time"]), "count": units_in(event)}
                yield seen | ({"unit": unit} if unit else {})
        yield {"time": age, "count": self._unaccounted}

    @cached_property
    def removals(self) -> dict[str, EventFields]:
        """The removals that keep such units at their last age, each by its id."""
        if self.table.own_clocks or UNLISTED in self.confirmed:
            return {}
        candidates = list(self._last_seen())
        wanted = sum(map(units_in, self.sent.absent.values()))
        if self._lists_survivors:
            named = sum("unit" in each for each in candidates)
            wanted = max(self._unaccounted - self._never_listed, named)
        else:
            standing = {(e.get("unit"), e["time"]) for e in self.sent.absent.values()}
            candidates = [e for e in candidates if (e.get("unit"), e["time"]) in standing]
        wanted, found = min(wanted, self._unaccounted), dict[tuple[object, ...], EventFields]()
        for seen in candidates:
            if count := min(seen["count"], wanted):
                wanted, time = wanted - count, min(seen["time"], self.table.clock)
                removal = seen | {"type": "removal", "time": time, "count": 0, "reason": GONE}
                found.setdefault((seen.get("unit"), time), removal)["count"] += count
        in_order = sorted(found.values(), key=itemgetter("time"))
        return {ABSENT + digest_of(content_of(removal)): removal for removal in in_order}

    @property
    def count(self) -> int:
        return sum(map(units_in, self.removals.values()))

    @cached_property
    def has_shrunk(self) -> bool:
        return self.count > sum(map(units_in, self.sent.absent.values()))

    @property
    def listed(self) -> EventFields:
        """The field of the file's reading by which the next update knows what this one listed."""
        if not self._lists_survivors:
            return {}
        is_named = self.table.names_each_row and len(self._running) <= MOST_NAMES_LISTED
        names = sorted(name for name, units in self._running if is_named and name and units == 1)
        return {"listed": {"names": names, "others": self._unaccounted - self.count}}

    @property
    def is_cut_down(self) -> bool:
        """Whether the file lists failures only, where an earlier one listed running units."""
        had_some = self._last_listed is not None and not self.table.own_clocks
        return had_some and not self._lists_survivors and self._unaccounted > self.count

    def doubt_of_a_cut(self) -> Iterator[FileDoubt]:
        """Doubt the age that a list of failures gives to units which used to have rows."""
        seen = (self.sent.last_listed or {}).get("time", 0.0)
        if self.is_cut_down and self.table.clock > max([seen, *self.sent.other_readings.values()]):
            yield FileDoubt(
                "unlisted",
                f"the units that were listed as running at {exact(seen)} have no rows any more, "
                "and are taken to be as old as the last failure",
                [fix("they are still running", units=self.sent.plan["units"])],
                only_for_a_verdict=True,
            )

    def doubts(self) -> Iterator[FileDoubt]:
        others = self._unaccounted - self.count
        is_open = self._last_listed is None or UNLISTED in self.sent.statements
        has_others = self.is_cut_down and (self._last_listed or {}).get("others")
        if (self._lists_survivors or has_others) and others and is_open and not self.size:
            units = self.sent.plan["units"]
            yield FileDoubt(
                "unlisted",
                f"no row stands for {others:,} of the lot's {counted(units, 'unit')}, which are "
                "taken to be as old as those that are listed as running",
                [fix("they are running too", units=units)],
                only_for_a_verdict=True,
            )
        for entry in self._deleted_failures():
            yield FileDoubt(
                deletion_of(entry).removeprefix(FROM_A_FILE),
                f"no row says any more that {described(entry)}",
                [fix("that was no failure", missing="retract")],
                only_for_a_verdict=True,
            )

        if gone := self._replaced_names():
            yield FileDoubt(
                (DELETED + digest_of(gone)).removeprefix(FROM_A_FILE),
                f"{', '.join(gone[:5])}{' and others' * (len(gone) > 5)} had a row before, and "
                "new names stand in their place. A newcomer does not have the lot's age",
                [fix("they are the same units, renamed", missing="retract")],
                only_for_a_verdict=True,
            )

    @property
    def names_before(self) -> list[str]:
        """The running units that the last file named."""
        return list((self._last_listed or {}).get("names", ()))

    def _replaced_names(self) -> list[str]:
        """The units that are gone from the file, where the lot has no room to keep them."""
        present = {record.name for record in self.table.records}
        if None in present or not self._lists_survivors or UNLISTED in self.confirmed:
            return []
        removed = [e for e in self._missing(from_files=True) if e["type"] == "removal"]
        earlier = [e["unit"] for e in (*self.sent.absent.values(), *removed) if "unit" in e]
        kept = {e.get("unit") for e in self.sent.entries.values()} - set(earlier)
        kept |= {removal.get("unit") for removal in self.removals.values()}
        return sorted({*self.names_before, *earlier} - present - kept)

    def _deleted_failures(self) -> Sequence[EventFields]:
        """The failures whose rows are gone, or whose units are listed as running again."""
        changes, present = self.changes, {r.name for r in self.table.ended()}
        if self.table.replacement:  # a station's row may have been written over by its next failure
            later = [old for old, row in changes.changed if row["time"] > old["time"]]
            return [entry for entry in (*changes.missing, *later) if entry["type"] == "failure"]
        # With no names, a deleted row and a new one look like one that was changed.
        gone = [*changes.missing, *(old for old, _ in changes.changed if self.has_shrunk)]
        return [
            entry
            for entry in gone
            if entry["type"] == "failure" and entry.get("unit", "") not in present
        ]


def deletion_of(entry: EventFields) -> str:
    """The id of the doubt about a deleted failure, which is over if the same row comes back."""
    return DELETED + digest_of(content_of(entry, but="unit"))
