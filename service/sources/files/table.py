"""A file as one table of records for each lot, with an account of how it was read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from service.errors import Refusal
from service.sources.files.account import account_of
from service.sources.files.advice import BadSetting, FileDoubt, Fix, Unclear, fix, working_fixes
from service.sources.files.frames.framing import Frame, NoRows, skipping
from service.sources.files.frames.parts import FramePart, parts_of
from service.sources.files.hints import Hints, ReadingSettings
from service.sources.files.lot_table import LotTable
from service.sources.files.roles.groups import varied_stresses
from service.sources.files.roles.layout import Layout
from service.sources.files.rows.cells import BadCell
from service.sources.files.rows.status_words import OWN_MEANINGS
from service.sources.files.samples import TableSample, layout_of, read_sample
from service.sources.files.sheets import read_bytes
from service.sources.files.source import FileFrames, Source
from service.wording import counted

_NO_HINTS = Hints()
_MOST_ROWS_TO_SKIP, _MOST_COLUMNS_TRIED = 12, 600


@dataclass(frozen=True)
class FileReading:
    tables: dict[str | None, LotTable]
    """The tables by lot; under None if the file names none."""
    time_unit: str | None
    account: str
    header_row: int | None
    bad_rows: list[str] = field(default_factory=list)
    prefix: str = ""
    """The prefix of the lots' names."""
    is_of_readouts: bool = False
    varied_stresses: dict[str, str] = field(default_factory=dict)
    """Columns that could make it a study, each with the relation that is usual for it."""
    suggestions: list[FileDoubt] = field(default_factory=list)
    is_for_a_known_lot: bool = False
    confirmed: Sequence[str] = ()


def read_file(
    path: Path, hints: Hints = _NO_HINTS, plan: Mapping[str, Any] | None = None
) -> FileReading:
    data = read_bytes(path)
    with naming_file(path):
        return read_content(data, hints, plan)


@contextmanager
def naming_file(path: Path) -> Iterator[None]:
    """Put the file's name before any refusal that is raised within."""
    try:
        yield
    except Refusal as refusal:
        raise Refusal(f"{path}: {refusal}") from None


def read_content(
    content: bytes | str, hints: Hints, plan: Mapping[str, Any] | None = None, **more: Any
) -> FileReading:
    """`more` are further fields of `ReadingSettings`."""
    source = Source.of(content, hints.encoding)
    return Reader(source, ReadingSettings.of(hints, plan, **more)).read()


@dataclass
class Reader:
    """Reads one file. What it has found stays in its fields, even when it then has to ask."""

    source: Source
    given: ReadingSettings
    frame: Frame | None = None
    parts: list[tuple[FramePart, Layout]] = field(default_factory=list)
    samples: list[TableSample] = field(default_factory=list)
    _columns_tried: int = 0

    def read(self) -> FileReading:
        """Read the file. The fixes offered with a question or a doubt have been tried."""
        try:
            framed = self._read_samples()
        except BadSetting:
            raise
        except Unclear as question:
            fixes = self._tried(question.fixes)
            if question.fixes and not (fixes or question.remedy):
                raise self._with_other_fault(question) from None
            raise Unclear(question.finding, *fixes, remedy=question.remedy) from None
        doubts = [
            {doubt.key: doubt for doubt in (*framed.doubts, *sample.doubts)}
            for sample in self.samples
        ]
        every, confirmed = {k: d for each in doubts for k, d in each.items()}, self.given.confirm
        dismissed = [every.pop(key) for key in confirmed or () if key in every]
        standing = {key: replace(d, fixes=self._tried(d.fixes)) for key, d in every.items()}
        tables: dict[str | None, LotTable] = {}
        for sample, own in zip(self.samples, doubts, strict=True):
            for lot in dict.fromkeys(record.lot for record in sample.records):
                table = LotTable(
                    [],
                    [],
                    sample.has_own_clocks(lot),
                    sample.stresses.get(lot, {}),
                    bool(sample.layout.given.replacement),
                    quantity=sample.quantity,
                    dismissed=dismissed,
                )
                table = tables.get(lot, table)
                table.measured.extend(sample.measured.get(lot, ()))
                table.path_ends.extend(sample.path_ends.get(lot, ()))
                new = [standing[key] for key in own if key in standing]
                tables[lot] = replace(
                    table, doubts=[*table.doubts, *(d for d in new if d not in table.doubts)]
                )
            for record in sample.records:
                tables[record.lot].records.append(record)
        frame = self.parts[0][0].frame
        return FileReading(
            tables,
            self.samples[0].time_unit,
            account_of(framed.remarks, [part for part, _ in self.parts], self.samples),
            frame.rows[0][0] - 1 if frame.header else None,
            [str(fault) for sample in self.samples for fault in sample.bad_rows],
            self.given.lot_prefix or "",
            self.samples[0].layout.is_readout,
            varied_stresses(self.samples[0].layout),
            list({each.key: each for each in self.samples[0].layout.suggestions}.values()),
            bool(self.given.lots_plan),
            self.given.confirm or (),
        )

    def _read_samples(self) -> FileFrames:
        framed, given = self.source.framed(self.given), self.given
        self.frame = next(iter(framed.frames.values()))
        self.parts = [(part, layout_of(part, given)) for part in _parts(framed, given)]
        if [part.name for part, _ in self.parts[:2]] == ["sample 1", "sample 2"]:
            way = fix("they are one sample", split="none")
            note = FileDoubt("blocks", "each block of columns is read as a lot", [way])
            self.parts[0][1].suggestions.append(note)
        self.samples = [read_sample(part, layout) for part, layout in self.parts]
        faults = [fault for sample in self.samples for fault in sample.bad_rows]
        if faults and not given.growing:
            rows = sum(len(part.frame.rows) for part, _ in self.parts)
            last = max((r.row for sample in self.samples for r in sample.records), default=0)
            raise _first_of(faults, rows, last, given)
        if not (faults or any(sample.records for sample in self.samples)):
            if given.is_measured:
                raise NoRows("no value has been measured")
            raise Refusal("every row has a count of 0, or is no unit")
        if len(units := {sample.time_unit or "hours" for sample in self.samples}) > 1:
            raise Refusal(f"the samples are in {' and '.join(sorted(units))}; use one unit")
        return framed

    def _with_other_fault(self, question: Unclear) -> Unclear:
        """Add to a question that no setting answers the other fault that has to be mended first."""
        way = question.fixes[0]
        try:
            Reader(self.source.opening(), self.given.after(way))._read_samples()
        except Unclear as then:
            finding = f"{question.finding}; and if {way.when}, {then.finding}"
            return Unclear(finding, remedy=then.remedy)
        except Refusal as then:
            return Unclear(f"{question.finding}; and if {way.when}, {then}")
        return question

    def _tried(self, fixes: Sequence[Fix]) -> list[Fix]:
        """The fixes, less those that fail. Trials have a budget, to keep a wide file quick."""

        def attempt(way: Fix) -> None:
            if self._columns_tried < _MOST_COLUMNS_TRIED:
                self._columns_tried += len(self.frame.rows[0][1]) if self.frame else 1
                Reader(self.source.opening(), self.given.after(way))._read_samples()

        return working_fixes(fixes, attempt)


def _parts(framed: FileFrames, given: ReadingSettings) -> Iterator[FramePart]:
    for sheet, frame in framed.frames.items():
        whole = [FramePart(None, frame, frame.columns())] if given.is_measured else []
        for part in whole or parts_of(frame, given):
            yield replace(part, name=", ".join(filter(None, (sheet, part.name))) or None)


def _first_of(faults: list[BadCell], rows: int, last_good: int, given: ReadingSettings) -> Unclear:
    first, numbers = faults[0], sorted({fault.row for fault in faults})
    more = f", and {counted(len(numbers) - 1, 'more row')} cannot be read" * (len(numbers) > 1)
    fixes = list(first.fixes)
    # Leaving rows out is the last resort, and no answer to a question about rows amid others.
    are_last = numbers[0] > last_good and first.remedy != OWN_MEANINGS
    are_few = len(numbers) <= min(_MOST_ROWS_TO_SKIP, rows / 3)
    if (are_last or not (fixes or given.is_measured)) and are_few and not given.is_a_trial:
        when = "they are no units" if more else "it is no unit"
        fixes.append(fix(when, skip_rows=skipping(numbers, given)))
    return Unclear(first.finding + more, *fixes, remedy=first.remedy)
