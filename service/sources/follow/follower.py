"""One round of following: read the files, work out what the service lacks, and send it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from service.errors import Refusal
from service.events.models import LotStarted
from service.events.studies import StudyStarted
from service.sources.client import Client
from service.sources.files.advice import FileDoubt, Unclear
from service.sources.files.lot_table import LotTable
from service.sources.files.lots import named_tables, picked, start_of
from service.sources.files.studies import study_of
from service.sources.files.table import FileReading
from service.sources.files.updates.delivery import another_test, plan_conflicts
from service.sources.files.updates.doubts import as_the_lot_knows, raising
from service.sources.files.updates.matching import units_in
from service.sources.files.updates.measured import update_of
from service.sources.files.updates.sent import EventFields, retraction_of
from service.sources.follow.mirror import FollowedLot, KeyedRows, continues, rows_of
from service.sources.follow.unsent import UNSENT, doubts_of_unsent, left_in_old_logs, standing_in
from service.sources.follow.watched import FileVersion, Watched
from service.wording import counted, exact

_BATCH = 20_000  # a verdict is announced after each, so a file goes whole if it can


class Undecided(Refusal):
    """Waiting will not help: the user has to say something."""


def _names_running(table: LotTable) -> set[str]:
    rows = () if table.measured else table.records
    return {row.name for row in rows if row.name and row.state == "suspended"}


@dataclass
class Follower:
    watched: Watched
    client: Client
    lot: str | None
    plan: dict[str, Any]
    on_replace: str | None
    say: Callable[[str], None]
    _introduced: bool = False
    _lots: dict[str, FollowedLot] = field(default_factory=dict)
    _cursors: dict[str, int] = field(default_factory=dict)
    _reported: set[str] = field(default_factory=set)
    _study: StudyStarted | None = None
    _starts: dict[str, LotStarted] = field(default_factory=dict)
    """The starts of that study's cells."""
    _last_seen: dict[str, LotTable] = field(default_factory=dict)

    def sync(self, settled: bool) -> list[str]:
        """Returns what is wrong with the file. Rows are withdrawn only once it has `settled`."""
        try:
            return self._sync(settled)
        except (Undecided, Unclear) as question:
            fed = [lot for lot, followed in self._lots.items() if followed.has_sent]
            self._raise(doubts_of_unsent([str(question)] * settled), fed)
            raise
        except Refusal:
            self._lots.clear()  # part of a batch may have arrived, so ask the service again
            raise

    def _sync(self, settled: bool) -> list[str]:
        watched, earlier = self.watched, []
        for lot, followed in self._lots.items():  # others may have changed it meanwhile
            followed.note(self._unseen(lot))
        name = (watched.hints.lot_prefix or "") + (self.lot or watched.path.stem)
        watched.lots_plan = self._followed(name).sent.plan_with_steps
        for path in self.watched.rotated():
            with suppress(Refusal):  # some other file with a similar name
                earlier.append(self._tables(self.watched.read(path).reading))
        version = self.watched.read(self.watched.path)
        current, reading = self._tables(version.reading), version.reading
        if reading and not self._introduced:
            counts = "".join(f" Lot {lot}: {table.describe()}." for lot, table in current.items())
            self.say(f"Read {self.watched.path}: {reading.account}.{counts}")
            self._introduced = True
        for lot, table in current.items():
            self._say_doubts(lot, filter(None, [table.late_starters()]))
        problems = list(reading.bad_rows) if reading else []
        self._raise(doubts_of_unsent(problems), self._lots)
        if version.line_pending and settled:
            problems.append("the last line has no line end; it is taken after a minute unchanged")
        chain = self._since_last_known(earlier, current)
        for lot in dict.fromkeys(lot for tables in (*chain, current) for lot in tables):
            rotated = [tables[lot] for tables in chain if lot in tables]
            self._sync_lot(lot, rotated, current.get(lot), version, settled and not problems)
        old_doubts = {d.key for tables in chain for t in tables.values() for d in t.doubts}
        if reading and settled and not problems and UNSENT not in old_doubts:
            for lot, followed in self._lots.items():
                self._tell(lot, [*map(retraction_of, standing_in(followed.sent).values())])
        self._start_the_study()
        return problems

    def _raise(self, doubts: list[FileDoubt], lots: Iterable[str]) -> None:
        """Send doubts at once, since a round that finds a fault may send nothing else."""
        for lot in lots:
            sent = self._followed(lot).sent
            self._tell(lot, sent.unsent(lot, raising(as_the_lot_knows(doubts, sent))))

    def _tell(self, lot: str, events: list[EventFields]) -> None:
        if events and self._followed(lot).sent.started:
            self.client.send(events)
            self._followed(lot).note(self._unseen(lot))

    def _start_the_study(self) -> None:
        """Start it after its cells, so that its first verdict rests on them all. Its plan stays."""
        if self._study and f"study {self._study.study}" not in self._reported:
            if not self._has_study(self._study.study):
                start = self._study.model_dump(mode="json", exclude_unset=True)
                for rejection in self.client.send([start])["rejected"]:
                    raise Undecided(f"{rejection['reason']}; give another name with --lot")
            self._reported.add(f"study {self._study.study}")
            self.say(f"These lots are the cells of study {self._study.study}.")

    def _has_study(self, name: str) -> bool:
        try:
            return bool(self.client.study(name))
        except Refusal:  # if the service is away, sending the start says so
            return False

    def _tables(self, reading: FileReading | None) -> dict[str, LotTable]:
        if reading is None:
            return {}
        tables = {}
        if self.watched.stresses:
            name, stresses = self.lot or self.watched.path.stem, self.watched.stresses
            self._study, cells = study_of(reading, name, self.plan, stresses, units_are_each=True)
            self._starts |= {started.lot: started for started, _ in cells}
            tables = {started.lot: table for started, table in cells}
        elif None in reading.tables or not (wanted := self.watched.hints.pick or self.lot):
            tables = named_tables(reading, self.lot, self.watched.path.stem)
        elif found := picked(reading, wanted):  # or else its lot is yet to appear
            tables = {reading.prefix + (self.lot or wanted): found}
        return {lot: self._fitted_to_plan(lot, table, reading) for lot, table in tables.items()}

    def _fitted_to_plan(self, lot: str, table: LotTable, reading: FileReading) -> LotTable:
        """Fit a table to its lot's plan, which stays once started, and add any doubts."""
        followed = self._followed(lot)
        table = replace(table, doubts=[*table.doubts, *doubts_of_unsent(reading.bad_rows)])
        if not followed.sent.started:
            return table
        found = [*plan_conflicts(table, reading, lot, followed.sent)]
        limit = followed.sent.plan.get("degradation", {})
        if not self.plan.get("degradation", {}).items() <= limit.items():
            finding = f"the limit that was given is not that of lot {lot!r}, which stays"
            found.append(FileDoubt("limit", finding, [another_test()], only_for_a_verdict=True))
        table = replace(table, own_clocks=followed.sent.plan.get("clocks") == "own")
        found += filter(None, [followed.doubt_of_a_copy(rows_of(lot, table))])
        return replace(table, doubts=[*table.doubts, *found])

    def _say_doubts(self, lot: str, doubts: Iterable[FileDoubt]) -> None:
        for doubt in doubts:
            self._say_once(f"{lot} {doubt.key}", f"{lot}: {doubt.with_flags().finding}.")

    def _say_once(self, subject: str, text: str) -> None:
        if subject not in self._reported:
            self._reported.add(subject)
            self.say(text)

    def _followed(self, lot: str) -> FollowedLot:
        if lot not in self._lots:
            self._cursors[lot] = 0
            self._lots[lot] = FollowedLot(self.watched.path.name, lot, self._unseen(lot))
        return self._lots[lot]

    def _unseen(self, lot: str) -> list[EventFields]:
        items = list(self.client.logged(lot, self._cursors[lot]))
        self._cursors[lot] = items[-1]["seq"] if items else self._cursors[lot]
        return [item["event"] for item in items]

    def _since_last_known(
        self, earlier: list[dict[str, LotTable]], current: dict[str, LotTable]
    ) -> list[dict[str, LotTable]]:
        """The rotated files from the newest one that was being followed. Older ones are history."""

        def rows(lot: str, tables: dict[str, LotTable]) -> KeyedRows:
            return rows_of(lot, tables[lot]) if lot in tables else {}

        def is_copy(tables: dict[str, LotTable]) -> bool:
            return any(
                (rows(lot, tables) and continues(rows(lot, tables), rows(lot, current)))
                or _names_running(tables[lot]) & _names_running(current.get(lot, LotTable([])))
                for lot in tables
            )

        def was_followed(tables: dict[str, LotTable]) -> bool:
            return any(
                table.measured and update_of(lot, table, self._followed(lot).sent).changes.same
                for lot, table in tables.items()
            ) or any(
                old and continues(old, rows(lot, tables))
                for lot in tables
                for old in self._followed(lot).generations.values()
            )

        earlier = [tables for tables in earlier if not is_copy(tables)]
        known = [i for i, tables in enumerate(earlier) if was_followed(tables)]
        return earlier[known[-1] :] if known else []

    def _sync_lot(
        self,
        lot: str,
        rotated: list[LotTable],
        table: LotTable | None,
        version: FileVersion,
        may_withdraw: bool,
    ) -> None:
        followed = self._followed(lot)
        clock = max(part.clock for part in (*rotated, table) if part)
        generation = None
        for part in rotated:
            rows = rows_of(lot, part, clock)
            generation = self._generation_of(followed, rows, after=generation)
            additions = followed.update(generation, part, clock, "keep").additions()
            self._raise([doubt for doubt in part.doubts if doubt.key == UNSENT], [lot])
            self._send(lot, additions, part, version)
        if table is None:
            return

        rows = rows_of(lot, table, clock)
        if generation is not None:
            generation = self._generation_of(followed, rows, after=generation)
        elif self._is_edit(lot, rows, table, version):
            generation = followed.latest
        else:  # what seemed to be running at the end of the old file has since been left behind
            generation = followed.latest + 1
            before = self._last_seen.get(lot, LotTable([]))
            if continues(followed.generations[followed.latest], rows_of(lot, before, clock)):
                left_behind = followed.update(followed.latest, before, clock, "keep").additions()
                self._send(lot, left_behind, table, version)
        if rotated or generation > followed.latest:
            said = "the file is taken for a new log after a rotation, so the earlier rows stay"
            other = "" if rotated else "; give --on-replace edit if it replaces them"
            self._say_once(f"{lot} log {generation}", f"{lot}: {said}{other}.")
        doubts = [*table.doubts, *(d for part in rotated for d in part.doubts if d.key == UNSENT)]
        if generation > followed.latest:
            doubts += left_in_old_logs(doubts, followed.sent)
        table = replace(table, doubts=doubts)
        update = followed.update(generation, table, clock, self.watched.hints.missing)
        update.size, update.confirmed = self.plan.get("units"), self.watched.hints.confirm or ()
        self._say_doubts(lot, (d for d in update.doubts if not d.key.startswith(UNSENT)))
        if update.withdraws and not may_withdraw:
            return  # half of an edit: adding its new row now would count that unit twice
        events = update.events(may_go_back=may_withdraw and not rotated, guarded=update.withdraws)
        for event in update.newly_absent.values():
            who = event.get("unit") or counted(event["count"], "unit")
            self.say(f"{lot}: {who}: no row, so kept at the last age, {exact(event['time'])}.")
        self._send(lot, events, table, version)
        self._last_seen[lot] = table

    def _generation_of(self, followed: FollowedLot, rows: KeyedRows, after: int | None) -> int:
        first = 0 if after is None else after + 1
        for number in sorted(followed.generations, reverse=True):
            old = followed.generations[number]
            if number >= first and old and continues(old, rows):
                return number
        has_a_later_one = after is not None and followed.latest > after
        return followed.latest if has_a_later_one else followed.latest + 1

    def _is_edit(self, lot: str, new: KeyedRows, table: LotTable, version: FileVersion) -> bool:
        """Whether the file was edited, as opposed to rotated with no old file left beside it."""
        followed = self._followed(lot)
        sent, old = followed.sent, followed.generations.get(followed.latest, {})
        if version.is_workbook or continues(old, new):
            return True
        if table.suspended and old.keys() & new.keys():  # a sheet of all the units, and no log
            return True
        if self.on_replace:
            return self.on_replace == "edit"
        if _names_running(table) & sent.units_named:
            return True
        # A new log can only hold units that no earlier file has accounted for.
        room = sent.plan.get("units", 0) - sum(map(units_in, old.values()))
        room = sent.last_listed["listed"].get("others", 0) if sent.last_listed else room
        if table.suspended and table.listed > room:
            return True
        last_sent = max(event["time"] for event in old.values())
        if min(record.time for record in table.records) >= last_sent:
            return False
        if len(old) == 1 or old.keys() & new.keys():
            return True
        raise Undecided(
            f"none of the rows sent for lot {lot!r} is in the file any more, and the new ones do "
            "not follow them in time; give --on-replace edit if they are corrections, or "
            "--on-replace rotation if they are more failures"
        )

    def _send(
        self, lot: str, events: list[EventFields], table: LotTable, version: FileVersion
    ) -> None:
        if not events:
            return
        if not self.client.has_lot(lot):
            if "units" not in self.plan and not any(map(table.is_running, table.records)):
                raise Undecided(f"lot {lot!r} has not started; give its size with --units")
            unit = version.reading.time_unit if version.reading else None
            started = self._starts.get(lot) or start_of(lot, table, self.plan, unit)
            events = [started.model_dump(mode="json", exclude_unset=True), *events]
        for start in range(0, len(events), _BATCH):
            batch = events[start : start + _BATCH]
            for rejection in self.client.send(batch)["rejected"]:
                self.say(
                    f"{lot}: the row at {batch[rejection['index']].get('time')} was refused: "
                    f"{rejection['reason']}"
                )
            self._followed(lot).note(self._unseen(lot))
        now = self.client.assessment(lot)
        decision = f" {now.decision.reason}" if now.decision else ""
        self.say(
            f"{lot}: sent {counted(len(events), 'event')}; "
            f"{counted(now.failures, 'failure')} so far.{decision}"
        )
