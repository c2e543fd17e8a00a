"""Which character separates the columns of a text file."""

from __future__ import annotations

import re
from itertools import islice

from service.errors import Refusal
from service.sources.files.advice import Unclear, fix
from service.sources.files.frames.framing import NAMES_TIMES, Frame, best_header, frame_rows
from service.sources.files.hints import Hints
from service.sources.files.meanings.values import is_value
from service.sources.files.sheets import DELIMITERS, HEADER_WITHIN, NO_DELIMITER, Row, text_rows


def frame_text(text: str, hints: Hints) -> Frame:
    delimiter = DELIMITERS[hints.separator] if hints.separator else _delimiter(text, hints)
    if delimiter == NO_DELIMITER:
        text = re.sub(r"[,;]+(?=[\r\n]|$)", "", text)
    return frame_rows(list(text_rows(text, delimiter)), hints, delimiter)


def _delimiter(text: str, hints: Hints) -> str:
    ratings = {each: _rating(_opening(text, each), each, hints) for each in DELIMITERS.values()}
    delimiter = max(ratings, key=lambda each: ratings[each])
    if delimiter not in ", " or ratings[delimiter][0] or ratings[NO_DELIMITER] < ratings[delimiter]:
        return delimiter
    if delimiter == "," and not (hints.decimal or hints.time_column):
        raise Unclear(
            "with no header, the commas could part columns or be inside numbers",
            fix("they are decimal commas", decimal="comma"),
            fix("they part thousands", decimal="point"),
            fix("they part columns", time_column="1"),
            remedy="add a header",
        )
    return delimiter if hints.time_column else NO_DELIMITER


def _opening(text: str, delimiter: str) -> list[Row]:
    try:
        return list(islice(text_rows(text[:200_000], delimiter), HEADER_WITHIN))
    except Refusal:  # if this is the separator after all, the full reading will say so
        return list(islice(text_rows(text[:1000].replace('"', ""), delimiter), 3))


def _rating(rows: list[Row], delimiter: str, hints: Hints) -> tuple[int, int]:
    """Rate a delimiter by its header, or without one by the rows in which it finds a value."""
    if delimiter == " " and any(cell in ("<", ">") for _, cells in rows for cell in cells):
        return 0, 0
    score, position = best_header(rows, hints)
    widths = {len(cells) for _, cells in rows[position : position + 2]}
    is_last = position == len(rows) - 1 > 0
    is_a_phrase = score <= NAMES_TIMES or len(widths) > 1 or is_last
    if delimiter == " " and (is_a_phrase or re.search(r"[,;|\t]", " ".join(rows[position][1]))):
        score = 0
    if score:  # a header of one cell is not split by anything, and neither are its rows
        return score, len(rows[position][1]) > 1 or delimiter == NO_DELIMITER
    splits = delimiter != NO_DELIMITER
    widths_found = [len(cells) * any(map(is_value, cells)) for _, cells in rows]
    first = next((position for position, width in enumerate(widths_found) if width), 0)
    is_headed = delimiter not in (" ", NO_DELIMITER) and hints.decimal != "comma" and first > 0
    if is_headed and len(rows[first - 1][1]) == widths_found[first] > 1:
        return 0, 1 + sum(map(bool, widths_found))
    return 0, sum(width > 1 if splits else width == 1 for width in widths_found)
