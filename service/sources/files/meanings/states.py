"""What a status, a run-out's mark or a failure mode says of a unit.

A state is failed, suspended or removed, which is a suspension that cannot be still running. A
failure may also be `left` or `interval`: found at the first inspection, or at a later one.
"""

from __future__ import annotations

import re
from functools import lru_cache

from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.values import MISSING, to_number
from service.sources.files.meanings.vocabulary import each, plain

STATES = {
    **each("failed", "f, fail, fails, failed, failure, dead, died, broken, event, exact"),
    **each("failed", "broke, fracture, fractured, cracked, ruptured, reject, rejected, ng, nok"),
    **each("failed", "not ok, defective, uncensored, not censored, exact failure"),
    **each("suspended", "s, c, rc, susp, suspended, suspension, censor, censored, right censored"),
    **each("suspended", "survived, survivor, running, alive, ok, working, pass, passed"),
    **each("suspended", "runout, run out, unfailed, not failed, no failure, did not fail, dnf"),
    **each("suspended", "suspend, right, cens, survive, surviving, still running, in service"),
    **each("suspended", "unbroken, intact, good, no fail, ro, on test, operating, ongoing"),
    **each("suspended", "fine, functional, functioning, no break, no defect, no fault, nff"),
    **each("suspended", "complete, completed, end of test, test end, time out, in progress"),
    **each("removed", "removed, removal, withdrawn"),
    **each("left", "left, left censored, lc"),
    **each("interval", "interval, interval censored, ic"),
}
LETTERS = {"l": "left", "i": "interval", "r": "suspended", "e": "failed"}
FAILURES = ("failed", "left", "interval")
YES_NO = dict.fromkeys(("1", "yes", "y", "true"), True)
YES_NO |= dict.fromkeys(("0", "no", "n", "false"), False)
MARKS = frozenset(("x", "*", "+", ">", "✓", "✔", "→", "->"))
YES = MARKS | {code for code, is_yes in YES_NO.items() if is_yes}
SURVIVAL = re.compile(
    r"\b(run ?outs?|ran out|surviv\w*|suspen\w*|censor\w*|unfailed|unbroken|dnf|removed"
    r"|withdrawn|running|still (on|ok|good|going|work\w*)|intact|stopped|terminated"
    r"|taken off|discontinued|aborted|(no|not|never|without|didn t) "
    r"(fail|break|brok|fract|crack|ruptur|defect|fault)\w*)\b"
)
"""In the plain form of a remark, a sign that a unit did not fail."""

_SAYS_LITTLE = re.compile(
    r"\b(\d\w*|test(ing|ed)?|unit|at|after|the|of|to|end(ed)?|h|hrs|hours|cycles|ok|still|yet"
    r"|found|seen|observed|detected|occurred|finished|completed?)\b"
)
_DENIES = re.compile(r"to\b|no\b|none|free|not\b")
_UNKNOWN_MODES = ("unknown", "?", "tbd", "pending", "undetermined")


@lru_cache(maxsize=4096)
def code_of(text: str) -> str:
    """One spelling for each status, so that 1.0 is 1 and FAILED is failed."""
    for decimal in ("point", "comma"):
        if (number := to_number(text, decimal)) is not None:
            return f"{number:g}"
    return plain(text) or (text if text in MARKS or text not in MISSING else "")


def codes_in(column: Column) -> list[str]:
    """A column's distinct codes; of very many, only the first."""
    return [code for code in dict.fromkeys(map(code_of, column.distinct[:1000])) if code]


@lru_cache(maxsize=4096)
def state_of(code: str) -> str | None:
    """What a status says, also with a reason after it; None unless that is beyond doubt."""
    first, _, rest = code.partition(" ")
    if code in STATES or not rest:
        return STATES.get(code)
    if len(first) > 3 and STATES.get(first) == "failed":
        return None if _DENIES.match(rest) or SURVIVAL.search(rest) else "failed"
    if not (words.FAILED | words.DAMAGE).isdisjoint(SURVIVAL.sub("", code).split()):
        return None
    if first in ("removed", "withdrawn"):
        return "removed" if re.match(r"(for|from|at|after|by|early)\b", rest) else None
    says_no_more = not _SAYS_LITTLE.sub("", SURVIVAL.sub("", code)).strip()
    is_of_the_test = SURVIVAL.search(code) if "stopped" not in code else "test" in code
    is_plain = says_no_more and (is_of_the_test or re.search("test (end|fin|comp)", code))
    return "suspended" if is_plain or first in ("suspended", "censored", "survived") else None


def holds_states(column: Column) -> bool:
    """Whether every code is a state. Left and Right alone may well be the sides of a machine."""
    codes = set(codes_in(column))
    is_a_side = codes <= {"left", "right"} and column.heading.name != "type"
    return all(map(state_of, codes)) and not (is_a_side or not codes)


def holds_censoring_letters(column: Column) -> bool:
    codes = set(codes_in(column))
    return codes <= LETTERS.keys() | {"f"} and "i" in codes


def holds_marks(column: Column) -> bool:
    return all(code in YES_NO or code in MARKS or state_of(code) for code in codes_in(column))


def yes_means_failed(column: Column) -> bool | None:
    """Whether 1, yes or a mark means failed; None if tools disagree, as under Status and Censor."""
    if legend := re.search(r"([01])\s*[=:]\s*([a-z]+)", column.header.casefold()):
        state = STATES.get(legend[2])
        return None if state is None else (state == "failed") == (legend[1] == "1")
    heading = column.heading
    failed = heading.role == "failures" or heading.has(words.FAILED)
    survived = heading.role == "suspensions" or heading.has(words.SUSPENDED, words.SURVIVING)
    # "Failure verified" and "Not failed" ask something else.
    asks_more = heading.words - words.FAILED - words.SUSPENDED - words.SURVIVING
    is_plain = heading.role or asks_more <= {"is", "has", "unit", "flag", "y", "n", "yes", "no"}
    return failed if failed != survived and is_plain and heading.name != "no failure" else None


@lru_cache(maxsize=4096)
def state_by_mode(text: str) -> str | None:
    """The state where there is no status: a unit with no failure mode did not fail.

    None if that is unclear: a fan that stopped has failed, and a test that stopped has not.
    """
    code = code_of(text)
    if text.casefold() in MISSING or code in ("0", "no", "nil"):
        return "suspended"
    if len(code) > 1 and code != "right" and (state := state_of(code)):  # C may be a mode's letter
        return "failed" if state in FAILURES else state
    names_a_part = re.match(
        r"(suspension|running|run ?out) (?!(at|after|due|for|of|to|by)\b)", code
    )
    is_unclear = re.match(r"test\b|.* test$", code) or (SURVIVAL.match(code) and not names_a_part)
    return None if is_unclear else "failed"


def names_a_mode(text: str) -> bool:
    return state_by_mode(text) in ("failed", None) and text.casefold() not in _UNKNOWN_MODES
