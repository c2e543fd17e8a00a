"""The value types that events and plans share."""

from __future__ import annotations

import re
import unicodedata
from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

LARGEST_TIME = 1e18
MOST_UNITS = 1_000_000_000
LONGEST_NAME = 200

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d:\d\d(\.\d+)?([Zz]|[+-]\d\d:\d\d)")


class Strict(BaseModel):
    """No unknown fields, no NaN, and no text or booleans read as numbers."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )


def canonical(name: str) -> str:
    """An accent has two spellings in Unicode, and both have to name the same lot or unit."""
    return unicodedata.normalize("NFC", name)


def _printable(text: str, longest: int = LONGEST_NAME) -> str:
    if _CONTROL.search(text):
        raise ValueError("must not contain control characters")
    if not text.strip():
        raise ValueError("must not be blank")
    if len(name := canonical(text)) > longest:  # or the logged event could not be read again
        raise ValueError(f"must have at most {longest} characters in Unicode's normal form (NFC)")
    return name


def _addressable(name: str) -> str:
    if name in (".", ".."):
        raise ValueError("must not be '.' or '..', which a URL cannot hold")
    return name


def _number_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _whole_float_as_int(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _value_or_range(value: Any) -> Any:
    ends = value if isinstance(value, list) else [value, value]
    if value == "series":
        return value
    if len(ends) != 2 or any(type(end) not in (int, float) for end in ends):
        raise ValueError('must be a number, a range such as [1.5, 3], or "series"')
    if not all(0 < end <= LARGEST_TIME for end in ends):
        raise ValueError("must be positive and finite")
    if ends[0] > ends[1]:
        raise ValueError("must have the lower end of its range first")
    if ends[1] > 100 * ends[0]:
        raise ValueError("spans more than a factor of 100, which says nothing; leave it out")
    return value


def _wall_time(value: Any) -> datetime:
    if isinstance(value, str) and _RFC_3339.fullmatch(value):
        value = datetime.fromisoformat(value.upper())
    if not isinstance(value, datetime) or value.tzinfo is None:
        raise ValueError("must be an RFC 3339 time with a zone, such as 2027-01-04T09:00:00Z")
    if not 1900 <= value.year <= 9000:
        raise ValueError("must lie between the years 1900 and 9000")
    return value.astimezone(UTC)


ANY_CASE = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
Name = Annotated[
    str,
    Field(min_length=1, max_length=LONGEST_NAME),
    AfterValidator(_printable),
    BeforeValidator(
        _number_as_text,
        json_schema_input_type=Annotated[str, Field(min_length=1, max_length=LONGEST_NAME)] | int,
    ),
]
# A reference to an event may hold a whole name and more, as `clock:530@u01` does.
_REFERENCE_LENGTH = Field(min_length=1, max_length=2 * LONGEST_NAME)
EventName = Annotated[
    str,
    _REFERENCE_LENGTH,
    AfterValidator(lambda text: _printable(text, 2 * LONGEST_NAME)),
    BeforeValidator(
        _number_as_text, json_schema_input_type=Annotated[str, _REFERENCE_LENGTH] | int
    ),
]
UrlName = Annotated[Name, AfterValidator(_addressable)]
Remark = Annotated[str, Field(max_length=2000)]
Age = Annotated[float, Field(ge=0, le=LARGEST_TIME)]
PositiveAge = Annotated[float, Field(gt=0, le=LARGEST_TIME)]
Count = Annotated[int, Field(ge=1, le=MOST_UNITS), BeforeValidator(_whole_float_as_int)]
CountOrNone = Annotated[int, Field(ge=0, le=MOST_UNITS), BeforeValidator(_whole_float_as_int)]
Confidence = Annotated[float, Field(ge=0.5, le=0.9999)]
Fraction = Annotated[float, Field(ge=1e-9, le=0.999)]
PositiveRatio = Annotated[float, Field(gt=0, le=100)]
Seconds = Annotated[float, Field(ge=1, le=1e9)]
WallTime = Annotated[datetime, BeforeValidator(_wall_time)]
Distribution = Annotated[Literal["normal", "lognormal", "weibull", "exponential"], ANY_CASE]
LifeDistribution = Annotated[
    Literal["auto", "normal", "lognormal", "weibull", "exponential"], ANY_CASE
]
ClockKind = Annotated[Literal["shared", "own"], ANY_CASE]
Stresses = Annotated[
    dict[Name, Annotated[float, Field(ge=-LARGEST_TIME, le=LARGEST_TIME)]], Field(max_length=10)
]
Shape = Annotated[float | list[float] | Literal["series"], BeforeValidator(_value_or_range)]
