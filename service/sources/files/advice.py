"""What the reader cannot settle alone, and the settings that would settle it.

A finding names no flag, so that the command line can offer flags and the dashboard buttons.
"""

from __future__ import annotations

import re
import shlex
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import Any
from urllib.parse import urlencode

from service.errors import Refusal
from service.flags import flag_of, parameter_of, with_flag_names

FROM_A_FILE = "file-"
"""How the ids of a file's events begin."""
_MOST_FIXES, _MOST_STEPS = 8, 3
_MOST_CASES, _LONGEST_CASE = 60, 300
_ROW_NUMBERS = re.compile(r"\brows? \d+(?:, \d+)*(?: and \d+)?")
_PLACEHOLDERS = {
    "units": "N",
    "start_date": "DATE",
    "as_of": "DATE",
    "lot": "NAME",
    "lot_prefix": "TEXT",
}


@dataclass(frozen=True)
class Fix:
    when: str
    """A clause that follows "if", such as "it counts units"."""
    settings: dict[str, Any] = field(default_factory=dict)
    wanted: dict[str, Any] = field(default_factory=dict)
    """Settings whose values only the user knows, each with a value to try the fix with."""
    first_step: Fix | None = None
    """Of a fix that answers several questions, its answer to the first."""

    def followed_by(self, other: Fix) -> Fix:
        return Fix(
            f"{self.when} and {other.when}",
            merged(self.settings, other.settings),
            self.wanted | other.wanted,
            self.first_step or self,
        )

    def as_flags(self, in_a_url: bool = False) -> str:
        pairs = [
            (name, value)
            for name, values in self.settings.items()
            for value in (values if isinstance(values, list) else [values])
        ]
        for name, value in self.wanted.items():
            begun = value if isinstance(value, list) else [""]
            pairs += [(name, start + _PLACEHOLDERS.get(name, "VALUE")) for start in begun]
        if in_a_url:
            return urlencode([(n, "true" if v is True else v) for n, v in pairs], safe="=,:")
        return " ".join(flag_of(n) + f" {shlex.quote(str(v))}" * (v is not True) for n, v in pairs)


def fix(when: str, **settings: Any) -> Fix:
    return Fix(when, settings)


def with_a_limit(falls: bool = True) -> list[Fix]:
    """The ways to read a sheet as measurements, the likelier first."""
    below = Fix("a unit fails when its value falls to a limit", wanted={"fails_below": 0})
    above = Fix("a unit fails when its value rises to a limit", wanted={"fails_above": 0})
    return [below, above] if falls else [above, below]


def merged(settings: dict[str, Any], more: dict[str, Any]) -> dict[str, Any]:
    """Both sets of settings: a repeatable one gains values, and any other is replaced."""
    return settings | {
        name: [*(settings.get(name) or []), *value] if isinstance(value, list) else value
        for name, value in more.items()
    }


def as_advice(fixes: Sequence[Fix], in_a_url: bool) -> str:
    return "give " + ", or ".join(f"{each.as_flags(in_a_url)} if {each.when}" for each in fixes)


class Unclear(Refusal):
    """A question about a file. `remedy` is what else to do, with any setting in backticks."""

    def __init__(self, finding: str, *fixes: Fix, remedy: str = "") -> None:
        self.finding, self.fixes, self.remedy = finding, fixes, remedy
        super().__init__(self.worded(in_a_url=False))

    def worded(self, in_a_url: bool) -> str:
        """The question, with its settings as flags or as the API's parameters."""
        named = partial(with_flag_names, spell=parameter_of if in_a_url else flag_of)
        finding = named(self.finding) if isinstance(self, BadSetting) else self.finding
        ways = [as_advice(self.fixes, in_a_url) if self.fixes else "", named(self.remedy)]
        return "; ".join(filter(None, [finding, "; or ".join(filter(None, ways))]))


class BadSetting(Unclear):
    """A setting that is not valid. The finding names it in backticks."""


@dataclass(frozen=True)
class FileDoubt:
    """The file was read, but may mean something else. No verdict is given while it stands."""

    subject: str
    """What is doubted, such as column-3. It stays the same while the file grows."""
    finding: str
    fixes: Sequence[Fix] = ()
    only_for_a_verdict: bool = False
    """The lot shows it only if a verdict hangs on it."""
    cases: Sequence[str] = ()
    """A finding for each thing in question, if there can be several. `finding` has the first."""
    is_dismissed: bool = False
    """A setting says that it is no mistake. That covers only a lot's first doubt of this key."""

    @property
    def key(self) -> str:
        """The value of the `confirm` setting that dismisses this doubt."""
        return FROM_A_FILE + self.subject

    @property
    def confirmation(self) -> Fix:
        return fix("the file is read rightly", confirm=[self.key])

    def with_flags(self, in_a_url: bool = False) -> FileDoubt:
        advice = f"; {as_advice(self.fixes, in_a_url)}" if self.fixes else ""
        return replace(self, finding=self.finding + advice)


def gist_of(finding: str) -> str:
    """What stays of a finding when its sheet grows or is sorted."""
    return _ROW_NUMBERS.sub("row", finding)


def doubt_of_cases(
    subject: str, cases: Iterable[str], *fixes: Fix, then: str = "", is_slight: bool = False
) -> FileDoubt | None:
    """The doubt about particular rows or cells, if there are any. `then` follows their findings."""
    found, alike = list[str](), Counter[str]()
    for case in cases:
        alike[gist := gist_of(case)] += 1
        found.append(case[:_LONGEST_CASE] + f" (case {alike[gist]} of this)" * (alike[gist] > 1))
    if len(found) > _MOST_CASES:
        found.sort(key=gist_of)
        mark = zlib.crc32(gist_of(" ".join(found[_MOST_CASES:])).encode(errors="replace"))
        found[_MOST_CASES:] = [f"{len(found) - _MOST_CASES:,} more are in question (list {mark:x})"]
    return FileDoubt(subject, found[0] + then, fixes, is_slight, found) if found else None


def working_fixes(fixes: Sequence[Fix], attempt: Callable[[Fix], object]) -> list[Fix]:
    """The fixes with which `attempt` succeeds, each completed by what would be asked next."""

    def completions(first: Fix, steps: int) -> Iterator[Fix]:
        try:
            attempt(first)
        except Unclear as question:
            for then in question.fixes[:_MOST_FIXES] if steps > 1 else ():
                if (both := first.followed_by(then)).as_flags() != first.as_flags():
                    # The user is asked the next question, and given the likeliest of any later.
                    yield from islice(completions(both, steps - 1), 1)
        except Refusal:
            return
        else:
            yield first

    found = [list(completions(each, _MOST_STEPS)) for each in fixes[:_MOST_FIXES]]
    direct = [ways[0] for ways, each in zip(found, fixes, strict=False) if ways == [each]]

    def is_a_detour(way: Fix) -> bool:
        return any(d.as_flags() in way.as_flags() for d in direct if way not in direct)

    return [way for ways in found for way in ways[:2] if not is_a_detour(way)]
