"""What a sheet shows, whichever format it was saved in."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import lru_cache

from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.headings import is_physical_unit
from service.sources.files.sheets import LocaleFreeText, Row, cleaned, filled_rows

NO_RESULT = "#FORMULA"
"""The text of a formula whose result was never worked out."""

_TOKEN = re.compile(
    r'"(?P<text>[^"]*)"|\\(?P<escaped>.)|\[(?P<test>[<>=]+)(?P<limit>-?[\d.]+)\]|\[[^\]]*\]|[_*].'
    r"|(?P<digits>(?i:general)|[0#?@][0#?.,/ ]*?(?![0#?.,/])(?:[eE][+-]0+)?)|(?P<sign>.)"
)
_TESTS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge}
_TESTS |= {">": operator.gt, "<>": operator.ne}
_NUMBER = "\0"


class MergedNumber(LocaleFreeText):
    """A number that is merged downward, and so stands in each of so many rows."""

    rows = 1


@dataclass
class Sheet:
    is_hidden: bool = False
    rows: list[Row] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)
    """The row and the column of each cell that is struck through."""
    merged: dict[int, dict[int, int]] = field(default_factory=dict)
    """The last row of each merged range, by its first row and its column."""

    def filled(self, rows: Iterable[Row]) -> Sheet:
        self.rows = list(filled_rows(self._unmerged(rows)))
        return self

    def _unmerged(self, rows: Iterable[Row]) -> Iterator[Row]:
        """A cell that is merged downward stands in each of its rows that holds anything else."""
        above: dict[int, tuple[str, int]] = {}
        for number, cells in rows:
            for index, last in self.merged.get(number, {}).items():
                text = cells[index] if index < len(cells) else ""
                if text.isdigit() and last > number:
                    text = MergedNumber(text)
                    text.rows = last - number + 1
                above[index] = text, last
            if above and any(cells):
                above = {index: found for index, found in above.items() if found[1] >= number}
                for index, (text, _) in above.items():
                    cells += [""] * (index + 1 - len(cells))
                    cells[index] = text
            yield number, cells


def as_text(value: object, number_format: str = "") -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        whole_or_not = f"{seconds:06.3f}".removesuffix(".000")
        return LocaleFreeText(f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{whole_or_not}")
    if isinstance(value, date):
        return LocaleFreeText(value.isoformat())
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else cleaned(str(value))
    sections = _sections(number_format)
    if not value and len(sections) > 2 and not sections[0][0]:
        sections = sections[2:]
    holds = (s for s in sections if not s[0] or _TESTS[s[0]](value, s[1]))
    _, _, pattern, scale = next(holds, ("", 0.0, _NUMBER, 1))
    before, has_digits, after = pattern.partition(_NUMBER)
    if not has_digits and re.search(r"\w", before):
        return cleaned(before)
    return with_signs(before, value if scale == 1 else value / scale, after)


def with_signs(before: str, number: float, after: str) -> str:
    """A number with all its digits, between the signs of its format, such as the + of 1510+."""
    signs = re.sub(r"[$€£¥%\s()-]", "", before + after)
    is_a_unit = is_physical_unit(signs) and not re.search("[°CFK]", signs)
    if not signs or is_a_unit or signs.casefold() in words.COUNT:
        before = after = ""
    return LocaleFreeText(f"{before}{repr(number).removesuffix('.0')}{after}".strip())


@lru_cache(256)
def _sections(number_format: str) -> list[tuple[str, float, str, int]]:
    """The parts of a format: a test with its limit, the text around the number, and its scale."""
    sections = [("", 0.0, "", 1)]
    for token in _TOKEN.finditer(number_format or "0"):
        test, limit, pattern, scale = sections.pop()
        if token["test"] in _TESTS:
            test, limit = token["test"], float(token["limit"])
        elif digits := token["digits"]:
            pattern += _NUMBER * (_NUMBER not in pattern)
            scale = 1000 ** (len(digits) - len(digits.rstrip(",")))
        elif token["sign"] != ";":
            pattern += token["text"] or token["escaped"] or token["sign"] or ""
        sections += [(test, limit, pattern, scale), *[("", 0.0, "", 1)] * (token["sign"] == ";")]
    return sections
