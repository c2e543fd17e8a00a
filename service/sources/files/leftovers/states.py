"""An unused column that may tell which units did not fail."""

from __future__ import annotations

import zlib

from service.sources.files.advice import FileDoubt, Unclear, doubt_of_cases, fix
from service.sources.files.leftovers.beside import AlignedRows, doubt_of
from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.states import (
    MARKS,
    STATES,
    SURVIVAL,
    YES,
    YES_NO,
    code_of,
    codes_in,
    holds_marks,
    holds_states,
    names_a_mode,
    state_by_mode,
    state_of,
    yes_means_failed,
)
from service.sources.files.roles.layout import assigning, ignoring
from service.sources.files.roles.schedules import ARE_LIVES, may_be_measured
from service.sources.files.rows.records import Record

_LARGEST_CODE = 9
_IF_IT_FAILED = ". If it failed, say so in the column of states"
_FOREIGN = frozenset(("ja", "nein", "oui", "non", "si", "sí", "nee", "nej"))


def like_a_status(column: Column, rows: AlignedRows) -> FileDoubt | None:
    if not rows.all_failed_by_default:
        checks = _second_status, _more_failures, _kinds_of_censoring
        return next(filter(None, (check(column, rows) for check in checks)), None)
    if not (why := _by_its_header(column, rows) or _by_its_cells(column, rows)):
        return None
    fixes = [assigning("status", column)] * (max(column.present, default=0) <= _LARGEST_CODE)
    if column.kind == "text" and column.heading.topic != "remark":
        as_modes = [assigning("mode", column)] * (len(column.distinct) > 1)
        fixes = as_modes + fixes if "" in column.cells else fixes + as_modes
    if column.could_count and not column.heading.suggests_time and max(column.present) > 1:
        fixes += [assigning("count", column), assigning("failed_count", column)]
    raise Unclear(
        f"{column.title} may tell which units failed, since {why}",
        *fixes,
        fix("every row is a failure", status_column="none", **ignoring(column).settings),
        remedy="" if column.kind == "text" else "add a status",
    )


def doubt_of_a_survivors_mode(column: Column, rows: AlignedRows) -> FileDoubt | None:
    """Doubt a failure mode on a row whose status says that the unit did not fail."""
    pairs = list(zip(rows.cells(column), rows.records, strict=True))
    failed = {record.row: code_of(cell) for cell, record in pairs if record.state == "failed"}
    modes, damage = set(failed.values()), words.FAILED | words.DAMAGE
    others = {cell for cell, r in pairs if r.row not in failed and r.state != "removed"}

    def has_a_reason(record: Record) -> bool:
        """Whether the cell may say why the unit came off, as "EOT" on every survivor does."""
        return record.state == "removed" or len(others) == 1

    def is_of_a_failure(cell: str, record: Record) -> bool:
        if record.row in failed or state_by_mode(cell) != "failed" or not names_a_mode(cell):
            return False
        code = code_of(cell)
        return code in modes or bool(damage & {*code.split()}) or not has_a_reason(record)

    named = sorted((r.name or "", code_of(cell)) for cell, r in pairs if is_of_a_failure(cell, r))
    found = rows.where(column, is_of_a_failure)
    cases = (f"{row} is read as a survivor, but {column.title} is {cell}" for row, cell in found)
    subject = f"modes-{zlib.crc32(repr(named).encode()):08x}"
    return doubt_of_cases(subject, cases, then=_IF_IT_FAILED)


def like_a_measurement(column: Column, rows: AlignedRows) -> FileDoubt | None:
    """Doubt a column that may be wear or strength measured at set times, with no row a failure."""
    if not (rows.all_failed_by_default and may_be_measured(column)):
        return None
    is_set = 1 < len(set(rows.times)) <= len(rows.times) / 2 and not rows.layout.has("count")
    varies = len(column.distinct) > 0.7 * len(column.cells)
    if not (is_set and varies) or ARE_LIVES in (rows.layout.given.confirm or ()):
        return None
    finding = f"{column.title} may be measured at set times, and every row is read as a failure"
    return doubt_of(column, finding)


def _by_its_header(column: Column, rows: AlignedRows) -> str | None:
    heading = column.heading
    if heading.role == "status" and not column.is_constant and heading.topic != "design":
        return "its header is that of a status"
    has_gaps = not all(map(code_of, rows.cells(column))) and heading.topic != "remark"
    is_of_states = heading.has(words.FAILED, words.SUSPENDED, words.SURVIVING)
    if has_gaps and (is_of_states or heading.has(words.DAMAGE, words.MODE)):
        return "it is empty for some"
    if not is_of_states:
        return None
    is_measured = heading.suggests_time or column.is_numbering or heading.topic == "stress"
    is_a_share = "%" in column.header or not heading.is_physical
    if column.present and is_a_share and not is_measured:
        return "its header speaks of that"
    return None


def _by_its_cells(column: Column, rows: AlignedRows) -> str | None:
    heading, codes = column.heading, set(codes_in(column))
    texts = column.distinct if column.kind == "text" and not heading.has(words.PEOPLE) else []
    if found := next((text for text in texts if SURVIVAL.search(code_of(text))), None):
        return f"it holds {found[:40]!r}"
    is_measured = column.kind == "date" or heading.is_physical or heading.suggests_time
    if is_measured or (heading.topic not in (None, "remark") and heading.name != "condition"):
        return None
    if codes and codes <= MARKS:
        return "it marks some rows"
    if heading.has(words.PEOPLE):
        return None
    cells = list(map(code_of, rows.cells(column)))
    if column.kind != "number" and _sets_apart(cells, rows, heading.topic):
        return "it sets apart the units that lasted longest"
    has_both = len({STATES.get(code) == "failed" for code in codes}) > 1
    if heading.topic == "remark" and not (has_both and set(cells) <= STATES.keys()):
        return None
    if heading.role not in (None, "status"):
        return None
    are_letters = max(map(len, codes), default=0) == 1 and not codes <= STATES.keys()
    if (codes & (STATES.keys() | _FOREIGN) and not are_letters) or (
        codes <= YES_NO.keys() and set(cells) != {"1"}
    ):
        return f"it holds {column.distinct[0][:40]!r}"
    repeats = len(codes) < sum(map(bool, cells))
    if column.kind == "text" and heading.topic is None and "" in cells and repeats:
        return "it is empty for some"
    is_coded = 2 <= len(set(cells)) < min(len(cells), 4)
    are_codes = 0 in column.present or max(column.present, default=3) <= 2
    if is_coded and (are_codes or heading.has({"code", "flag", "indicator"})):
        return "it has so few values"
    return None


def _sets_apart(cells: list[str], rows: AlignedRows, topic: str | None) -> bool:
    """Whether one value, or an empty cell, stands on the longest lives and nowhere else."""
    latest = max(rows.times)
    last = cells[rows.times.index(latest)]
    theirs = [time for cell, time in zip(cells, rows.times, strict=True) if cell == last]
    others = [time for cell, time in zip(cells, rows.times, strict=True) if cell != last]
    if not others or min(theirs) <= max(others):
        return False
    is_tied = len(theirs) > 1 and min(theirs) == latest
    return is_tied or (not last and topic is None and len(others) > 1)


def _kinds_of_censoring(column: Column, rows: AlignedRows) -> FileDoubt | None:
    """Doubt a column of codes that separate the rows with equal bounds from the others."""
    layout, heading = rows.layout, column.heading
    if not (layout.is_bounded and layout.lacks("status")) or layout.is_readout:
        return None
    if heading.topic not in (None, "design") or heading.is_physical:
        return None
    kinds: dict[str, set[tuple[str, bool]]] = {}
    for cell, record in zip(rows.cells(column), rows.records, strict=True):
        kinds.setdefault(code_of(cell), set()).add((record.state, record.last_ok is None))
    exact = [code for code, found in kinds.items() if ("failed", True) in found]
    is_coded = 1 < len(kinds) <= 4 and all(len(found) == 1 for found in kinds.values())
    is_tied = any(r.units > 1 and r.last_ok is None and r.state == "failed" for r in rows.records)
    if not (is_coded and (is_tied or len(kinds) < len(rows.records))):
        return None
    if all(STATES.get(code) == "failed" for code in exact):
        return None
    finding = (
        f"{column.title} may say how each row is censored, and rows with equal bounds are read as "
        "exact failures. For any other kind, write Left, Right or Interval"
    )
    return doubt_of(column, finding)


def _second_status(column: Column, rows: AlignedRows) -> FileDoubt | None:
    """Doubt a column that calls a unit a survivor, where the row is read as a failure."""
    if rows.layout.is_readout or "status" in rows.layout.declined:
        return None
    yes_fails = yes_means_failed(column)
    if yes_fails is not None and holds_marks(column):
        survived = YES_NO.keys() - YES if yes_fails else YES
    elif column.kind == "text" and (column.heading.topic is None or holds_states(column)):
        survived = {
            c for c in codes_in(column) if SURVIVAL.match(c) and state_by_mode(c) != "failed"
        }
    else:
        return None
    found = rows.where(column, lambda cell, r: r.state == "failed" and code_of(cell) in survived)
    cases = (f"{row} is read as a failure, but {column.title} is {cell}" for row, cell in found)
    fixes = assigning("status", column), ignoring(column)
    return doubt_of_cases(f"column-{column.number}", cases, *fixes)


def _more_failures(column: Column, rows: AlignedRows) -> FileDoubt | None:
    """Doubt a column that calls a survivor failed, or marks only some survivors, as a mode does."""
    layout, yes_fails, codes = rows.layout, yes_means_failed(column), set(codes_in(column))
    if layout.is_readout or yes_fails is False or column.heading.has(words.PEOPLE):
        return None
    pairs = zip(rows.cells(column), rows.records, strict=True)
    survivors = [(cell, record) for cell, record in pairs if record.state != "failed"]
    if yes_fails or (codes <= MARKS and not all(cell for cell, _ in survivors)):
        failing = codes & YES
    else:
        failing = {c for c in codes if len(c) > 1 and state_of(c) == "failed"}
    if column.kind == "date" and column.heading.has(words.FAILED):
        failing = set(map(code_of, rows.cells(column))) - {""}
    elif not (column.kind == "text" or yes_fails):
        return None
    found = rows.where(column, lambda cell, r: r.state != "failed" and code_of(cell) in failing)
    cases = (f"{row} is read as a survivor, but {column.title} is {cell}" for row, cell in found)
    return doubt_of_cases(f"column-{column.number}", cases, ignoring(column), then=_IF_IT_FAILED)
