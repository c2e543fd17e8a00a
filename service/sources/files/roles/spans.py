"""A start and an end: which columns they are, and whether inspections, a meter or dates."""

from __future__ import annotations

from collections import Counter
from itertools import permutations

from service.sources.files.advice import FileDoubt, Fix, Unclear, fix
from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.states import codes_in, holds_marks
from service.sources.files.meanings.values import MISSING, SERIAL_DAYS
from service.sources.files.roles.layout import Layout


def side_of(column: Column) -> str | None:
    """Whether its header makes it the start or the end of something."""
    heading = column.heading
    if heading.role in ("start", "end"):
        return heading.role
    if heading.topic in ("stress", "remark", "derived"):
        return None
    is_dated = column.kind in ("date", "empty")
    is_timed = is_dated or heading.suggests_time or heading.has(words.BOUND, words.METER)
    parts = heading.name.split()
    outer = {*parts[:1], *parts[-1:]} if is_timed else set()
    if heading.has(words.START) or outer & {"left", "in", "on", "low", "lo"}:
        return "start"
    if heading.has(words.END) or outer & {"right", "to", "out", "off", "high", "hi"}:
        return "end"
    if is_dated and heading.has(words.FAILED, words.SUSPENDED):
        return "end"
    return "start" if is_dated and {"in", "service"} <= heading.words else None


def sides(layout: Layout, side: str) -> list[Column]:
    found = layout.free_if(
        lambda c: c.kind != "text" and not c.heading.is_physical and side_of(c) == side
    )
    return [column for column in found if column.heading.role == side] or found


def is_a_span(start: Column, end: Column) -> bool:
    """Whether two columns could be a start and an end: the one is never above the other."""
    pairs = [(a or 0, b) for a, b in zip(start.numbers, end.numbers, strict=True) if b]
    return (
        bool(pairs and start.present) and not start.is_numbering and all(a <= b for a, b in pairs)
    )


def are_inspections_in_turn(start: Column, end: Column) -> bool:
    """Whether two columns are a span in which most starts are the end of another row."""
    starts = {*start.present} - {0}
    is_shared = 2 * len(starts & {*end.present}) > len(starts) > 1
    return is_shared and start.numbers != end.numbers and is_a_span(start, end)


def as_spans(columns: list[Column]) -> list[Fix]:
    """The fixes that read two of these columns as a start and an end."""
    pairs = [pair for pair in permutations(columns[:6], 2) if is_a_span(*pair)]
    in_turn = [pair for pair in pairs if are_inspections_in_turn(*pair)]
    if not pairs:
        return []
    start, end = (in_turn or pairs)[0]
    both = f"{start.title} and {end.title}"
    named = {"start_column": start.number, "end_column": end.number}
    inspected = fix(f"each unit failed between {both}", **named, start_end="inspections")
    metered = fix(f"{both} are readings of a meter", **named, start_end="meter")
    dated = [fix(f"{both} are dates as day numbers", **named, start_end="dates")]
    return [inspected] if in_turn else [*dated * _are_days(start, end), metered, inspected]


def _are_days(*columns: Column) -> bool:
    return all(SERIAL_DAYS[0] <= day <= SERIAL_DAYS[1] for c in columns for day in c.present)


def settle_two_numbers(layout: Layout) -> None:
    meaning = layout.given.start_end or ("inspections" if _are_inspections(layout) else None)
    layout.is_meter = meaning == "meter"
    if meaning == "dates":
        for role in ("start", "end"):
            layout.replace(layout.roles[role], layout.roles[role].as_dates())
    elif meaning is None:
        _ask_or_doubt(layout)


def _ask_or_doubt(layout: Layout) -> None:
    start, end = layout.roles["start"], layout.roles["end"]
    finding = f"{start.title} and {end.title} could be two inspections or two readings of a meter"
    fixes = [
        fix("each unit failed between two inspections", start_end="inspections"),
        fix("they are readings of a meter", start_end="meter"),
    ]
    if start.heading.has(words.ENTRY, {"age"}):
        named = {"time_column": end.number, "ignore_column": [start.number]}
        raise Unclear(
            f"{start.title} may be each unit's age at entry, and late entry cannot be fitted",
            fix("no unit could have failed unseen before its entry", **named),
            *fixes,
        )
    if _are_days(start, end):
        raise Unclear(finding, fix("they are dates as day numbers", start_end="dates"), *fixes)
    is_by_unit = layout.has("name", "status") or layout.free_if(
        lambda c: c.distinct and (c.heading.topic == "identifier" or holds_marks(c))
    )
    if is_by_unit or start.heading.has(words.METER):
        finding += " (ages at entry and exit cannot be fitted)"
        raise Unclear(finding, *fixes[::-1])
    layout.doubts.append(FileDoubt("start-end", f"{finding}, and are read as inspections", fixes))


def _are_inspections(layout: Layout) -> bool:
    """Whether the spans are inspections, which many units share, as none do a meter's readings."""
    start, end, given = layout.roles["start"], layout.roles["end"], layout.given
    spans = Counter(zip(start.numbers, end.numbers, strict=True))
    starts, ends = {a for a, _ in spans if a}, {b for _, b in spans}
    is_counted = layout.has("count", "failed_count") or any(
        column.could_count and column.heading.has(words.COUNT, words.FAILED, {"frequency"})
        for column in layout.columns
        if not holds_marks(column) or column.heading.has(words.COUNT, {"frequency"})
    )
    has_open_starts = any(cell.casefold() in MISSING for cell in start.cells)
    is_shared = max(spans.values()) > 1 or any(a == b for a, b in spans)
    return bool(
        any(column.heading.has(words.BOUND) for column in (start, end))
        or bool(given.start_column and given.end_column and not layout.has("status"))
        or any("interval" in codes_in(column) for column in layout.columns)
        or "*" in end.distinct
        or (has_open_starts and ("*" in start.distinct or starts & ends or not layout.has("name")))
        or ((is_counted or are_inspections_in_turn(start, end)) and not layout.has("name"))
        or (is_shared and 2 * len(starts & ends) >= len(starts))
    )
