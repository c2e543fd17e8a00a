"""What each word of a status column means, and the question where that is not known."""

from __future__ import annotations

from itertools import product

from service.sources.files.advice import BadSetting, Fix, Unclear, fix
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.states import (
    LETTERS,
    MARKS,
    SURVIVAL,
    YES_NO,
    code_of,
    state_by_mode,
    state_of,
    yes_means_failed,
)
from service.sources.files.roles.layout import Layout

_MOST_WORDS = 12
_RUN_OUTS = {"runout", "run out", "ran out", "ro"}
NO_UNIT = "not a unit"
MEANINGS = {"failed": "failed", "running": "suspended", "removed": "removed", NO_UNIT: NO_UNIT}
"""From what a user can say of a word, to the state."""
OWN_MEANINGS = "give each word its meaning by `status_word`: failed, running, removed or not-a-unit"


class StatusWords:
    """The states by code, with "" for an empty cell. Without a status, the modes give them."""

    def __init__(self, column: Column, layout: Layout) -> None:
        self.column, self._layout, given = column, layout, layout.given
        self.spellings = {code_of(cell): cell for cell in reversed(dict.fromkeys(column.cells))}
        self.spellings = dict(reversed(self.spellings.items()))
        self._present = [code for code in self.spellings if code]
        if column is layout.roles.get("mode"):
            self.states = {code: state_by_mode(text) for code, text in self.spellings.items()}
        else:
            self.states = self._as_a_status()
            self.states |= {"": given.empty_status} if given.empty_status else {}
        ran_out = self.states.keys() if code_of(column.header) in _RUN_OUTS else _RUN_OUTS
        self.states |= {code: "removed" for code in ran_out if self.states.get(code) == "suspended"}
        for text in given.status_word or ():
            word, _, meaning = text.rpartition("=")
            if (meaning := code_of(meaning)) not in MEANINGS or "=" not in text:
                raise BadSetting(
                    f"`status_word` is {text!r}; write it as STOP=running", remedy=OWN_MEANINGS
                )
            self.states[code_of(word.strip())] = MEANINGS[meaning]
        self.unknown = [code for code in self._present if not self.states.get(code)]
        layout.words = {text: self.states.get(code) for code, text in self.spellings.items()}
        if self.unknown == self._present != [] and column is not layout.roles.get("mode"):
            are_codes = all(map(_is_a_code, self.unknown))
            why = "tools differ on which means failed" if are_codes else "none is a usual status"
            held = " and ".join(repr(self.spellings[code][:40]) for code in self.unknown[:3])
            finding = f"{column.title} holds {held}, and {why}"
            raise Unclear(finding, *self.ways_out(), remedy=OWN_MEANINGS)

    def _as_a_status(self) -> dict[str, str | None]:
        present, given, yes_fails = self._present, self._layout.given, yes_means_failed(self.column)
        known = {code: state_of(code) for code in present}
        known |= LETTERS if {"l", "i"} & set(present) else {}
        codes = [code for code in present if _is_a_code(code)]
        if failed := code_of(given.failed_value or ""):
            others = [code for code in present if code != failed]
            unknown = [code for code in others if not known[code] or code == "f"]
            if len(unknown) > 1 and failed not in present:
                raise Unclear(f"{given.failed_value!r} is nowhere in {self.column.title}")
            # One other word can only be its opposite. Among more, it may be another failure.
            is_a_pair = unknown == others and not given.status_word
            is_opposite = len(unknown) == 1 and (is_a_pair or unknown[0] in codes)
            return known | dict.fromkeys(unknown * is_opposite, "suspended") | {failed: "failed"}
        if yes_fails is not None and (codes or not (present or yes_fails)):
            yes, no = ("failed", "suspended") if yes_fails else ("suspended", "failed")
            known |= dict.fromkeys(MARKS, yes) | {c: yes if y else no for c, y in YES_NO.items()}
            return known | ({"": no} if all(known[code] == yes for code in present) else {})
        if given.empty_status and len(present) == 1 and not known[present[0]]:
            return {present[0]: "failed" if given.empty_status == "suspended" else "suspended"}
        is_of_run_outs = present and set(present) <= _RUN_OUTS
        is_remark = self.column.heading.topic == "remark" and any(map(SURVIVAL.search, present))
        for code in ("", *present) if is_of_run_outs or is_remark else ():  # only survivors noted
            known[code] = known.get(code) or ("suspended" if SURVIVAL.search(code) else "failed")
        return known

    def ways_out(self) -> list[Fix]:
        """Meanings for all the unknown words at once, the likeliest first."""
        unknown, present = self.unknown, self._present
        if len(present) == 1 and "" in self.spellings and "status" in self._layout.roles:
            return [
                fix(f"{unknown[0]!r} marks the {marked}", empty_status=empty)
                for marked, empty in (("survivors", "failed"), ("failures", "suspended"))
            ]
        lasted = self._of_the_longest_lives()
        choices = [
            ["running", "failed"] if code in lasted and code != "1" else ["failed", "running"]
            for code in unknown
        ]
        if len(unknown) == 1:
            choices[0] += ["removed", NO_UNIT]
        elif len(unknown) > 2:
            choices = [some[:1] for some in choices]
        ways = [dict(zip(unknown, meanings, strict=True)) for meanings in product(*choices)]
        if len(unknown) == 2 and all(map(_is_a_code, unknown)):
            ways = [way for way in ways if len(set(way.values())) == 2]
            ways.sort(key=lambda way: way.get("1") != "failed")
        fixes = list(map(self._meaning, ways)) if len(unknown) <= _MOST_WORDS else []
        has_survivors = any(state_by_mode(text) != "failed" for text in self.spellings.values())
        if len(unknown) > 1 < len(present) - 1 and has_survivors and not self._layout.has("mode"):
            when = "they are failure modes, with 0 or a word for survivors"
            fixes.append(fix(when, mode_column=self.column.number))
        return fixes

    def _meaning(self, meanings: dict[str, str]) -> Fix:
        said = {self.spellings[code]: meaning for code, meaning in meanings.items()}
        every = {self.spellings[code]: self.states.get(code) for code in self._present}
        every |= {word: MEANINGS[meaning] for word, meaning in said.items()}
        is_plain = sorted(map(str, every.values())) in (["failed"], ["failed", "suspended"])
        if is_plain and self._layout.has("status"):
            failed, *running = sorted(every, key=lambda word: str(every[word]))
            when = f"{failed!r} means failed" + "".join(f" and {w!r} running" for w in running)
            named = [f"{word}=running" for word in running if not _is_a_code(code_of(word))]
            return fix(when, failed_value=failed, **{"status_word": named} if named else {})
        when = " and ".join(f"{word!r} means {meaning}" for word, meaning in said.items())
        return fix(when, status_word=[f"{w}={m.replace(' ', '-')}" for w, m in said.items()])

    def _of_the_longest_lives(self) -> set[str]:
        """The codes that stand only at the largest time."""
        times = self._layout.roles.get("time", self.column).numbers
        latest = max(filter(None, times), default=None)
        earlier = {cell for cell, t in zip(self.column.cells, times, strict=True) if t != latest}
        return set(self._present) - set(map(code_of, earlier)) if latest else set()


def _is_a_code(code: str) -> bool:
    return code in YES_NO or code in MARKS or code.isdigit()
