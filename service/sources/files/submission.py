"""What a file and its settings amount to: lots, or a study and its cells."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from service.events.models import LotStarted
from service.events.studies import StudyStarted
from service.sources.files.advice import BadSetting, FileDoubt, Fix
from service.sources.files.hints import Hints, ReadingSettings
from service.sources.files.lot_table import LotTable
from service.sources.files.lots import named_tables, start_of
from service.sources.files.studies import StressSettings, study_of
from service.sources.files.table import FileReading
from service.sources.files.updates.sent import EventFields


@dataclass(frozen=True)
class Submission:
    reading: FileReading
    lots: list[tuple[LotStarted, LotTable]]
    study: StudyStarted | None = None

    @property
    def opening(self) -> list[EventFields]:
        """The events that go before the lots': the study's start, if there is one."""
        return [self.study.model_dump(mode="json", exclude_unset=True)] if self.study else []

    @property
    def doubts(self) -> list[FileDoubt]:
        return list({doubt.key: doubt for _, table in self.lots for doubt in table.doubts}.values())

    def notes_on(self, table: LotTable) -> list[FileDoubt]:
        """Other ways to read a lot's rows, though this one is not wrong."""
        late = None if self.reading.is_of_readouts or self.study else table.late_starters()
        return [*filter(None, [late]), *self.reading.suggestions]

    @property
    def suggestions(self) -> list[FileDoubt]:
        """The notes on the whole file."""
        if self.reading.is_for_a_known_lot:  # whose plan stays
            return []
        notes = [note for _, table in reversed(self.lots) for note in self.notes_on(table)]
        found = list({note.key: note for note in notes}.values())
        modes = {record.mode for _, table in self.lots for record in table.records}
        found += [
            FileDoubt("mode", f"no failure has the mode {mode!r} that is left out")
            for mode in self.lots[0][0].excluded_modes
            if mode not in modes
        ]
        if not self.study and (names := self.reading.varied_stresses):
            finding = f"the levels of {' and '.join(names)} can be fitted together, for life at use"
            relations = [f"{name}={relation}" for name, relation in names.items()]
            wanted = {"use": [f"{name}=" for name in names]}
            way = Fix("it is an accelerated test", {"stress": relations}, wanted)
            found.append(FileDoubt("study", finding, [way]))
        return found


@dataclass(frozen=True)
class FileSettings:
    """All that the user has said, by flags or in the dashboard."""

    hints: Hints
    plan: dict[str, Any]
    stresses: StressSettings
    lot: str | None
    default_name: str
    update: bool = False
    lots_plan: dict[str, Any] = field(default_factory=dict)
    """In an update, the plan of the `target` lot."""

    @property
    def target(self) -> str:
        """The lot's name, unless the file has its own."""
        return (self.hints.lot_prefix or "") + (self.lot or self.default_name)

    @property
    def given(self) -> ReadingSettings:
        return ReadingSettings.of(
            self.hints,
            self.plan,
            stresses=self.stresses.columns,
            in_celsius=self.stresses.in_celsius,
            lots_plan=self.lots_plan,
        )

    def applied_to(self, reading: FileReading) -> Submission:
        if self.stresses:
            name = self.lot or self.default_name
            study, cells = study_of(reading, name, self.plan, self.stresses)
            return Submission(reading, cells, study)
        tables = named_tables(reading, self.lot, self.default_name, self.hints.pick)
        self._refuse_unknown_modes(reading)
        for table in () if self.lots_plan or "units" in self.plan else tables.values():
            for name in table.stations_with_no_last_age:
                raise BadSetting(f"no row has the last age of {name!r}; add one, or give `units`")
        lots = [(start_of(n, t, self.plan, reading.time_unit), t) for n, t in tables.items()]
        return Submission(reading, lots)

    def _refuse_unknown_modes(self, reading: FileReading) -> None:
        """Refuse a misspelt `exclude_mode`, which would leave nothing out."""
        for given in self.plan.get("requirement", {}).get("exclude_modes", ()):
            modes = {r.mode for table in reading.tables.values() for r in table.records if r.mode}
            alike = [mode for mode in modes if mode.casefold() == given.casefold()]
            if given not in modes and (alike or not modes):
                has = f"spells it {alike[0]!r}" if alike else "has no failure modes"
                raise BadSetting(f"`exclude_mode` is {given!r}, but the file {has}")
