"""Which columns hold the lives: as ages, as two lists, or from a start to an end."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations, product

from service.sources.files.advice import FileDoubt, Fix, Unclear, fix
from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.states import holds_marks
from service.sources.files.meanings.values import is_time_of_day
from service.sources.files.roles.layout import Layout, assigning
from service.sources.files.roles.schedules import refuse_measurements
from service.sources.files.roles.spans import (
    are_inspections_in_turn,
    as_spans,
    settle_two_numbers,
    side_of,
    sides,
)

_LEAST_FATIGUE_LIFE = 100


def find_times(layout: Layout) -> None:
    if not layout.has("time", "end", "failures", "suspensions"):
        searches = (_by_usual_name, _as_a_span, _as_two_lists, _by_its_words, _as_the_only_one)
        try:
            is_found = any(search(layout) for search in searches)
        except Unclear as question:
            spans = as_spans(layout.free_if(lambda c: c.is_age and c.heading.suggests_time))
            raise Unclear(question.finding, *_ranked(question.fixes, spans)) from None
        if not is_found:
            raise _question(layout)
    roles = layout.roles
    if layout.has("time") and (roles["time"].kind == "date" or layout.has("start")):
        roles.setdefault("end", roles.pop("time"))
    if layout.has("time"):
        return
    if not layout.has("end"):
        for role in ("failures", "suspensions"):
            layout.take(role, _lives_under(layout, role))
        for column in layout.free_if(lambda c: c.heading.has(words.FAILED, words.SUSPENDED)):
            if layout.has("failures") and layout.has("suspensions") and not column.is_constant:
                raise Unclear(
                    f"{column.title} belongs to one of two lists, whose rows do not go together",
                    remedy="put the lists below each other, with a status",
                )
        return
    starts = sides(layout, "start")
    if roles["end"].kind != "empty":
        starts = [c for c in starts if (c.kind == "date") == (roles["end"].kind == "date")]
    layout.take("start", starts)
    if not layout.is_dated and layout.has("start"):
        settle_two_numbers(layout)
    elif not layout.is_dated:
        roles["time"] = roles.pop("end")


def _ranked(fixes: Sequence[Fix], spans: list[Fix]) -> list[Fix]:
    """A span that can only be inspections goes first: its ends are each other's starts."""
    return [*spans, *fixes] if len(spans) == 1 else [*fixes, *spans]


def find_last_ok(layout: Layout) -> None:
    def is_an_earlier_inspection(column: Column) -> bool:
        heading = column.heading
        return (
            column.is_age
            and heading.has(words.EARLIER)
            and heading.has(words.BOUND, words.INSPECTED)
        )

    if layout.has("time"):
        layout.take("last_ok", layout.named("last_ok") or layout.free_if(is_an_earlier_inspection))


def may_be_life(column: Column) -> bool:
    """Whether a column's header speaks of time, but not as the start of something."""
    heading = column.heading
    is_earlier = heading.has(words.ENTRY, words.EARLIER) or side_of(column) == "start"
    return column.is_age and heading.suggests_time and not is_earlier


def _by_usual_name(layout: Layout) -> bool:
    usual = [column for column in layout.named("time") if column.is_age]
    loose = [column for column in layout.free_if(may_be_life) if column not in usual]
    if loose and [column.heading.name for column in usual] == ["t"]:  # it may be a temperature
        usual += loose
    ages = [column for column in usual if not _may_be_time_of_day(column)]
    if ages or loose or sides(layout, "end"):  # beside which a time of day is only a remark
        return _take_the_life(layout, [c for c in ages if c.kind == "number"] or ages)
    if not layout.take("time", usual):
        return False
    finding = f"{usual[0].title} is read as time on test, but could be the time of day"
    way = fix("it is time on test", **assigning("time", usual[0]).settings)
    layout.doubts.append(FileDoubt(f"column-{usual[0].number}", finding, [way]))
    return True


def _may_be_time_of_day(column: Column) -> bool:
    is_bare = column.header.casefold() in ("time", "timestamp")
    return is_bare and column.kind == "duration" and all(map(is_time_of_day, column.filled))


def _as_a_span(layout: Layout) -> bool:
    starts, ends = sides(layout, "start"), sides(layout, "end")
    if any(column.kind == "date" for column in starts) or layout.given.start_date:
        dates = layout.free_if(lambda column: column.kind == "date" and column not in starts)
        named = [column for column in dates if column.heading.role == "time"]
        empty = [column for column in ends if column.kind == "empty"]
        return layout.take("end", [c for c in ends if c in dates] or named or empty or dates)
    ends = [column for column in ends if column.kind != "date"]
    if bool(starts) != bool(ends):  # the other side is known by its values
        unknown = layout.free_if(lambda c: _has_no_other_use(c) and c not in starts + ends)
        pairs = product(starts or unknown, ends or unknown)
        if len(found := [pair for pair in pairs if are_inspections_in_turn(*pair)]) == 1:
            return layout.take("start", found[0][:1]) and layout.take("end", found[0][1:])
    return bool(starts) and layout.take("end", ends)


def _as_two_lists(layout: Layout) -> bool:
    """Find lists of failure and suspension times. Beside other times, they are counts."""
    failures, suspensions = (_lives_under(layout, role) for role in ("failures", "suspensions"))
    lists = failures + suspensions
    if not suspensions or any(column not in lists for column in layout.free_if(may_be_life)):
        return False
    are_times = any(column.heading.suggests_time or "" in column.cells for column in lists)
    is_alone = not any(column not in lists for column in layout.free_if(_has_no_other_use))
    if failures:
        return (are_times or is_alone) and layout.take("failures", failures)
    return is_alone and suspensions[0].heading.name != "s" and layout.take("suspensions", lists)


def _by_its_words(layout: Layout) -> bool:
    loose = layout.free_if(may_be_life) or [c for c in sides(layout, "end") if c.is_age]
    loose = [column for column in loose if column.heading.has(words.FAILED, {"life"})] or loose
    if _is_disputed(layout):
        loose = [column for column in loose if column.heading.names_a_life_unit]
    return _take_the_life(layout, loose)


def _take_the_life(layout: Layout, found: list[Column]) -> bool:
    """Take the one column that can be the life, or ask. A test's length is the survivors' life."""
    ages = layout.free_if(lambda c: may_be_life(c) or (c.is_age and c.heading.has(words.FAILED)))
    for failed, length in permutations(ages if found and len(ages) < 5 else (), 2):
        is_a_length = layout.has("name") or not length.heading.has(words.SUSPENDED)
        if is_a_length and _ends_within(failed, length) and not _counts(failed, length, layout):
            pairs = zip(failed.numbers, failed.cells, length.cells, strict=True)
            cells = [f"{end}+" if number is None else cell for number, cell, end in pairs]
            layout.ignored += [failed, length]
            layout.times_tell_the_state = True
            layout.remarks.append(
                f"a unit has failed at its {failed.title}, or else survived its {length.title}"
            )
            header = (failed if failed.heading.life_unit else length).header
            return layout.take("time", [Column(failed.index, header, cells)])
    tops = {max(column.present, default=0) for column in found if not column.is_constant}
    found = [c for c in found if not (c.is_constant and set(c.present) & tops)]
    fatigue = layout.free_if(lambda c: c.heading.is_fatigue_life and _has_no_other_use(c))
    return layout.take("time", found and found + fatigue)


def _ends_within(failed: Column, length: Column) -> bool:
    """Whether one column is when the units failed, if they did, and the other how long each ran."""
    is_alike = (
        failed.heading.life_unit in (None, length.heading.life_unit) or not length.heading.life_unit
    )
    is_named = failed.heading.has(words.FAILED, words.DAMAGE, {"ttf"}) and may_be_life(length)
    pairs = list(zip(failed.numbers, length.numbers, strict=True))
    has_gaps = None in failed.numbers and len(failed.present) >= len(set(failed.filled))
    return is_alike and is_named and has_gaps and all(b and (a or 0) <= b for a, b in pairs)


def _counts(failed: Column, length: Column, layout: Layout) -> bool:
    """Whether a column such as Rejects counts failures, and is not the age at which each came."""
    heading = failed.heading
    if heading.suggests_time or heading.has({"at", "after", "ttf"}):
        return False
    has_sizes = layout.free_if(
        lambda c: c.could_count and c.heading.has(words.ON_TEST, words.COUNT)
    )
    is_plural = heading.has(words.COUNT, words.FAILED_UNITS)
    is_small = 0 in failed.present or 10 * max(failed.present, default=0) < max(length.present)
    return bool(has_sizes or is_plural or (failed.could_count and is_small))


def _is_disputed(layout: Layout) -> bool:
    """Whether a column is named as the time but has a physical unit, so more evidence is needed."""
    return any(column.heading.is_physical for column in layout.named("time"))


def _as_the_only_one(layout: Layout) -> bool:
    failures = _lives_under(layout, "failures")
    others = [column for column in layout.free_if(_has_no_other_use) if column not in failures]
    if layout.free_if(may_be_life) or len(others) > 1:
        return False
    if others:
        unknown = layout.free_if(
            lambda c: not (c.heading.topic or c.heading.role or c in others or holds_marks(c))
        )
        is_plain = others[0].heading.is_fatigue_life or not (unknown or _is_disputed(layout))
        return is_plain and layout.take("time", others)
    dates = layout.free_if(lambda column: column.kind == "date")
    if failures or dates:
        return layout.take("time", failures) or (len(dates) == 1 and layout.take("end", dates))
    # With no number anywhere, naming the first bad cell says the most.
    named = layout.named("time", "end", "failures") or layout.free[: len(layout.columns) == 1]
    return not layout.free_if(lambda c: c.kind == "number") and layout.take("time", named[:1])


def _question(layout: Layout) -> Unclear:
    numbers = layout.free_if(lambda column: column.kind in ("number", "duration"))
    dates = layout.free_if(lambda column: column.kind == "date")
    for times in [column for column in numbers if not column.is_numbering][:3]:
        refuse_measurements(layout, times)
    likely = [column for column in numbers if _has_no_other_use(column) or may_be_life(column)]
    # Of two unknown columns, a count or a setting has the fewer values and the narrower range.
    likely += [column for column in numbers if side_of(column) and column not in likely]
    likely = sorted(likely or numbers, key=lambda c: (-len(c.distinct), -max(c.present, default=0)))
    fixes = _ranked([assigning("time", column) for column in likely], as_spans(likely))
    fixes += [
        fix(f"lives run from {a.title} to {b.title}", start_column=a.number, end_column=b.number)
        for a, b in permutations(dates[:3], 2)
    ]
    if len(numbers) == len(layout.free) > 1 and any(column.header for column in numbers):
        fixes.insert(2, fix("each column is a sample", split="columns"))
    elif len(numbers) == len(layout.free) > 1:
        fixes[1 if len(numbers) > 3 else len(fixes) :] = []
        fixes.insert(0, fix("every number is a failure time", time_column="all"))
    listed = ", ".join(column.title for column in layout.free[:12]) or "no column"
    return Unclear(f"cannot tell which of {listed} holds the times", *fixes)


def _has_no_other_use(column: Column) -> bool:
    heading = column.heading
    if heading.is_fatigue_life:
        return min(column.present, default=0) >= _LEAST_FATIGUE_LIFE
    numbers_rows = column.is_numbering and len(column.cells) > 2 and min(column.present) < 2
    is_claimed = heading.role or heading.topic or heading.has(words.COUNT, words.ON_TEST)
    is_a_code = column.header and holds_marks(column)
    return column.is_age and not (is_claimed or is_a_code or (numbers_rows and column.index == 0))


def _lives_under(layout: Layout, role: str) -> list[Column]:
    """The columns such as Failures or "Suspension times" whose cells are lives, and no marks."""

    def fits(column: Column) -> bool:
        heading, some = column.heading, words.FAILED if role == "failures" else words.SUSPENDED
        is_named = heading.role == role or (heading.has(some) and heading.suggests_time)
        are_lives = column.is_age and (len(layout.free) == 1 or not holds_marks(column))
        return is_named and (are_lives or column.kind == "empty")

    return layout.free_if(fits)
