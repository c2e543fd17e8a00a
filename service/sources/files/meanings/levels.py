"""A level of stress with its unit, such as 85C or 12 V, and temperatures as °C."""

from __future__ import annotations

import re
import unicodedata

from service.sources.files.meanings.headings import Heading, is_physical_unit
from service.sources.files.meanings.values import to_number
from service.sources.files.meanings.vocabulary import each, plain

_SCALES = {
    **each("C", "c, oc, degc, deg c, degrees c, celsius, centigrade"),
    **each("F", "f, of, degf, deg f, degrees f, fahrenheit"),
    **each("K", "k, degk, deg k, kelvin, kelvins"),
}


def without_a_unit(text: str) -> str:
    parts = re.fullmatch(r"(.*\d)\s*[^\d.,]\D*", text)
    return parts[1] if parts else text


def level_and_unit(text: str, decimal: str = "point") -> tuple[float | None, str]:
    """The unit is C, F or K for a temperature, and empty if there is none."""
    number = without_a_unit(text)
    unit = unicodedata.normalize("NFKC", text[len(number) :]).strip()
    if unit and not (plain(unit) in _SCALES or is_physical_unit(unit) or unit[0] in "%°"):
        return None, unit
    return to_number(number, decimal), _SCALES.get(plain(unit), unit)


def temperature_scale(heading: Heading) -> str:
    said = (heading.bracket, *sorted(heading.words - {"of"}))
    return next((_SCALES[word] for word in said if word in _SCALES), "")


def in_celsius(level: float, scale: str) -> float | None:
    """None if the unit is no temperature's."""
    converted = {"": level, "C": level, "K": level - 273.15, "F": (level - 32) / 1.8}.get(scale)
    return converted and round(converted, 9)
