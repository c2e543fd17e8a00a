"""From a file's bytes to rows of text, whatever saved it."""

from __future__ import annotations

import codecs
import csv
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from service.errors import Refusal

LARGEST_FILE = 32 * 2**20
LARGEST_UNPACKED = 128 * 2**20
MOST_ROWS, MOST_COLUMNS = 500_000, 500
HEADER_WITHIN = 60

_TOO_MANY_ROWS = f"there are over {MOST_ROWS:,} rows; merge equal rows with a count"
_FIGURE = re.compile(r"\W*\d[\d\W]*")

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
NO_DELIMITER = "\x1f"
DELIMITERS = {
    "tab": "\t",
    "semicolon": ";",
    "comma": ",",
    "bar": "|",
    "none": NO_DELIMITER,
    "space": " ",
}

Row = tuple[int, list[str]]
"""A row's number as an editor or spreadsheet shows it, and its cells."""


class LocaleFreeText(str):
    """A workbook's own number or date as text: no regional convention applies to it."""


def read_bytes(path: Path) -> bytes:
    try:
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise Refusal(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > LARGEST_FILE:
        raise Refusal(f"{path} is over {LARGEST_FILE >> 20} MiB; merge equal rows with a count")
    return data


def is_workbook(data: bytes) -> bool:
    return data.startswith((OLD_WORKBOOK, b"PK\x03\x04"))


def decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and a remark if its encoding had to be assumed."""
    remark = None
    if not encoding:
        start = data[:200]
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            encoding = "utf-16"
        elif start.count(0) > len(start) / 4:
            encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        else:
            try:  # a file that is being written may end in the middle of a letter
                codecs.getincrementaldecoder("utf-8")().decode(data)
                encoding = "utf-8"
            except UnicodeDecodeError:
                encoding, remark = "cp1252", "text read as Windows-1252"
    try:
        text = data.decode(encoding, errors="replace")
    except (LookupError, ValueError):
        raise Refusal(f"{encoding!r} is not a known text encoding") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise Refusal("this is not text in a known encoding; save it as CSV or xlsx")
    return text, remark


def cleaned(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b-\u200f\ufeff]", "", cell))
    return cell.strip()


def filled_rows(rows: Iterator[Row]) -> Iterator[Row]:
    for number, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MOST_COLUMNS:
            raise Refusal(f"row {number} has over {MOST_COLUMNS} columns")
        if cells:
            if number > MOST_ROWS + HEADER_WITHIN:
                raise Refusal(_TOO_MANY_ROWS)
            yield number, cells


def _checked(line: str, delimiter: str) -> str:
    """Refuse a very wide line before it is split, which would take many times its size."""
    if len(line) > 20_000 and line.count(delimiter) > 20_000:
        raise Refusal(f"a row has over {MOST_COLUMNS} columns")
    return line


def text_rows(text: str, delimiter: str) -> Iterator[Row]:
    if max(text.count("\n"), text.count("\r")) > 2 * MOST_ROWS:
        raise Refusal(_TOO_MANY_ROWS)
    lines = map(partial(_checked, delimiter=delimiter), io.StringIO(text, newline=None))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)

    def has_rows(cell: str, index: int) -> bool:
        """An unclosed quote swallows the rows below it, which must not pass for one remark."""
        below = [line.split(delimiter) for line in cell.split("\n")[1:]]
        return any(len(row) >= max(index, 2) and any(map(_FIGURE.fullmatch, row)) for row in below)

    def rows() -> Iterator[Row]:
        for cells in reader:
            if any("\n" in cell and has_rows(cell, index) for index, cell in enumerate(cells)):
                raise Refusal(f"a quote above row {reader.line_num} is not closed")
            yield reader.line_num, [cleaned(cell) for cell in cells]

    try:
        yield from filled_rows(rows())
    except csv.Error as error:
        raise Refusal(f"row {reader.line_num} cannot be read: {error}") from None
