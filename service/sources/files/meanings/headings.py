"""What a header says of its column: a role, a topic and a unit."""

from __future__ import annotations

import re
from collections.abc import Set
from dataclasses import dataclass
from functools import lru_cache

from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.vocabulary import LIFE_UNITS, NAMES, plain

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_SQUEEZED = {name.replace(" ", ""): role for name, role in NAMES.items()}
_ALSO_OTHER_WORDS = frozenset(("s", "h", "d", "mi", "min", "rev", "sec", "second"))
_SHORT_BUT_PLAIN = ("hz", "mm", "kv", "kn", "kg", "rh")
_SCALES = {
    "hundreds": "hundred hundreds",
    "thousands": "thousand thousands kilo k",
    "millions": "million millions mega m",
    "billions": "billion billions",
}
_SCALE_OF = {word: scale for scale, spellings in _SCALES.items() for word in spellings.split()}
_PREFIXED = re.compile(r"\b(kilo|mega|k|m)(?=(?:cycles?|cyc|revs|hours|hrs|miles)\b)")
_POWER_OF_TEN = re.compile(
    r"(?:[x×*/] ?)?(?:10 ?(?:\^|\*\*|e) ?\d+|10[³⁴⁵⁶⁷⁸⁹]|1e\d+)|[x×*/] ?10[0,]*|^10[0,]+s?\b"
)
_KNOWN = frozenset().union(
    *words.TOPICS.values(),
    *(words.TIME, words.DATE, words.START, words.END, words.BOUND, words.ENTRY, words.EARLIER),
    *(words.FAILED, words.SUSPENDED, words.COUNT, words.STATUS, words.MODE, words.CUMULATIVE),
    *(words.ON_TEST, words.SURVIVING, words.OTHER_LIFE_UNITS, LIFE_UNITS),
    ("test", "to", "at", "of", "in", "num", "pseudo", "indicator", "code", "flag"),
)
_CONDITION = re.compile(r"(?i)(?:\b(?:to|until|at)\b|[@(]) ?[<>≤≥+-]?[\d.,]+ ?[%°℃][^()\[\]]*\)?")
"""Where a life ends or is spent, as in Cycles to 80% or Hours at 85 °C."""
_CLOCK_FORMAT = re.compile(r"\[?[hm]+\]?:[ms]+")


@dataclass(frozen=True)
class Heading:
    name: str
    """The header in lower case, without what is in brackets."""
    words: frozenset[str]
    role: str | None
    """The role, if the whole name is a usual one for it."""
    life_unit: str | None
    """The unit of life; or, if none is known, whatever is in brackets."""
    names_a_life_unit: bool
    bracket: str
    is_physical: bool
    """Whether the unit is one such as °C, mm, Hz or %, which neither a life nor a count has."""
    topic: str | None

    def has(self, *any_of: Set[str]) -> bool:
        return any(self.words & some for some in any_of)

    @property
    def is_fatigue_life(self) -> bool:
        return self.name in ("n", "nf", "n f")

    @property
    def plural(self) -> str | None:
        """An unknown word that is like a plural, and so may be what the column counts."""
        unknown = (word for word in self.name.split() if word not in _KNOWN and word != "values")
        return next((word for word in unknown if re.fullmatch(r"\D{2,}[^isu]s", word)), None)

    @property
    def suggests_time(self) -> bool:
        named = self.role == "time" or self.names_a_life_unit or self.has(words.TIME)
        aside = self.topic in ("remark", "derived", "equipment", "target")
        return named and not (aside or self.is_physical)


@lru_cache(maxsize=4096)
def heading_of(header: str) -> Heading:
    header = header.translate(_WIDE_BRACKETS)
    if (life := _CONDITION.split(header)[0]) != header and heading_of(life).suggests_time:
        after = _BRACKETS.search(_CONDITION.sub("", header[len(life) :]))
        header = f"{life} to failure {after[0] if after else ''}"
    bracket = found[1].strip() if (found := _BRACKETS.search(header)) else ""
    bare = _BRACKETS.sub(" ", header)
    name = plain(re.sub(r"^\s*#\s*$", "no", bare))
    spaced = _PREFIXED.sub(r"\1 ", re.sub(r"\brun outs?\b", "runout", name))
    parts = [
        word for run in re.findall(r"\d+|[^\d\s]+", spaced) for word in _words_in(run) or [run]
    ]
    role = _role_of(name)
    in_name = _unit_among(parts, short_too=role is not None)
    in_bracket = LIFE_UNITS.get(plain(bracket)) or _unit_among(
        _PREFIXED.sub(r"\1 ", plain(bracket)).split(), short_too=True
    )
    if _CLOCK_FORMAT.search(header.casefold()):
        bracket, in_bracket = "", None
    # In Cycles (N), Cycles (k) and Count (n), the letter is a symbol or a scale.
    is_symbol = plain(bracket) in ("n", "k") and (in_name or role == "count" or name == "life")
    last = parts[-1] if parts else ""
    is_physical = not is_symbol and (
        any(sign in header for sign in "°%℃℉º")
        or (not in_bracket and is_physical_unit(bracket))
        or (last in words.PHYSICAL_UNITS and (len(last) > 2 or last in _SHORT_BUT_PLAIN))
    )
    unit = LIFE_UNITS.get(plain(bracket)) or (
        _scaled(in_name, parts, header.casefold(), bracket) if in_name else bracket or None
    )
    if not unit and len(parts) > 2 and parts[0] in _SCALES and parts[1] == "of":
        unit = in_name = name
    return Heading(
        name,
        frozenset(parts),
        role,
        None if is_physical else unit,
        bool(in_name or in_bracket),
        plain(bracket),
        is_physical,
        _topic_of(parts, header),
    )


def _words_in(run: str) -> list[str]:
    """Known words that are written as one, as in FAILUREMODE and DegreesC; else none."""
    if run in _KNOWN or len(run) > 30:
        return [run]
    for cut in range(len(run) - 1, 1, -1):
        first, rest = run[:cut], run[cut:]
        if first in words.TOPICS["stress"] and rest in words.PHYSICAL_UNITS:
            return [first, rest]
        if first in _KNOWN and len(run) > 6 and len(rest) > 2 and (others := _words_in(rest)):
            return [first, *others]
    return []


def life_unit_in(cell: str) -> str | None:
    """The unit of life, if the cell is nothing but one, such as h, Days or kcycles."""
    heading = heading_of(cell)
    is_one = heading.names_a_life_unit and heading.words <= {*LIFE_UNITS, *_SCALE_OF, "of"}
    return LIFE_UNITS.get(plain(cell)) or (heading.life_unit if is_one else None)


def is_physical_unit(text: str) -> bool:
    """Whether the text is a physical unit, or made of several, such as kV/mm."""
    parts = re.findall(r"[^\W\d_]+", plain(text))
    return bool(parts) and set(parts) <= words.PHYSICAL_UNITS


def _role_of(name: str) -> str | None:
    if role := _SQUEEZED.get(name.replace(" ", "")):
        return role
    first, *rest = name.split() or [""]
    if first in LIFE_UNITS and len(first) > 1 and rest in ([], ["to", "failure"], ["to", "fail"]):
        return "time"
    if rest and rest[-1] in LIFE_UNITS:  # time_h, "Age in days", "Test hours"
        before = " ".join([first, *rest[:-1]]).removesuffix(" in")
        if before in NAMES or before in ("test", "operating", "run", "total"):
            return NAMES.get(before, "time")
    return None


def _unit_among(parts: list[str], short_too: bool) -> str | None:
    is_of_states = "f" in parts or parts == ["s"]  # the S of "F or S", or of suspensions
    short_too = not is_of_states and (short_too or bool(words.TIME.intersection(parts)))
    for position, part in enumerate(parts, 1):
        if part in words.OTHER_LIFE_UNITS:
            return part
        is_end = position in (1, len(parts))
        if part in LIFE_UNITS and (part not in _ALSO_OTHER_WORDS or (short_too and is_end)):
            return LIFE_UNITS[part]
    return None


def _scaled(unit: str, parts: list[str], header: str, bracket: str) -> str:
    """The unit with any scale in the header, since the times stay as they are written."""
    if power := _POWER_OF_TEN.search(header) or _POWER_OF_TEN.search(bracket.casefold()):
        return f"{unit} ({power[0]})"
    scales = [_SCALE_OF[part] for part in (*parts, *plain(bracket).split()) if part in _SCALE_OF]
    if "000" in bracket and not scales:
        return f"{unit} ({bracket})"
    return f"{scales[0]} of {unit}" if scales else unit


def _topic_of(parts: list[str], header: str) -> str | None:
    found = [topic for topic, some in words.TOPICS.items() if some.intersection(parts)]
    is_temperature = any(sign in header for sign in "°℃℉") or plain(header) in ("t c", "t k", "t f")
    if (is_temperature or "stress" in found) and "remark" not in found:
        return "equipment" if {"room", "ambient", "lab"}.intersection(parts) else "stress"
    return found[0] if found else None
