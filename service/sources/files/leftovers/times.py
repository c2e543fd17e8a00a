"""An unused column that may be an interval's start, an age at entry, or the life itself."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from service.sources.files.advice import FileDoubt, Unclear
from service.sources.files.leftovers.beside import AlignedRows, doubt_of
from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.headings import life_unit_in
from service.sources.files.roles.layout import Layout, assigning, ignoring
from service.sources.files.roles.times import may_be_life

_LOGARITHM = re.compile(r"(?<![a-z])(log|ln|lg)(?![a-z])", re.IGNORECASE)
_GREATEST_LOGARITHM = 30
_OF_AN_AGE = words.ENTRY | words.START | words.EARLIER | words.BOUND | words.INSPECTED | words.METER
_OF_AN_AGE |= {"in", "at", "of", "on", "test", "t", "0", "seen", "late", "point"}


def doubt_of_logarithms(layout: Layout) -> Iterator[FileDoubt]:
    """Doubt times headed as logarithms. Log hours may be a logbook's, but are then seldom small."""
    column = layout.roles.get("time")
    is_small = column and max(column.present, default=math.inf) < _GREATEST_LOGARITHM
    if column and is_small and _LOGARITHM.search(column.header):
        finding = f"{column.title} may hold logarithms; if so, write the lives in their place"
        yield FileDoubt("logarithms", finding)


def doubt_of_a_running_total(rows: AlignedRows) -> Iterator[FileDoubt]:
    """Doubt failures at rising, cumulative times, as in the log of one machine."""
    column = rows.layout.roles.get("time")
    is_one_log = rows.all_failed_by_default and not rows.layout.has("name", "count")
    rises = len(rows.times) > 2 and rows.times == sorted(set(rows.times))
    if column and is_one_log and rises and column.heading.has(words.CUMULATIVE - {"total"}):
        finding = f"{column.title} looks like one machine's repairs, and each is read as a unit"
        yield FileDoubt("repairs", finding)


def like_time_units(column: Column, rows: AlignedRows) -> None:
    """Ask about a column in which some cells name a unit of time. Day is also a shift."""
    layout = rows.layout
    if column.kind != "text" or column.heading.topic not in (None, "identifier"):
        return
    named = [cell for cell in column.filled[:50] if len(cell) > 2 and life_unit_in(cell)]
    named = [cell for cell in named if cell.casefold() not in ("day", "min", "rev")]
    if layout.lacks("time_unit") and named:
        raise Unclear(
            f"{column.title} holds {named[0]!r}, and may be each row's unit of time",
            assigning("time_unit", column),
            ignoring(column),
            remedy="give all times in one unit",
        )


def like_an_earlier_time(column: Column, rows: AlignedRows) -> FileDoubt | None:
    layout, heading = rows.layout, column.heading
    if column.kind == "date":
        return _dates_the_running(column, rows)
    is_entry = heading.has(words.ENTRY) or heading.name == "t0"
    is_named = is_entry or heading.has(words.START, words.EARLIER) or heading.role == "start"
    # Initial R (mOhm) and Start V are measurements, where Burn-in and Entry are ages.
    says_more = heading.bracket or (is_named and len(heading.words - _OF_AN_AGE) > 0)
    is_unrelated = (heading.topic and not is_named) or (
        (heading.topic or says_more) and not heading.suggests_time
    )
    if not column.is_age or layout.is_readout or is_unrelated:
        return None
    pairs = rows.numbers(column)
    starts = {number for number, _ in pairs if number}
    is_later = any(number > record.time for number, record in pairs)
    if not starts or _starts_a_meter(column, rows):
        return None
    if is_later and is_named and (heading.suggests_time or heading.name == "entry"):
        finding = f"{column.title} may be an age that the units had already, and is not used"
        return doubt_of(column, finding, assigning("start", column))
    if is_later or (len(starts) > 1 and rows.is_the_life_again(column)):
        return None
    if is_entry:
        finding = (
            f"{column.title} may be each unit's age at entry. Units are read as watched from new, "
            "which overstates life if those that failed before entry are not listed"
        )
        return doubt_of(column, finding)
    as_start = assigning("last_ok", column)
    is_shared = 2 * len(starts & set(rows.times)) > len(starts) or heading.has(words.BOUND)
    varies = max(column.present) > 1.1 * min(column.present)
    is_evidence = is_named or (varies and not column.is_numbering)
    if is_shared and is_evidence and layout.has("time") and layout.lacks("last_ok"):
        finding = f"{column.title} may be the start of each interval"
        raise Unclear(finding, as_start, ignoring(column))
    is_near = 2 * sum(2 * number >= record.time for number, record in pairs) >= len(pairs) > 2
    life = layout.roles.get("time")
    is_alike = (
        heading.suggests_time and life and heading.life_unit in (None, life.heading.life_unit)
    )
    if not (is_named or ((is_near or is_alike) and is_evidence)):
        return None
    return doubt_of(
        column,
        f"{column.title} may be each unit's age at entry or at its last inspection. Units are "
        "read as watched from new, which overstates life if they entered late",
        *[assigning("start", column)] * heading.has(words.START),
        as_start,
        *[assigning("time", column)] * bool(is_alike and not is_named),
    )


def _dates_the_running(column: Column, rows: AlignedRows) -> FileDoubt | None:
    """Doubt a column that dates only units with no end, such as a removal date."""
    layout = rows.layout
    if not (layout.is_dated and layout.given.as_of):
        return None
    if any(end and cell for end, cell in zip(layout.roles["end"].cells, column.cells, strict=True)):
        return None
    return doubt_of(column, f"units with no end are read as running, but {column.title} dates them")


def _starts_a_meter(column: Column, rows: AlignedRows) -> bool:
    """Whether another column is this one plus the life."""
    sums = [number + record.time for number, record in rows.numbers(column)]
    ends = rows.by_first_number.get(round(sums[0], 6), ())
    return any(len(end) == len(sums) and all(map(math.isclose, end, sums)) for end in ends)


def _is_likelier(column: Column, taken: Column, rows: AlignedRows) -> bool:
    """Whether a column is shaped like a life, where the one that was taken is like a setting."""
    heading, lives, others = column.heading, taken.present, column.present
    is_claimed = heading.topic or heading.role not in (None, "time") or column.is_numbering
    if is_claimed or not column.is_age or len(set(others)) < 3:
        return False
    survivors = [(n, record.time) for n, record in rows.numbers(column) if record.state != "failed"]
    ends_together = len(survivors) > 1 and {n for n, _ in survivors} == {max(others)}
    is_steady = len(lives) > 2 and max(lives) < 1.1 * min(lives)
    is_set = 2 * len(set(lives)) <= len(set(others)) and taken.heading.role != "time"
    varies = max(others) > 1.5 * min(others) > 0
    return (ends_together and len(set(survivors)) > 1) or ((is_steady or is_set) and varies)


def like_the_life(column: Column, rows: AlignedRows) -> FileDoubt | None:
    """Hours beside Cycles is another scale. Beside a bare Time, or dates, it may be the life."""
    layout, taken = rows.layout, rows.layout.roles.get("time")
    if layout.given.time_column or layout.given.end_column:
        return None
    is_likelier = taken and _is_likelier(column, taken, rows)
    if not (may_be_life(column) or is_likelier):
        return None
    if column.is_constant or not rows.numbers(column) or rows.is_the_life_again(column):
        return None
    if taken and taken.heading.names_a_life_unit and not (taken.is_constant or is_likelier):
        is_same_scale = column.heading.life_unit in (None, taken.heading.life_unit)
        is_to_failure = column.heading.has(words.FAILED, words.DAMAGE, {"life"})
        is_beside_an_age = taken.heading.name == "age" or is_same_scale
        if not (is_beside_an_age and (is_to_failure or not is_same_scale)):
            return None
    finding = f"{column.title} may be the life, and is not used"
    return doubt_of(column, finding, assigning("time", column))
