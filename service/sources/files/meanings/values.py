"""Numbers, durations and dates. A file has one convention, and every cell is evidence of which."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, timedelta

from dateutil import parser

from service.sources.files.advice import Unclear, fix
from service.sources.files.meanings.vocabulary import LIFE_UNITS
from service.sources.files.sheets import LocaleFreeText

LocatedCell = tuple[str, str]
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
_PLAIN = re.compile(r"\d+(\.\d+)?", re.ASCII)
_WORD = re.compile(r"(?![A-Za-z]{3,9} \d)[A-Za-z]")
"""The start of a cell that can be no value, which a date such as March 3, 2027 is."""
_MARKED = re.compile(
    r"(>=?|≥|<=?|≤)\s*(.+)|(.+?)\s?(?:[+*→]|\(?(?:run[ -]?out|ro|dnf|susp(?:ended)?|censored)\)?)",
    re.IGNORECASE,
)
_WITH_UNIT = re.compile(r"(.*\d)\s?([^\W\d]+)\.?")
_RANGE = re.compile(r"(\d[\d.,]*)\s*(?:-|–|to)\s*(\d[\d.,]*)", re.IGNORECASE)
_DURATION = re.compile(
    r"(?:(\d{1,9}) ?(?:d|days?),? *)?(\d{1,12}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?",
    re.IGNORECASE | re.ASCII,
)
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?( ?[ap]m)?", re.IGNORECASE)

EXCEL_EPOCH = datetime.fromisoformat("1899-12-30")
SERIAL_DAYS = 20_000, 80_000
"""The years 1954 to 2119, as a spreadsheet numbers their days."""
MISSING = frozenset(("", "*", "-", "--", "–", "—", ".", "na", "n/a", "nan", "null", "none"))


def to_number(text: str, decimal: str) -> float | None:
    if (plain := _PLAIN.fullmatch(text)) and (decimal == "point" or not plain[1]):
        return float(text)
    if isinstance(text, LocaleFreeText):
        decimal = "point"
    elif not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    if not _NUMBERS[decimal].fullmatch(text):
        return None
    mark = "." if decimal == "point" else ","
    return float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))


def is_number(text: str) -> bool:
    return any(to_number(text, decimal) is not None for decimal in _NUMBERS)


def is_date(text: str) -> bool:
    return bool(_FULL_DATE.match(text) or _SHORT_DATE.match(text)) and not _DURATION.fullmatch(text)


def unmarked(text: str) -> tuple[str | None, str]:
    """2000+, 2000* and >2000 as ("suspended", "2000"), and <48 as ("left", "48")."""
    if _PLAIN.fullmatch(text) or not (parts := _MARKED.fullmatch(text)):
        return None, text
    return "left" if (parts[1] or ">")[0] in "<≤" else "suspended", parts[2] or parts[3]


def without_unit(text: str) -> tuple[str, str | None]:
    """52 h as ("52", "hours"). After a number, a lone S is as likely a suspension."""
    parts = None if text[-1:].isdigit() else _WITH_UNIT.fullmatch(text)
    unit = parts and parts[2] not in "sS" and LIFE_UNITS.get(parts[2].casefold())
    return (parts[1], unit) if parts and unit else (text, None)


def bare(text: str) -> str:
    """The text with no run-out's mark and no unit."""
    return without_unit(unmarked(text)[1])[0]


def as_span_of_times(text: str) -> tuple[str, str] | None:
    """The two ends of 100-200."""
    parts = _RANGE.fullmatch(text)
    return (parts[1], parts[2]) if parts else None


def kind_of_value(text: str) -> str:
    """The kind: number, duration, date or text. A run-out's mark or a range is still a number."""
    if _PLAIN.fullmatch(text):
        return "number"
    if _WORD.match(text):
        return "text"
    if is_date(text):
        return "date"
    if is_number(number := bare(text)) or as_span_of_times(number):
        return "number"
    text = unmarked(text)[1]
    return "duration" if _DURATION.fullmatch(text) or is_time_of_day(text) else "text"


def is_value(text: str) -> bool:
    return bool(text) and kind_of_value(text) != "text"


def is_time_of_day(text: str) -> bool:
    return bool(_TIME_OF_DAY.fullmatch(text))


def has_two_parts(text: str) -> bool:
    """Whether a duration is like 12:30, which is hours and minutes, or minutes and seconds."""
    parts = _DURATION.fullmatch(unmarked(text)[1])
    return bool(parts and not parts[1] and not parts[4])


def to_seconds(text: str, in_minutes: bool) -> float | None:
    if not (parts := _DURATION.fullmatch(text)):
        return None
    days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in parts.groups("0"))
    total = ((24 * days + hours) * 60 + minutes) * 60 + seconds
    return total / 60 if in_minutes and has_two_parts(text) else total


def numbered_date(number: float) -> datetime | None:
    """A date that was saved as a spreadsheet's day number, as 20270104 or as Unix time."""
    if SERIAL_DAYS[0] <= number <= SERIAL_DAYS[1]:
        return EXCEL_EPOCH + timedelta(seconds=round(number * 86_400))
    if 1e9 <= number <= 4e9:
        return datetime.fromisoformat("1970-01-01") + timedelta(seconds=number)
    try:
        return datetime.fromisoformat(f"{number:.0f}") if 19e6 < number < 22e6 else None
    except ValueError:
        return None


def decimal_mark(cells: Iterable[LocatedCell], delimiter: str) -> str:
    settled: dict[str, LocatedCell] = {}
    doubtful: dict[str, LocatedCell] = {}
    for text, place in cells:
        agrees = "point" in settled and _PLAIN.fullmatch(text)
        if isinstance(text, LocaleFreeText) or text.isdigit() or agrees:
            continue
        number = max(as_span_of_times(bare(text)) or [bare(text)], key=len)
        point, comma = (to_number(number, decimal) for decimal in _NUMBERS)
        if (point is None) != (comma is None):
            settled.setdefault("comma" if point is None else "point", (text, place))
        elif point != comma:
            doubtful.setdefault("," if "," in text else ".", (text, place))
    if len(settled) == 2:
        (one, first), (other, second) = settled.values()
        raise Unclear(
            f"{first} is {one!r} but {second} is {other!r}", remedy="use one decimal mark in both"
        )
    if settled:
        return next(iter(settled))
    # Semicolons are the mark of a region where 1.234 is a thousand and more.
    if doubt := doubtful.get(",") or (doubtful.get(".") if delimiter == ";" else None):
        raise Unclear(
            f"{doubt[1]} is {doubt[0]!r}, which could be thousands or decimals",
            *(fix(f"the decimal mark is a {mark}", decimal=mark) for mark in _NUMBERS),
        )
    return "point"


def date_order(cells: Iterable[LocatedCell]) -> str:
    doubt = None
    for text, place in cells:
        if parts := _SHORT_DATE.match(text):
            first, second = int(parts[1]), int(parts[2])
            if max(first, second) > 12:
                return "dmy" if first > 12 else "mdy"
            doubt = doubt or ((text, place) if first != second else None)
    if doubt:
        raise Unclear(
            f"{doubt[1]} is {doubt[0]!r}, where day and month could be either way round",
            fix("the day comes first", date_order="dmy"),
            fix("the month comes first", date_order="mdy"),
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
