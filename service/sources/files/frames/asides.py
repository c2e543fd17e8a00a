"""The rows under a header that are no units: remarks, summaries, and the header again."""

from __future__ import annotations

import re
from typing import NamedTuple

from service.sources.files.meanings.headings import heading_of
from service.sources.files.meanings.states import STATES
from service.sources.files.meanings.values import MISSING, is_value
from service.sources.files.meanings.vocabulary import PEOPLE, plain
from service.sources.files.sheets import Row

LEFT_OUT = "left_out"
"""The header under which a study's own CSV says why it does not use a row."""
CLOCKS, DOUBT, REPLACEMENT = "clocks", "doubt", "replacement"
"""The headers under which our own CSV says how the test was run, and what is in doubt."""
SUMMARY = re.compile(
    r"(?:(?:grand|sub|sample|overall|arithmetic|geometric)[ -]?)?"
    r"(?:totals?|sum|mean|average|avg|median|mttf|mtbf|mctf|variance"
    r"|st(?:an)?d(?:ard)?\.? ?(?:dev(?:iation)?|err(?:or)?)|stdev|characteristic life)"
    r"(?:[.:]|[ (=][^\d]*)?",
    re.IGNORECASE,
)
STATISTIC = re.compile(
    r"(?:weibull )?(?:min(?:imum)?|max(?:imum)?|n|count|sd|std|cv|range|[bl] ?\d\d?(?: life)?"
    r"|alpha|beta|eta|shape|scale|slope|sigma|mu|[βημσ])(?: ?\(.*\))?[.:]?",
    re.IGNORECASE,
)
"""Labels of a summary that could also be a person, a socket or a unit."""
_FIGURE = re.compile(r"[,;|\t] ?[\d.,]+$")
"""The value of a summary, in a list that has no separator."""


class SkippedRow(NamedTuple):
    number: int
    cells: list[str]
    why: str
    """The words that follow "passed over as"."""


def partition_rows(header: list[str], rows: list[Row]) -> tuple[list[Row], list[SkippedRow]]:
    kept: list[Row] = []
    asides: list[SkippedRow] = []
    usual, in_summary = list(map(plain, header)), False
    marks = [index for index, title in enumerate(header) if title.casefold() == LEFT_OUT]
    for position, row in enumerate(rows):
        number, cells = row
        texts = [cell for cell in cells if cell and not is_value(cell)]
        texts = [_FIGURE.sub("", texts[0])] if texts and len(cells) == 1 else texts
        is_all_text = len(texts) == len(cells) - cells.count("")
        # A blank row sets something apart only where blank rows are not the rule.
        is_apart = (
            position > 1
            and number - rows[position - 1][0] > rows[position - 1][0] - rows[position - 2][0]
        )
        why, previous = None, kept[-1][1] if kept else []
        if is_all_text and list(map(plain, cells)) == usual:
            why = "the header again"
        elif any(cells[index] for index in marks if index < len(cells)):
            why = "left out"
        elif _is_comment(cells) or (is_all_text and _is_remark(row, kept, header, is_apart)):
            why = "a title or remark"
        elif texts and kept and _is_summary(cells, texts, header, in_summary or is_apart):
            why = "a summary"
        elif in_summary and texts and _has_a_state(previous) and not _has_a_state(cells):
            why = "a summary" if len(cells) < len(previous) else None
        elif is_all_text and (in_summary or is_apart) and _heads_a_summary(rows, position):
            why = "a title or remark"
        in_summary = why == "a summary" or (why == "a title or remark" and (in_summary or is_apart))
        if why:
            asides.append(SkippedRow(number, cells, why))
        else:
            kept.append(row)
    return kept, asides


def _is_comment(cells: list[str]) -> bool:
    if cells[0][:1] not in "#`:-":
        return False
    is_a_rule = all(re.fullmatch(r":?-{3,}:?|", cell) for cell in cells)
    return is_a_rule or bool(re.match(r"#(\s|$)|```", cells[0]))


def _is_remark(row: Row, kept: list[Row], header: list[str], is_apart: bool) -> bool:
    """Whether a row is a line of text, as opposed to a mistyped time or a unit with no time."""
    text, *rest = row[1]
    has_no_time = text.casefold() in {*MISSING, "inf", "infinity"} or text.startswith("#")
    if rest or has_no_time or plain(text) in STATES:
        return text.endswith(":")
    before = kept[-1][1][0] if kept else ""
    first_word = re.match(r"[^\W\d]*", text.casefold())
    assert first_word
    if first_word[0] and before.casefold().startswith(first_word[0]):
        return False
    heading = heading_of(text)
    names_a_group = heading.topic in ("design", "stress") and len(text.split()) > 1
    is_wordy = len(re.findall(r"[^\W\d]{2,}", text)) > 2 or text.endswith(":")
    under_times = len(header) > 1 and heading_of(header[0]).suggests_time
    return is_wordy or names_a_group or (bool(first_word[0]) and (is_apart or under_times))


def _is_summary(cells: list[str], texts: list[str], header: list[str], is_due: bool) -> bool:
    if not (SUMMARY.fullmatch(texts[0]) or STATISTIC.fullmatch(texts[0])):
        return False
    if not (is_due or any(map(SUMMARY.fullmatch, texts))):
        return False
    # "Average" may be a remark on a unit, but then that unit has a name or a state before it.
    first = next(index for index, cell in enumerate(cells) if cell.startswith(texts[0]))
    heading = heading_of(header[first] if first < len(header) else "")
    is_remark = heading.topic == "remark" and not (
        SUMMARY.fullmatch(texts[0]) and (heading.has(PEOPLE) or len(cells) < len(header))
    )
    return not is_remark and not _has_a_state(texts)


def _has_a_state(cells: list[str]) -> bool:
    return any(plain(cell) in STATES for cell in cells)


def _heads_a_summary(rows: list[Row], position: int) -> bool:
    following = rows[position + 1][1] if position + 1 < len(rows) else []
    return any(map(SUMMARY.fullmatch, following))
