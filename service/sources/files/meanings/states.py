"""What a status, a run-out's mark or a failure mode says of a unit.

A state is failed, suspended or removed, which is a suspension that cannot be still running. A
failure may also be `left` or `interval`: found at the first inspection, or at a later one.
"""

from __future__ import annotations

import re
from functools import lru_cache

from service.sources.files.advice import Fix, Unclear, fix
from service.sources.files.hints import Hints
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

_LETTERS = {"l": "left", "i": "interval", "r": "suspended", "e": "failed"}
_MODE_OR_SURVIVOR = re.compile(r"stopped|running \w")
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


def holds_states(column: Column) -> bool:
    """Whether every code is a state. Left and Right alone may well be the sides of a machine."""
    codes = set(codes_in(column))
    return codes <= STATES.keys() and not codes <= {"left", "right"}


def holds_censoring_letters(column: Column) -> bool:
    codes = set(codes_in(column))
    return codes <= _LETTERS.keys() | {"f"} and "i" in codes


def holds_marks(column: Column) -> bool:
    return all(code in YES_NO or code in MARKS or code in STATES for code in codes_in(column))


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


def states_by_code(column: Column, hints: Hints, remarks: list[str]) -> dict[str, str]:
    """From each code that the status column may hold, or "" for an empty cell, to its state."""
    present, yes_fails = codes_in(column), yes_means_failed(column)
    known = STATES | (_LETTERS if {"l", "i"} & set(present) else {})
    answers = [code for code in present if code in YES_NO or code in MARKS or code.isdigit()]
    if hints.failed_value:
        known = _by_failed_value(column, present, hints.failed_value)
        remarks.append(f"{hints.failed_value!r} means failed")
    elif yes_fails is not None and (answers or not (present or yes_fails)):
        yes, no = ("failed", "suspended") if yes_fails else ("suspended", "failed")
        known |= dict.fromkeys(MARKS, yes) | {code: yes if y else no for code, y in YES_NO.items()}
        if all(known.get(code) == yes for code in present):
            known[""] = no
        remarks.append(f"1, yes or a mark means {yes}")
    elif hints.empty_status and len(present) == 1 and present[0] not in known:
        known[present[0]] = "failed" if hints.empty_status == "suspended" else "suspended"
    elif _notes_survivors(column, present):
        codes = ["", *map(code_of, column.distinct)]
        noted = {code: "suspended" if SURVIVAL.search(code) else "failed" for code in codes}
        known = noted | known
        remarks.append(f"a row is a failure unless {column.title} says otherwise")
    elif present and not any(known.get(code) in FAILURES for code in present):
        _refuse_unknown(column, [code for code in present if code not in known], answers)
    return known | ({"": hints.empty_status} if hints.empty_status else {})


def _notes_survivors(column: Column, present: list[str]) -> bool:
    """Whether only survivors are noted, as in remarks or a column of nothing but run-outs."""
    if column.heading.topic == "remark":
        return any(map(SURVIVAL.search, present))
    return bool(present) and set(present) <= {"runout", "run out", "ro"}


def _by_failed_value(column: Column, present: list[str], given: str) -> dict[str, str]:
    failed = code_of(given)
    others = [code for code in present if code != failed and STATES.get(code, "failed") == "failed"]
    if len(others) > 1 and failed not in present:
        raise Unclear(f"{given!r} is nowhere in {column.title}", *_each_as_failed(others))
    # One other code can only be its opposite. More than one, we would be guessing.
    opposite = dict.fromkeys(others, "suspended") if len(others) == 1 else {}
    known = {code: state for code, state in STATES.items() if state != "failed"}
    return known | opposite | {failed: "failed"}


def _each_as_failed(codes: list[str]) -> list[Fix]:
    """A fix for each code that may mean failed. The likelier is first: 1, or else the earliest."""
    ranked = sorted(codes, key=lambda code: code != "1")
    return [fix(f"{code!r} means failed", failed_value=code) for code in ranked]


def _refuse_unknown(column: Column, unknown: list[str], answers: list[str]) -> None:
    if not unknown:
        return
    why = "tools differ on which means failed" if answers else "none is a usual word for failed"
    fixes = _each_as_failed(unknown) if len(unknown) <= 2 else []
    if len(unknown) == 1 and "" in map(code_of, column.cells):
        fixes = [
            fix(f"{unknown[0]!r} marks the {marked}", empty_status=empty)
            for marked, empty in (("survivors", "failed"), ("failures", "suspended"))
        ]
    elif unknown in (["0"], ["1"]):
        fixes.append(fix(f"{unknown[0]!r} means suspended", failed_value=str(1 - int(unknown[0]))))
    has_survivors = any(state_by_mode(cell) != "failed" for cell in set(column.cells))
    if has_survivors and (len(unknown) > 2 or (len(unknown) == 2 and len(codes_in(column)) > 2)):
        fixes.append(
            fix("they are failure modes, with 0 or a word for survivors", mode_column=column.number)
        )
    raise Unclear(
        f"{column.title} holds {' and '.join(map(repr, unknown[:3]))}, and {why}",
        *fixes,
        remedy="" if fixes else "write failed or suspended",
    )


@lru_cache(maxsize=4096)
def state_by_mode(text: str) -> str:
    """The state where there is no status: a unit with no failure mode did not fail."""
    code = code_of(text)
    if text.casefold() in MISSING or code in ("0", "no", "nil"):
        return "suspended"
    if len(code) > 1 and code in STATES and code != "right":  # C or S may be a mode's letter
        return "failed" if STATES[code] in FAILURES else STATES[code]
    return "suspended" if SURVIVAL.match(code) else "failed"


def is_mode_or_survivor(text: str) -> bool:
    """Whether the text is ambiguous: a fan that stopped has failed, and a test has not."""
    return bool(_MODE_OR_SURVIVOR.match(code_of(text)))


def names_a_mode(text: str) -> bool:
    is_of_a_failure = state_by_mode(text) == "failed" or is_mode_or_survivor(text)
    return is_of_a_failure and text.casefold() not in _UNKNOWN_MODES
