"""What a file and its settings amount to: lots, or a study and its cells."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from service.events.models import LotStarted
from service.events.studies import StudyStarted
from service.files.advice import BadSetting, Doubt, Fix
from service.files.hints import Given, Hints
from service.files.lot_table import Table
from service.files.lots import named_tables, start_of
from service.files.sent import Event
from service.files.studies import Stresses, study_of
from service.files.table import Reading


@dataclass(frozen=True)
class Submission:
    reading: Reading
    lots: list[tuple[LotStarted, Table]]
    study: StudyStarted | None = None

    @property
    def opening(self) -> list[Event]:
        """What goes before the lots' events."""
        return [self.study.model_dump(mode="json", exclude_unset=True)] if self.study else []

    @property
    def doubts(self) -> list[Doubt]:
        return list({doubt.key: doubt for _, table in self.lots for doubt in table.doubts}.values())

    @property
    def suggestions(self) -> list[Doubt]:
        """Other ways to read the file, of which this one is not wrong."""
        late = (table.late_starters() for _, table in self.lots)
        found = [] if self.reading.is_of_readouts else list(filter(None, late))[:1]
        found += self.reading.suggestions
        if not self.study and (names := self.reading.varied_stresses):
            finding = f"the levels of {' and '.join(names)} can be fitted together, for life at use"
            relations = [f"{name}={relation}" for name, relation in names.items()]
            wanted = {"use": [f"{name}=" for name in names]}
            found.append(
                Doubt(
                    "study",
                    finding,
                    [Fix("it is an accelerated test", {"stress": relations}, wanted)],
                )
            )
        return found


@dataclass(frozen=True)
class FileSettings:
    """All that the user has said, by flags or in the dashboard."""

    hints: Hints
    plan: dict[str, Any]
    stresses: Stresses
    lot: str | None
    default_name: str

    @property
    def given(self) -> Given:
        return Given.of(self.hints, self.plan, stresses=self.stresses.columns)

    def applied_to(self, reading: Reading) -> Submission:
        if self.stresses:
            study, cells = study_of(
                reading, self.lot or self.default_name, self.plan, self.stresses
            )
            return Submission(reading, cells, study)
        tables = named_tables(reading, self.lot, self.default_name)
        self._refuse_unknown_modes(reading)
        lots = [(start_of(n, t, self.plan, reading.time_unit), t) for n, t in tables.items()]
        return Submission(reading, lots)

    def _refuse_unknown_modes(self, reading: Reading) -> None:
        """A misspelt one would leave nothing out."""
        for given in self.plan.get("requirement", {}).get("exclude_modes", ()):
            modes = {r.mode for table in reading.tables.values() for r in table.records if r.mode}
            alike = [mode for mode in modes if mode.casefold() == given.casefold()]
            if given not in modes and (alike or not modes):
                has = f"spells it {alike[0]!r}" if alike else "has no failure modes"
                raise BadSetting(f"`exclude_mode` is {given!r}, but the file {has}")
