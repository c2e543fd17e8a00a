"""A rig's working hours, time zone and shutdown days, as people write them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field

Span = tuple[float, float]

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
HOURS_A_WEEK = 168
_TIME = r"\d{1,2}(?::\d\d)?"
_FORMS = (
    'write "Mon-Fri", "Mon-Fri 08:00-17:00" or, to run through the nights, '
    '"Mon 08:00-Fri 17:00"; put ";" between several'
)


def weekly_hours(text: str) -> list[Span]:
    """The working spans of a week, in hours from the beginning of Monday."""
    spans = [span for part in text.split(";") if part.strip() for span in _spans_of(part)]
    if not spans:
        raise ValueError(_FORMS)
    wrapped = [(0.0, end - HOURS_A_WEEK) for _, end in spans if end > HOURS_A_WEEK]
    return merged([*wrapped, *((start, min(end, HOURS_A_WEEK)) for start, end in spans)])


def merged(spans: Iterable[Span]) -> list[Span]:
    found: list[Span] = []
    for start, end in sorted(span for span in spans if span[0] < span[1]):
        if found and start <= found[-1][1]:
            start, end = found[-1][0], max(found.pop()[1], end)
        found.append((start, end))
    return found


def _spans_of(part: str) -> Iterator[Span]:
    part = re.sub(r"\s*(?:-|–|\bto\b)\s*", "-", part.strip().lower())
    if through := re.fullmatch(rf"([a-z]+) +({_TIME})-([a-z]+) +({_TIME})", part):
        start, end = (24 * _day(through[n]) + _hour(through[n + 1]) for n in (1, 3))
        yield start, end + HOURS_A_WEEK * (end <= start)
        return
    daily = re.fullmatch(rf"([a-z, -]*)((?:{_TIME}-{_TIME}[, ]*)*)", part)
    if daily is None or not part.strip(", "):
        raise ValueError(_FORMS)
    for first, last in re.findall(rf"({_TIME})-({_TIME})", daily[2]) or [("0", "24")]:
        start, end = _hour(first), _hour(last)
        if end == start or end < start < 12:
            raise ValueError(f"{first}-{last} ends before it begins; use the 24-hour clock")
        for day in _days(daily[1]):
            yield 24 * day + start, 24 * day + end + 24 * (end < start)


def _days(text: str) -> Iterator[int]:
    for run in text.replace(",", " ").split() or ["mon-sun"]:
        first, dash, last = run.partition("-")
        start, end = _day(first), _day(last if dash else first)
        yield from ((start + n) % 7 for n in range((end - start) % 7 + 1))


def _day(word: str) -> int:
    for number, day in enumerate(DAYS):
        if len(word) > 1 and day.lower().startswith(word):
            return number
    raise ValueError(f"{word!r} is not a day of the week; {_FORMS}")


def _hour(text: str) -> float:
    hours, _, minutes = text.partition(":")
    found = int(hours) + int(minutes or 0) / 60
    if found > 24 or int(minutes or 0) > 59:
        raise ValueError(f"{text} is not a time of day")
    return found


def shutdown_span(text: str, time_zone: str = "UTC") -> Span:
    """A shutdown in Unix time, from the beginning of its first day to the end of its last."""
    try:
        days = [
            date.fromisoformat(day.strip()) for day in re.split(r"\.\.|\bto\b", text, maxsplit=1)
        ]
    except ValueError:
        raise ValueError("must be a day such as 2027-04-02, or 2026-12-24..2027-01-03") from None
    if not date(1970, 1, 1) < days[0] <= days[-1] < date(9000, 1, 1):
        raise ValueError("must have its first day first, and lie between the years 1970 and 9000")
    start, end = (
        datetime.combine(day, time(), ZoneInfo(time_zone)).timestamp()
        for day in (days[0], days[-1] + timedelta(days=1))
    )
    return start, end


def time_off(text: str, time_zone: str, until: datetime, weeks: int) -> Iterator[Span]:
    """In Unix time, the spans outside these working hours in so many weeks before a moment."""
    day = until.astimezone(zone := ZoneInfo(time_zone)).date()
    monday = datetime.combine(day - timedelta(days=day.weekday()), time(), zone)
    edges = [0.0, *(edge for span in weekly_hours(text) for edge in span), HOURS_A_WEEK]
    for week in range(-weeks, 1):
        walls = [(monday + timedelta(weeks=week, hours=edge)).timestamp() for edge in edges]
        walls = [min(wall, until.timestamp()) for wall in walls]
        yield from zip(walls[::2], walls[1::2], strict=True)


def _readable_hours(text: str) -> str:
    weekly_hours(text)
    return text


def _readable_days(text: str) -> str:
    shutdown_span(text)
    return text


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError("must name a time zone, such as Europe/Berlin or UTC") from None
    return name


WorkingHours = Annotated[str, Field(max_length=200), AfterValidator(_readable_hours)]
TimeZone = Annotated[str, Field(max_length=64), AfterValidator(_known_zone)]
Shutdowns = Annotated[
    list[Annotated[str, Field(max_length=40), AfterValidator(_readable_days)]],
    Field(max_length=200),
]
