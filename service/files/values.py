"""Numbers and dates. A file has one convention, and every cell is evidence of which."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime

from dateutil import parser

from service.errors import Refusal
from service.files.sheets import Exact

Place = tuple[str, str]
"""A cell's text, and its row and column in words."""


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"  # noqa: RUF001
    return re.compile(
        rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_NUMBERS = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}
_SHORT_DATE = re.compile(r"(\d{1,2})[/.-](\d{1,2})[/.-](?:\d{4}|\d\d)(?![\d.])")
_FULL_DATE = re.compile(
    r"\d{4}[/.-]\d{1,2}[/.-]\d{1,2}|\d{1,2}[ -][A-Za-z]{3,9}[ -]\d{2,4}"
    r"|[A-Za-z]{3,9} \d{1,2},? \d{4}"
)


def to_number(text: str, decimal: str) -> float | None:
    if isinstance(text, Exact):
        decimal = "point"
    elif not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    if not _NUMBERS[decimal].fullmatch(text):
        return None
    text = (
        re.sub(r"[^\deE+\-.]", "", text) if decimal == "point" else re.sub(r"[^\deE+\-,]", "", text)
    )
    return float(text.replace(",", "."))


def is_number(text: str) -> bool:
    return any(to_number(text, decimal) is not None for decimal in _NUMBERS)


def is_date(text: str) -> bool:
    return bool(_FULL_DATE.match(text) or _SHORT_DATE.match(text))


def decimal_mark(cells: Iterable[Place], delimiter: str) -> str:
    settled: dict[str, Place] = {}
    doubtful: dict[str, Place] = {}
    for text, place in cells:
        if isinstance(text, Exact) or text.isdigit():
            continue
        point, comma = (to_number(text, decimal) for decimal in _NUMBERS)
        if (point is None) != (comma is None):
            settled.setdefault("comma" if point is None else "point", (text, place))
        elif point != comma:
            doubtful.setdefault("," if "," in text else ".", (text, place))
    if len(settled) == 2:
        (one, first), (other, second) = settled.values()
        raise Refusal(f"{first} is {one!r} but {second} is {other!r}; mend one, or give --decimal")
    if settled:
        return next(iter(settled))
    # Semicolons are the mark of a region where 1.234 is a thousand and more.
    if doubt := doubtful.get(",") or (doubtful.get(".") if delimiter == ";" else None):
        raise Refusal(
            f"{doubt[1]} is {doubt[0]!r}, which could be thousands or decimals; say which mark "
            "is the decimal one, with --decimal point or --decimal comma"
        )
    return "point"


def date_order(cells: Iterable[Place]) -> str:
    doubt = None
    for text, place in cells:
        if parts := _SHORT_DATE.match(text):
            first, second = int(parts[1]), int(parts[2])
            if max(first, second) > 12:
                return "dmy" if first > 12 else "mdy"
            doubt = doubt or ((text, place) if first != second else None)
    if doubt:
        raise Refusal(
            f"{doubt[1]} is {doubt[0]!r}, where day and month could be either way round; give "
            "--date-order dmy or --date-order mdy"
        )
    return "dmy"


def to_date(text: str, order: str) -> datetime | None:
    short = _SHORT_DATE.match(text)
    # dateutil would quietly swap an impossible month for the day.
    if not is_date(text) or (short and int(short[1 if order == "mdy" else 2]) > 12):
        return None
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        pass
    try:
        return parser.parse(text, dayfirst=bool(short) and order == "dmy", tzinfos=_known_zone)
    except (ValueError, OverflowError):
        return None


def _known_zone(name: str | None, offset: int | None) -> int | None:
    if name and offset is None:
        raise ValueError("a zone's abbreviation does not fix its offset")
    return offset
