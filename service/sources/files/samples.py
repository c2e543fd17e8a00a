"""One sample's columns as records, with what was assumed and what is in doubt."""

from __future__ import annotations

from dataclasses import dataclass, field

from service.sources.files.advice import FileDoubt, Unclear, with_a_limit
from service.sources.files.frames.asides import CLOCKS, DOUBT, REPLACEMENT
from service.sources.files.frames.parts import FramePart
from service.sources.files.hints import ReadingSettings
from service.sources.files.leftovers.beside import LayoutChanged
from service.sources.files.leftovers.columns import doubts_of_columns
from service.sources.files.leftovers.rows import doubts_of_rows
from service.sources.files.leftovers.stresses import doubts_of_stress
from service.sources.files.leftovers.tables import doubt_of_a_table_beside, doubt_of_tables
from service.sources.files.leftovers.times import doubt_of_logarithms
from service.sources.files.leftovers.unseen import doubts_of_cells, refuse_formulas
from service.sources.files.roles.finding import find_roles
from service.sources.files.roles.groups import lot_names
from service.sources.files.roles.layout import Layout, given_layout
from service.sources.files.roles.measured import find_measured_roles
from service.sources.files.rows.cells import BadCell, CellReader
from service.sources.files.rows.inspections import from_log, histories, is_a_log
from service.sources.files.rows.measured import MeasuredRows, MeasuredValue, PathEnd
from service.sources.files.rows.readouts import Readout, from_readouts, readouts_of
from service.sources.files.rows.records import Record, RecordReader
from service.sources.files.rows.status_words import NO_UNIT
from service.wording import counted


@dataclass
class TableSample:
    layout: Layout
    time_unit: str | None
    remarks: list[str]
    records: list[Record] = field(default_factory=list)
    bad_rows: list[BadCell] = field(default_factory=list)
    empty_rows: dict[int, str] = field(default_factory=dict)
    """The rows that stand for no unit, each with the words that follow "passed over as"."""
    on_own_clocks: set[str | None] = field(default_factory=set)
    """The lots of which the file says so."""
    doubts: list[FileDoubt] = field(default_factory=list)
    stresses: dict[str | None, dict[str, float]] = field(default_factory=dict)
    """Each lot's stresses."""
    measured: dict[str | None, list[MeasuredValue]] = field(default_factory=dict)
    """Each lot's measurements. `records` then has each unit at its last age."""
    path_ends: dict[str | None, list[PathEnd]] = field(default_factory=dict)
    quantity: dict[str, str] = field(default_factory=dict)

    def has_own_clocks(self, lot: str | None) -> bool:
        """Units that started on their own dates and have no end are running, whatever their age."""
        layout, given = self.layout, self.layout.given
        are_dated = given.as_of and layout.is_dated and layout.has("start")
        return (
            given.clocks or ("own" if are_dated or lot in self.on_own_clocks else "shared")
        ) == "own"


def layout_of(part: FramePart, given: ReadingSettings) -> Layout:
    """A layout with only the roles that the user, or the part's position, has given."""
    layout = given_layout(part.columns, [number for number, _ in part.frame.rows], given)
    if part.time_column:
        layout.roles["time"] = part.time_column
    return layout


def read_sample(part: FramePart, layout: Layout) -> TableSample:
    refuse_formulas(layout)
    if layout.given.is_measured:
        return _read_measurements(part, layout)
    if layout.given.value_column:
        raise Unclear("measured values need a limit", *with_a_limit())
    of_the_test = (CLOCKS, DOUBT, REPLACEMENT) if layout.is_our_own else ()
    said = {column.header: column for column in layout.columns if column.header in of_the_test}
    if REPLACEMENT in said:
        layout.given = layout.given.model_copy(update={"replacement": True})
    layout.columns = [column for column in layout.columns if column not in said.values()]
    find_roles(layout)
    while True:
        sample = _read_rows(part, layout)
        if clocks := said.get(CLOCKS):
            lots = zip(lot_names(layout), clocks.cells, strict=True)
            sample.on_own_clocks = {lot for lot, cell in lots if cell == "own"}
        for doubt in (
            said[DOUBT].distinct[:1] if DOUBT in said and not layout.given.lots_plan else ()
        ):
            finding = f"the data were in doubt when they were written: {doubt.rstrip('.')}"
            sample.doubts.append(FileDoubt("as-written", finding))
        if sample.records:
            try:
                sample.doubts += doubts_of_columns(layout, sample.records)
            except LayoutChanged:
                continue
            sample.doubts += doubts_of_rows(part.frame, layout, sample.records)
            sample.doubts += doubt_of_tables(part.frame, sample.records, layout.given)
            sample.doubts += doubt_of_a_table_beside(layout)
            sample.doubts += doubt_of_logarithms(layout)
            sample.doubts += doubts_of_cells(part.frame.sheet, layout, sample.records)
            sample.doubts += doubts_of_stress(layout)
        return sample


def _read_rows(part: FramePart, layout: Layout) -> TableSample:
    around = " ".join(cell for _, row, _ in part.frame.asides for cell in row)
    cells = CellReader(layout, part.frame.delimiter, around)
    reader, readouts = RecordReader(cells), dict[str | None, list[Readout]]()
    unit = cells.time_unit or (None if part.time_column else _counted_by_the_times(layout))
    sample = TableSample(layout, unit, cells.remarks, doubts=[*layout.doubts])
    headers = len(part.frame.header)
    # What stands right after the last header may be the end of a cell that was cut in two.
    is_claimed = any(column.index == headers for column in layout.roles.values())
    for position, lot in enumerate(lot_names(layout)):
        cells.position, (number, row) = position, part.frame.rows[position]
        try:
            if 0 < headers < len(row) and row[headers] and not is_claimed:
                raise BadCell(
                    number,
                    f"row {number} has {len(row)} cells under {headers} headers",
                    remedy="look for a stray separator, or give that column a header",
                )
            name = _lot_of(cells, part, lot, sample)
            if layout.is_readout:
                in_the_row = list(readouts_of(cells, reader.mode()))
                readouts.setdefault(name, []).extend(in_the_row)
            elif (found := reader.records(name)) and found[0].units:
                sample.records += found
            else:
                sample.empty_rows[number] = "a count of 0" if found else NO_UNIT
        except BadCell as fault:
            sample.bad_rows.append(fault.with_traceback(None))
    for name, rows in readouts.items():
        sample.records += from_readouts(name, rows, layout, sample.remarks)
    sample.doubts += cells.doubts.values()
    if layout.has("name") and is_a_log(sample.records, units := histories(sample.records)):
        sample.records = from_log(sample.records, units)
        sample.remarks.append("each unit has a row for each inspection")
    return sample


def _read_measurements(part: FramePart, layout: Layout) -> TableSample:
    find_measured_roles(layout)
    around = " ".join(cell for _, row, _ in part.frame.asides for cell in row)
    rows = MeasuredRows(layout, part.frame.delimiter, around)
    cells, headers = rows.cells, len(part.frame.header)
    sample = TableSample(layout, rows.time_unit, cells.remarks, doubts=[*layout.doubts])
    for position, lot in enumerate(lot_names(layout)):
        cells.position, (number, row) = position, part.frame.rows[position]
        try:
            if 0 < headers < len(row) and row[headers]:
                finding = f"row {number} has {len(row)} cells under {headers} headers"
                raise BadCell(number, finding, remedy="look for a stray separator")
            name = _lot_of(cells, part, lot, sample)
            for each in list(rows.in_this_row()):
                if isinstance(each, PathEnd):
                    sample.path_ends.setdefault(name, []).append(each)
                else:
                    sample.measured.setdefault(name, []).append(each)
        except BadCell as fault:
            sample.bad_rows.append(fault.with_traceback(None))
    for name, found in sample.measured.items():
        last = {each.unit: each for each in sorted(found)}.values()
        sample.records += [Record(e.row, name, e.unit, "suspended", e.time, None, 1) for e in last]
    if not layout.has("value"):
        whose = "unit" if layout.has("time", "end") else "age"
        sample.remarks.append(f"a column for each {whose} ({len(layout.value_columns):,})")
    sample.remarks += [f"{counted(rows.missing, 'empty value')} passed over"] * bool(rows.missing)
    sample.doubts += [*cells.doubts.values(), *doubts_of_stress(layout)]
    sample.doubts += doubts_of_cells(part.frame.sheet, layout, sample.records)
    sample.quantity = rows.quantity
    return sample


def _lot_of(cells: CellReader, part: FramePart, lot: str | None, sample: TableSample) -> str | None:
    """The name of the row's lot. Its stresses are read from its first row."""
    if sample.layout.has("lot") and not cells.text("lot"):
        raise cells.bad("lot", "every row needs its lot")
    name = f"{part.name}, {lot}" if part.name and lot else part.name or lot
    if sample.layout.stresses and name not in sample.stresses:
        sample.stresses[name] = cells.stress()
    return name


def _counted_by_the_times(layout: Layout) -> str | None:
    """The unit of a life that is no time, such as pages or a strength."""
    column = layout.roles.get("time")
    if column is None or column.heading.suggests_time or layout.given.lots_plan:
        return None
    heading = column.heading
    if heading.is_physical:
        return column.header.rstrip(")] ").replace("[", "(").rpartition("(")[2][:60]
    return heading.name if heading.topic in ("stress", "measure") else heading.plural
