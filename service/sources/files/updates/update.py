"""How a file's table differs from its lot, and the events that make up the difference."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from operator import attrgetter

from service.events.models import reading_name, step_name
from service.events.origins import ABSENT, PARTLY_IN
from service.sources.files.advice import FROM_A_FILE, FileDoubt, doubt_of_cases, fix
from service.sources.files.lot_table import LotTable
from service.sources.files.updates.absent import DELETED, UNLISTED, AbsentUnits, deletion_of
from service.sources.files.updates.doubts import as_the_lot_knows, raising
from service.sources.files.updates.edited import (
    EDITED,
    doubt_of_early_ends,
    doubts_of_edits,
    edit_of,
)
from service.sources.files.updates.matching import (
    MatchedEntry,
    Matching,
    RowChanges,
    content_of,
    described,
    units_in,
)
from service.sources.files.updates.sent import (
    EventFields,
    SentEvents,
    digest_of,
    is_from_a_file,
    name_of,
    retraction_of,
)
from service.sources.files.updates.survivors import RunningRows
from service.sources.files.updates.unseen import (
    doubt_of_found_failures,
    doubt_of_lagging_rows,
    doubts_of_newcomers,
)

_CUT_SHORT = "An update from a file is only partly in. Send the file again."
_NEAR = 0.02
_STAYS_WITH_A_CORRECTION = ("at", "rig", "note", "group")


def _key_of(removal: EventFields) -> str:
    return ABSENT + digest_of(content_of(removal))


def _id_of(event: EventFields, attempt: int) -> str:
    """An id from the content, so that a file sent twice with no look at the log counts once."""
    if event["type"] == "clock":
        return f"clock-{event['time']!r}" + f"~{attempt}" * bool(attempt)
    content = event["type"] == "failure", event["time"], event.get("last_ok"), event["count"]
    return f"file-row-{digest_of(content)}-{attempt + 1}"


@dataclass
class FileUpdate:
    lot: str
    table: LotTable
    sent: SentEvents
    missing: str | None = None
    """keep or retract. By default only what came from a file is retracted."""
    clock: float | None = None
    """The lot's clock, if another file has moved it on."""
    concerns: Callable[[str], bool] = lambda name: True
    """Whether a row that a file sent, by its name, was this file's."""
    ids: Callable[[EventFields, int], str] = _id_of
    """A row's id at each attempt to find a free one."""
    size: int | None = None
    """The lot's size, if that was given with the file."""
    confirmed: Collection[str] = ()
    """The doubts that the user has said are no mistakes."""

    @cached_property
    def rows(self) -> list[EventFields]:
        table = self.table
        # A repeat over Kafka has to match, and stored rows have names only if each row had its own.
        is_named = table.own_clocks or self.sent.tag or table.names_each_row
        return [
            table.as_event(self.lot, record if is_named else record._replace(name=None))
            | {"row": record.row}
            for record in table.ended(self.clock)
        ]

    @cached_property
    def changes(self) -> RowChanges:
        sent = self.sent
        entries = [e for n, e in sent.entries.items() if self.concerns(n) or not is_from_a_file(n)]
        found = Matching(entries, self.rows)
        found.find_the_same()
        by_hand = Matching([e for n, e in sent.overruled.items() if self.concerns(n)], found.rows)
        by_hand.find_the_same()
        by_hand.find_the_nameless(names_matter=False)
        found.rows, upheld = by_hand.rows, {name_of(entry) for entry, _ in by_hand.same}
        corrections = [e for e in found.entries if sent.origins.get(name_of(e)) in upheld]
        found.entries = [e for e in found.entries if sent.origins.get(name_of(e)) not in upheld]
        found.find_by_name()
        found.find_the_nameless(self.table.own_clocks)
        found.find_the_regrouped()
        found.find_the_corrected(self._goes_if_missing)
        going = [entry for entry in found.entries if self._goes_if_missing(entry)]
        if self._is_silent_on([e for e in going if e["type"] == "removal"]):
            going = [entry for entry in going if entry["type"] == "failure"]
        gone = set(map(name_of, going))
        return RowChanges(
            found.rows,
            sorted(found.changed, key=lambda pair: pair[1]["row"]),
            going,
            [entry for entry in found.entries if name_of(entry) not in gone],
            [row for _, row in by_hand.same],
            found.same,
            corrections,
        )

    def _is_silent_on(self, removals: list[EventFields]) -> bool:
        """Whether the file lists only failures, and so does not put removed units back on test."""
        table, room = self.table, self.sent.plan.get("units", 0) - sum(map(units_in, removals))
        return not self.missing and not table.suspended and table.listed <= room

    def _goes_if_missing(self, entry: EventFields) -> bool:
        if self.missing:
            return self.missing == "retract"
        return is_from_a_file(name := name_of(entry)) or name in self.sent.origins

    @cached_property
    def new_modes(self) -> list[MatchedEntry]:
        """Rows that are the same but for their mode."""
        sent = self.sent
        return [
            (entry, row)
            for entry, row in self.changes.same
            if row.get("mode") not in (sent.mode_by_the_file(entry), sent.mode_of(entry))
        ]

    @cached_property
    def edits(self) -> list[MatchedEntry]:
        """The rows that have changed in any way, each after its entry with its present mode."""
        pairs = sorted([*self.changes.changed, *self.new_modes], key=lambda pair: pair[1]["row"])
        return [(old | {"mode": self.sent.mode_of(old)}, row) for old, row in pairs]

    @cached_property
    def running_ages(self) -> dict[str | None, float]:
        """The age of each running unit by its name, and under None the greatest."""
        running = sorted(filter(self.table.is_running, self.table.records), key=attrgetter("time"))
        return {key: row.time for row in running for key in (row.name, None)}

    def _back_on_test(self) -> list[EventFields]:
        """The entries, of any earlier file, whose units are listed as running at a later age."""
        freed = {e["time"] for e in self._no_longer_absent if "unit" not in e}
        freed -= {row["time"] for row in self.changes.new}
        gone = [e for e in self.sent.gone.values() if "unit" in e or e["time"] in freed]
        is_named = any(record.name for record in self.table.records)
        renamed = [old for old, row in self.changes.changed if old.get("unit") != row.get("unit")]
        removed = [e for e in (*self.changes.missing, *gone) if e["type"] == "removal"]
        return [
            entry
            for entry in (*removed, *(old for old in renamed if "unit" in old and is_named))
            for name in [entry.get("unit") if is_named else None]
            if name or not self.absent.has_shrunk
            if self.running_ages.get(name, 0.0) > entry["time"]
        ]

    def _since_last_known(self) -> Iterator[MatchedEntry]:
        """Each row that has changed or come back, after what was last known of its unit."""
        yield from ((self.sent.with_last_mode(old), row) for old, row in self.edits)
        gone = {deletion_of(e): e for e in self.sent.gone.values() if e["type"] == "failure"}
        for row in self.changes.new:
            old = self.sent.gone.get(row.get("unit", ""))
            if gone and not (old and old["type"] == "removal"):
                old = gone.get(deletion_of(row))  # any other row leaves its deletion in doubt
            if old:
                yield old, row

    @cached_property
    def absent(self) -> AbsentUnits:
        return AbsentUnits(self.table, self.sent, self.changes, self.size, self.confirmed)

    @cached_property
    def doubts(self) -> list[FileDoubt]:
        """Those that nobody has confirmed."""
        found = [doubt for doubt in self._every_doubt if not doubt.is_dismissed]
        return [doubt for doubt in found if not self.sent.is_confirmed(doubt.key)]

    @cached_property
    def _every_doubt(self) -> list[FileDoubt]:
        of_the_sheet = [*self.table.doubts, *self._doubts_of_the_rows()]
        of_the_sheet += [replace(doubt, is_dismissed=True) for doubt in self.table.dismissed]
        found = [
            replace(doubt, is_dismissed=True) if self._is_answered(doubt.key) else doubt
            for doubt in as_the_lot_knows(of_the_sheet, self.sent)
        ]
        return found + [d for d in self._doubts_of_changes() if not self._is_settled(d.key)]

    def _doubts_of_the_rows(self) -> Iterator[FileDoubt]:
        """Doubts that last as long as the rows disagree with the lot."""
        is_shared = self.running_ages and not self.table.own_clocks
        clock, seen = self.table.clock if is_shared else math.inf, self.sent.seen_running
        overruled = {row["row"] for row in self.changes.overruled}
        rows = [row for row in self.rows if row["row"] not in overruled]
        yield from filter(None, [self._doubt_of_the_kept(), doubt_of_early_ends(rows, seen, clock)])
        yield from self.absent.doubt_of_a_cut()
        checks = (doubt_of_lagging_rows, doubt_of_found_failures)
        yield from filter(None, (check(self.table, self.sent) for check in checks))

    def _doubts_of_changes(self) -> Iterator[FileDoubt]:
        """Doubts that one update raises, and that outlast it."""
        yield from self.absent.doubts() if self.sent.started else ()
        yield from doubts_of_newcomers(self.table, self.sent, self.survivors.dropped)
        yield from doubts_of_edits(self._since_last_known(), self._back_on_test(), self.sent.plan)

    def _is_answered(self, doubt: str) -> bool:
        says_they_run = self.size or UNLISTED in self.confirmed
        return doubt in self.confirmed or bool(says_they_run and doubt.startswith(UNLISTED))

    def _is_settled(self, doubt: str) -> bool:
        return doubt in self.confirmed or (doubt.startswith(DELETED) and self.missing == "retract")

    @cached_property
    def survivors(self) -> RunningRows:
        return RunningRows(self.table, self.sent, self.missing)

    @cached_property
    def readings_beyond(self) -> list[float]:
        """The readings from forms and rigs that are past the file's clock, in order."""
        others = () if self.table.own_clocks else self.sent.other_readings.values()
        return sorted(time for time in others if time > (self.clock or self.table.clock))

    def _doubt_of_the_kept(self) -> FileDoubt | None:
        """Doubt a kept entry that may be a row near its time, or that a full list lacks."""
        if self.missing or not self.changes.kept:
            return None
        is_whole = self.table.listed >= self.sent.plan.get("units", 0)
        every = [row["time"] for row in self.rows]
        nameless = [row["time"] for row in self.rows if "unit" not in row]
        cases = []
        for entry in self.changes.kept:
            time, times = entry["time"], nameless if entry.get("unit") else every
            low, high = time * (1 - _NEAR), time * (1 + _NEAR)
            is_near = bisect_left(times, low) < bisect_right(times, high)
            if is_near or (is_whole and time < self.table.clock and not self.table.own_clocks):
                why = "a row is at nearly that time" if is_near else "every unit is listed"
                cases += [f"no row says that {described(entry)}, as the lot has it, though {why}"]
        ways = fix("the file is right", missing="retract"), fix("both are right", missing="keep")
        return doubt_of_cases("other-entries", cases, *ways)

    @cached_property
    def _no_longer_absent(self) -> list[EventFields]:
        return [e for e in self.sent.absent.values() if _key_of(e) not in self.absent.removals]

    @cached_property
    def _to_retract(self) -> list[EventFields]:
        return [*self.changes.missing, *self._no_longer_absent, *self.survivors.to_retract()]

    @cached_property
    def newly_absent(self) -> dict[str, EventFields]:
        standing = set(map(_key_of, self.sent.absent.values()))
        return {key: event for key, event in self.absent.removals.items() if key not in standing}

    @property
    def withdraws(self) -> bool:
        return bool(self._to_retract or self.changes.changed or self.newly_absent)

    def additions(self) -> list[EventFields]:
        """The events of the new rows alone."""
        return self._with_ids(self.changes.new)

    def events(self, *, may_go_back: bool = True, guarded: bool = False) -> list[EventFields]:
        """Whatever frees units goes first, and survivors before the fit that needs them.

        Doubts come before any verdict can, and go only once the rows are right. If `guarded`
        events are cut short, they leave a doubt.
        """
        doubts = raising(self._every_doubt)
        back = set(map(deletion_of, self.changes.new))
        back |= set(map(edit_of, [*self.changes.new, *(row for _, row in self.edits)]))
        settled = [
            event
            for key, event in self.sent.statements.items()
            if event["type"] == "doubt_raised" and key not in (*doubts, PARTLY_IN)
            if not key.startswith((DELETED, EDITED)) or key in back or self._is_settled(key)
        ]
        events = [
            *self._confirmations(),
            *self.sent.unsent(self.lot, doubts),
            *self._new_steps(),
            *self._of_the_rows(may_go_back),
            *map(retraction_of, settled if may_go_back else ()),
        ]
        return self._guarded(events, is_needed=guarded and len(events) > 1)

    def _confirmations(self) -> Iterator[EventFields]:
        """Note what a setting has dismissed, so that the same setting covers no other rows."""
        for doubt in self._every_doubt:
            if doubt.is_dismissed and not self.sent.is_confirmed(doubt.key):
                target = self.sent.id_of(doubt.key)
                said = {"target": target, "id": self.sent.unused_id(f"{target}-confirmed")}
                yield {"type": "confirmation", "lot": self.lot, "reason": "with the file"} | said

    def _new_steps(self) -> Iterator[EventFields]:
        """A step that a person has retracted or corrected stays so. One that differs is refused."""
        for time, stress in self.table.steps.items():
            name, step = step_name(time), {"type": "stress_changed", "time": time, "stress": stress}
            standing = self.sent.steps.get(name)
            if standing["stress"] != stress if standing else name not in self.sent.names:
                yield step | {"lot": self.lot}

    def _of_the_rows(self, may_go_back: bool) -> list[EventFields]:
        changes, sent = self.changes, self.sent
        changed = sorted(changes.changed, key=lambda pair: units_in(pair[1]) - units_in(pair[0]))
        rows = self._with_ids([*(row for _, row in changed), *changes.new])
        corrections = zip((old for old, _ in changed), rows, strict=False)
        return [
            *map(retraction_of, self._to_retract),
            *(event for old, row in corrections for event in self._correction(old, row)),
            *sent.unsent(self.lot, self.survivors.wanted),
            *sent.unsent(self.lot, self.newly_absent),
            *rows[len(changed) :],
            *(() if self.table.own_clocks else self._clock_events(may_go_back)),
            *(sent.assignment(old, name_of(old), row.get("mode")) for old, row in self.new_modes),
        ]

    def _guarded(self, events: list[EventFields], *, is_needed: bool) -> list[EventFields]:
        """The events between a doubt and its retraction, so that only all of them settle it."""
        doubt = {PARTLY_IN: {"type": "doubt_raised", "message": _CUT_SHORT}}
        raised = self.sent.unsent(self.lot, doubt) if is_needed else []
        standing = raised or filter(None, [self.sent.statements.get(PARTLY_IN)])
        return [*raised, *events, *map(retraction_of, standing)]

    def _with_ids(self, events: list[EventFields]) -> list[EventFields]:
        attempts: dict[str, Iterator[int]] = {}
        found = []
        for event in events:
            names = (self.ids(event, n) for n in attempts.setdefault(self.ids(event, 0), count()))
            name = next(name for name in names if name not in self.sent.names)
            found.append({part: event[part] for part in event if part != "row"} | {"id": name})
        return found

    def _correction(self, old: EventFields, row: EventFields) -> Iterator[EventFields]:
        """Replace an entry by its row. A mode set by hand stays, unless the file has a new one."""
        stays = {part: old[part] for part in _STAYS_WITH_A_CORRECTION if old.get(part)}
        yield row | stays | {"replaces": name_of(old)}
        mode, as_it_was = row.get("mode"), self.sent.mode_of(old)
        if row["type"] == "failure" and mode != as_it_was:
            if mode == self.sent.mode_by_the_file(old):
                yield self.sent.assignment(row, row["id"], as_it_was) | {"reason": "as it was set"}
            else:
                yield self.sent.assignment(row, row["id"], mode)

    def _clock_events(self, may_go_back: bool) -> Iterator[EventFields]:
        """Set the clock. An earlier file's reading beyond it was a mistyped time."""
        clock, readings = self.clock or self.table.clock, self.sent.readings.values()
        later = [each for each in readings if each["time"] > clock and self.missing != "keep"]
        if self.absent.is_cut_down and not self.missing:  # it says nothing against their ages
            later = [each for each in later if "listed" not in each]
        yield from map(retraction_of, later if may_go_back else ())
        if may_go_back and self.missing == "retract" and (beyond := self.readings_beyond):
            run = reading_name(beyond[0], until=beyond[-1] + 1)
            name = self.sent.unused_id(f"{FROM_A_FILE}readings")
            yield retraction_of({"lot": self.lot, "id": run}) | {"id": name}
        if not (readings or any(map(self.table.is_running, self.table.records))):
            return  # a list of failures does not say how old the lot is by now
        listed, at_the_clock = self.absent.listed, [e for e in readings if e["time"] == clock]
        differs = any(each.get(n, v) != v for each in at_the_clock[-1:] for n, v in listed.items())
        if not at_the_clock or differs or (listed and later and may_go_back):
            yield from self._with_ids([{"type": "clock", "lot": self.lot, "time": clock} | listed])
