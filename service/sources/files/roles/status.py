"""Which column says whether a unit failed, and which says how."""

from __future__ import annotations

from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.states import (
    FAILURES,
    SURVIVAL,
    YES,
    code_of,
    codes_in,
    holds_censoring_letters,
    holds_marks,
    holds_states,
    names_a_mode,
    state_of,
    yes_means_failed,
)
from service.sources.files.roles.layout import Layout

_AS_OFTEN_A_GROUP = ("category", "condition")


def find_status(layout: Layout) -> None:
    """Event or Result may be a remark beside the real status, so the best evidence comes first."""
    usual = layout.named("status")
    coded = layout.free_if(lambda column: column.distinct and holds_marks(column))
    worded = [column for column in coded if holds_states(column)]
    sure = [c for c in coded if c in usual or yes_means_failed(c) is not None]
    for candidates in (
        [column for column in worded if column in usual],
        sure[:1] if _are_opposites(sure) else sure,
        [c for c in coded if c.heading.has(words.STATUS) and c.heading.topic is None],
        [column for column in usual if any(map(state_of, codes_in(column)))],
        [c for c in worded if c.heading.name == "type" and max(map(len, codes_in(c))) > 1],
        [column for column in worded if _may_be_status(column) and not layout.is_bounded],
        layout.free_if(lambda column: layout.is_bounded and holds_censoring_letters(column)),
        [column for column in layout.named("failures", "suspensions") if not column.distinct],
        [column for column in usual if column.heading.name not in _AS_OFTEN_A_GROUP],
    ):
        if layout.take("status", candidates):
            return


def _may_be_status(column: Column) -> bool:
    """Whether states under another header are the status. A shift or operator may be C, F or S."""
    heading, codes = column.heading, codes_in(column)
    has_failures = any(state_of(code) in FAILURES for code in codes)
    has_survivors = any(map(SURVIVAL.match, codes))
    if heading.topic == "remark":
        return has_survivors and not heading.has(words.PEOPLE)
    return not (heading.topic or heading.has(words.MODE)) and (has_failures or has_survivors)


def _are_opposites(columns: list[Column]) -> bool:
    """Whether two columns, such as Failed and Censored, agree: each row has a 1 in just one."""
    if len(columns) != 2 or set(map(yes_means_failed, columns)) != {True, False}:
        return False
    rows = zip(*(column.cells for column in columns), strict=True)
    return all((code_of(one) in YES) != (code_of(other) in YES) for one, other in rows)


def find_mode(layout: Layout) -> None:
    modes = layout.free_if(lambda column: column.distinct and _holds_modes(column, layout))
    modes.sort(key=lambda column: "mode" not in column.heading.words)
    layout.take("mode", modes[:1])


def _holds_modes(column: Column, layout: Layout) -> bool:
    heading, status = column.heading, layout.roles.get("status")
    of_failure = heading.has(words.FAILED) and heading.has(words.MODE, {"type", "code", "reason"})
    if (
        (layout.is_our_own and column.header == "mode")
        or of_failure
        or heading.name in ("cause", "root cause", "mechanism", "defect", "symptom")
    ):
        return True
    is_plain = heading.name in ("mode", "modes")
    if not status or not (heading.has(words.MODE) or "subset" in heading.words):
        return is_plain
    # An operating mode, or a subset that is a group, is there for the survivors too.
    rows = set(zip(status.cells, column.cells, strict=True))
    states = {state_of(code_of(state)) or "failed" for state, mode in rows if names_a_mode(mode)}
    has_gaps = not all(names_a_mode(mode) for _, mode in rows)
    return states <= set(FAILURES) and (is_plain or has_gaps)
