"""Finding the table in a sheet: its separator, its header, and the titles above it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import islice

from service.errors import Refusal
from service.events.time_units import UNITS
from service.files.hints import Hints
from service.files.layout import HEADER_WITHIN, header_score, is_data
from service.files.sheets import DELIMITERS, NO_DELIMITER, Row, text_rows
from service.files.values import is_date, is_number
from service.files.vocabulary import plain


class NoRows(Refusal):
    """Nothing to read, which for a file that is being written means not yet."""


@dataclass(frozen=True)
class Frame:
    header: list[str]
    rows: list[Row]
    skipped: list[int]
    """The numbers of title, comment, unit and repeated header rows."""
    delimiter: str = ""


def best_header(rows: list[Row], hints: Hints) -> tuple[int, int]:
    """The score and position of the row, above any data, that is most like a header."""
    best = 0, 0
    for position, (_, cells) in enumerate(rows[:HEADER_WITHIN]):
        if is_data(cells) and best[0]:
            break
        if (score := header_score(cells, hints)) >= max(best[0], 1):
            best = score, position
    return best


def frame_text(text: str, hints: Hints) -> Frame:
    def opening(delimiter: str) -> list[Row]:
        try:
            return list(islice(text_rows(text[:200_000], delimiter), HEADER_WITHIN))
        except Refusal:  # if this is the separator after all, the full reading will say so
            return list(islice(text_rows(text[:1000].replace('"', ""), delimiter), 3))

    def merit(delimiter: str) -> tuple[int, int]:
        rows = opening(delimiter)
        score, position = best_header(rows, hints)
        widths = {len(cells) for _, cells in rows[position : position + 2]}
        if delimiter == " " and (score < 4 or len(widths) > 1):  # just a phrase
            score = 0
        if score:  # a header of one cell is not split by anything, and neither are its rows
            return score, len(rows[position][1]) > 1 or delimiter == NO_DELIMITER
        return 0, sum(
            is_data(cells) and (len(cells) > 1) == (delimiter != NO_DELIMITER) for _, cells in rows
        )

    delimiter = max(DELIMITERS, key=merit)
    if delimiter in ", " and not merit(delimiter)[0] and merit(NO_DELIMITER) >= merit(delimiter):
        if delimiter == "," and not (hints.decimal or hints.time_column):
            raise Refusal(
                "with no header, the commas could part columns or be inside numbers; add a "
                "header, or give --decimal comma, --decimal point or --time-column"
            )
        delimiter = delimiter if hints.time_column else NO_DELIMITER
    if delimiter == NO_DELIMITER:
        text = re.sub(r"[,;]+(?=[\r\n]|$)", "", text)
    return frame_rows(list(text_rows(text, delimiter)), hints, delimiter)


def frame_rows(rows: list[Row], hints: Hints, delimiter: str = "") -> Frame:
    if not rows:
        raise NoRows("the file is empty")
    score, position = best_header(rows, hints)
    if not score:
        first = next(
            (i for i, (_, cells) in enumerate(rows[:HEADER_WITHIN]) if _starts_data(cells)), None
        )
        if first is None:
            raise Refusal(
                f"there is no table of times; the file begins {' '.join(rows[0][1])[:80]!r}"
            )
        unknown_header = first > 0 and len(rows[first - 1][1]) >= len(rows[first][1]) > 1
        position = first - unknown_header
        if not unknown_header:
            if (
                len(rows) == first + 1
                and len(rows[first][1]) > 2
                and all(map(is_number, rows[first][1]))
            ):
                return Frame(
                    [],
                    [(rows[first][0], [cell]) for cell in rows[first][1]],
                    [n for n, _ in rows[:first]],
                    delimiter,
                )
            return _below([], rows[:first], rows[first:], delimiter)
    for number, cells in rows[:position]:
        if is_data(cells) and len(cells) >= min(len(rows[position][1]), 2):
            raise Refusal(f"row {number} looks like data, but stands above the header")
    return _below(rows[position][1], rows[:position], rows[position + 1 :], delimiter)


def _starts_data(cells: list[str]) -> bool:
    """A mistyped or missing first time is a bad cell, not a title."""
    if is_data(cells) or any(is_number(cell) or is_date(cell) for cell in cells[1:]):
        return True
    return bool(re.fullmatch(r"\d\S*|#[A-Z].*|(?i:nan|inf|n/?a)|\S+ \d+[.,]\d+", cells[0]))


def _below(header: list[str], above: list[Row], rows: list[Row], delimiter: str) -> Frame:
    def is_decoration(position: int, cells: list[str]) -> bool:
        units = position == 0 and all(plain(cell) in ("", *UNITS) for cell in cells)
        comment = re.match(r"#(\s|$)|```", cells[0]) or all(
            re.fullmatch(r":?-{3,}:?|", c) for c in cells
        )
        return bool(units or comment or cells == header)

    skipped, kept = [number for number, _ in above], []
    for position, (number, cells) in enumerate(rows):
        if is_decoration(position, cells):
            skipped.append(number)
            if header and position == 0 and len(cells) <= len(header) and cells != header:
                units = [*cells, *[""] * len(header)]
                header = [
                    f"{h} ({u})" if plain(u) in UNITS else h
                    for h, u in zip(header, units, strict=False)
                ]
        else:
            kept.append((number, cells))
    if not kept:
        raise NoRows("there are no rows below the header")
    return Frame(header, kept, skipped, delimiter)
