"""An uploaded file as the dashboard shows it: its table, each column's role, and any question."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from service.errors import Refusal
from service.outputs.views.rendering import render
from service.sources.files.advice import BadSetting, FileDoubt, Unclear
from service.sources.files.frames.framing import Frame
from service.sources.files.roles.layout import Layout
from service.sources.files.rows.status_words import MEANINGS, OWN_MEANINGS
from service.sources.files.saved import layout_to_save, reference_to
from service.sources.files.source import Source
from service.sources.files.submission import FileSettings, Submission
from service.sources.files.table import Reader
from service.sources.files.updates.delivery import Delivery

_FIRST_ROWS, _OTHER_ROWS, _COLUMNS = 6, 8, 40
_OF_STRESS = ("use", "slope")
_AT_THEIR_BOXES = {
    r"`use` has to give (.*) in normal use.*": r"enter the \1 in normal use",
    r"`(?:use|slope)` holds (.*); write it as.*": r"write a plain number in place of \1",
}
CHOICES = {
    "time": "Time",
    "status": "Status",
    "count": "Count",
    "value": "Measured value",
    "mode": "Failure mode",
    "name": "Unit name",
    "lot": "Lot",
    "last_ok": "Last seen working",
    "start": "Start",
    "end": "End",
    "failures": "Failure times",
    "suspensions": "Suspension times",
    "failed_count": "Failed at readout",
    "suspended_count": "Removed at readout",
    "sample_size": "On test at readout",
    "mode_count": "One mode's failures at readout",
    "set_size": "Size of sudden-death set",
    "time_unit": "Unit of time",
    "arrhenius": "Stress, Arrhenius",
    "power": "Stress, power",
    "exponential": "Stress, exponential",
    "ignore": "Does not matter",
}


class ColumnHead(NamedTuple):
    header: str
    role: str | None
    """Empty for a column that is not used, and None for one that cannot have a role of its own."""
    names: list[str]
    """The names by which a setting may refer to the column, the best first."""


class PreviewLine(NamedTuple):
    number: int
    cells: list[str]
    why: str = ""
    is_bad: bool = False


@dataclass
class Preview:
    settings: FileSettings
    reader: Reader | None = None
    found: Submission | None = None
    deliveries: list[Delivery] = field(default_factory=list)
    refusal: Refusal | None = None
    rejected: list[str] = field(default_factory=list)

    def read(self, data: bytes) -> Submission:
        self.reader = Reader(Source.of(data, self.settings.hints.encoding), self.settings.given)
        self.found = self.settings.applied_to(self.reader.read())
        return self.found

    @property
    def doubts(self) -> list[FileDoubt]:
        return list({d.key: d for lot in self.deliveries for d in lot.update.doubts}.values())

    def answer(self) -> dict[str, Any]:
        frame, sheets = (
            (self.reader.frame, self.reader.source.sheets) if self.reader else (None, None)
        )
        layouts = [layout for _, layout in self.reader.parts] if self.reader else []
        found, question = None if self.refusal else self.found, self._question()
        heads = list(self._heads(frame, layouts)) if frame else []
        html = render(
            "upload_preview.html",
            heads=heads,
            lines=self._lines(frame) if frame else [],
            rows=len(frame.rows) if frame else 0,
            choices=CHOICES,
            question=question,
            found=found,
            doubts=self.doubts if found else [],
            updated=[lot for lot in self.deliveries if found and not lot.is_of_a_new_lot],
            stresses=self._stresses(),
            words={word: state for layout in layouts for word, state in layout.words.items()},
            meanings=MEANINGS,
        )
        return {
            "html": html,
            "question": question,
            "headers": frame.header if frame else list(sheets or ()),
            "layout": layout_to_save(
                self.settings, layouts, is_read=bool(found and not found.doubts)
            ),
            "lots": [started.lot for started, _ in found.lots] if found else [],
            "study": found.study.study if found and found.study else None,
            "rejected": self.rejected,
        }

    def _question(self) -> dict[str, Any] | None:
        if (refusal := self.refusal) is None:
            return None
        if not isinstance(refusal, Unclear):
            return {"finding": str(refusal), "fixes": [], "remedy": "", "setting": None}
        finding = refusal.finding
        settings = [name for way in refusal.fixes for name in (*way.settings, *way.wanted)]
        if isinstance(refusal, BadSetting):
            settings = [name.replace(".", "_") for name in re.findall(r"`([\w.]+)`", finding)]
            for pattern, words in _AT_THEIR_BOXES.items():
                finding = re.sub(pattern, words, finding)
            finding = re.sub(r"`([\w.]+)`", lambda m: f"“{re.sub('[_.]', ' ', m[1])}”", finding)
        is_of_words = refusal.remedy == OWN_MEANINGS
        return {
            "finding": finding,
            "fixes": [
                way
                for way in refusal.fixes
                if not (is_of_words and "status_word" in (way.first_step or way).settings)
            ],
            "remedy": "press the meaning of each word above" if is_of_words else refusal.remedy,
            "setting": next(iter(settings), None),
        }

    def _stresses(self) -> dict[str, dict[str, str]]:
        """The use level and slope typed for each stress, which need not be a number yet."""
        given = self.settings.stresses.settings
        typed = {s: dict(text.partition("=")[::2] for text in given.get(s, ())) for s in _OF_STRESS}
        names = [text.partition("=")[0] for text in given.get("stress", ())]
        return {name: {s: typed[s].get(name, "") for s in _OF_STRESS} for name in names}

    def _heads(self, frame: Frame, layouts: list[Layout]) -> Iterator[ColumnHead]:
        relations = self.settings.stresses.relations if layouts else {}
        roles: dict[int, str] = {c.index: "" for layout in layouts for c in layout.columns}
        for layout in layouts:
            roles |= {column.index: "ignore" for column in layout.ignored}
            roles |= {column.index: "lot" for column in layout.groups}
            roles |= {column.index: role for role, column in layout.roles.items()}
            roles |= {column.index: "mode_count" for column in layout.mode_counts}
            roles |= {column.index: "value" for column in layout.value_columns}
            roles |= {c.index: relations[name].lower() for name, c in layout.stresses.items()}
        width = max(len(frame.header), *(len(cells) for _, cells in frame.rows[:_FIRST_ROWS]))
        for index in range(min(width, _COLUMNS)):
            header = frame.header[index] if index < len(frame.header) else ""
            names = [reference_to(index, frame.header), str(index + 1)]
            names += [n for each in layouts for n, c in each.stresses.items() if c.index == index]
            yield ColumnHead(header, roles.get(index) if layouts else "", names)

    def _lines(self, frame: Frame) -> list[PreviewLine]:
        samples = self.reader.samples if self.reader else []
        bad = {fault.row for sample in samples for fault in sample.bad_rows[:_OTHER_ROWS]}
        empty = dict(
            row for sample in samples for row in [*sample.empty_rows.items()][:_OTHER_ROWS]
        )
        lines = [
            PreviewLine(number, cells, empty.get(number, ""), number in bad)
            for position, (number, cells) in enumerate(frame.rows)
            if position < _FIRST_ROWS or number in bad or number in empty
        ]
        asides = [*frame.asides[:_OTHER_ROWS], *frame.asides[_OTHER_ROWS:][-_OTHER_ROWS:]]
        return sorted([*lines, *(PreviewLine(*aside) for aside in asides)])
