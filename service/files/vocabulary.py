"""The usual names of columns and states, in Weibull++, Minitab, JMP, R and by hand."""

from __future__ import annotations

import re
import unicodedata

from service.events.time_units import UNITS


def _each(meaning: str, names: str) -> dict[str, str]:
    return dict.fromkeys((name.strip() for name in names.split(",")), meaning)


_ROLES = {
    **_each("time", "time, times, t, ttf, age, life, lifetime, duration, elapsed, elapsed time"),
    **_each("time", "time to failure, times to failure, time to fail, state end time, time failed"),
    **_each("time", "time to f or s, time on test, test time, run time, runtime, event time"),
    **_each("time", "mileage, distance, date, timestamp, date time, datetime, operating time"),
    **_each("status", "status, state, state f or s, f or s, f s, f c, result, outcome, censor"),
    **_each("status", "censoring, cens, censor code, event, event type, category, condition"),
    **_each("count", "count, counts, freq, frequency, quantity, qty, number in state, weight"),
    **_each("count", "number of units, no of units, unit count, number in group"),
    **_each("maybe count", "n, no, number, units"),
    **_each("last_ok", "last ok, lastok, last inspected, last inspection, last good"),
    **_each("start", "start, start time, start date, started, started at, start timestamp, from"),
    **_each("start", "interval start, lower, left"),
    **_each("end", "end, end time, end date, ended, ended at, end timestamp, stop, stop time, to"),
    **_each("end", "interval end, upper, right, failed at, failure date, failure timestamp"),
    **_each("failures", "failures, failure, failed, fail, is failed, died, failure time"),
    **_each("failures", "failure times, fail time, f"),
    **_each("suspensions", "suspensions, suspension, suspended, censored, is censored, survived"),
    **_each("suspensions", "right censored, survivors, suspension time, suspension times, s"),
    **_each("suspensions", "censored times, censoring time, censoring times, runouts, run outs"),
    **_each("lot", "lot, lot id, lot name, lot no, lot number, batch, batch id, group"),
    **_each("name", "unit, unit id, id, serial, serial no, serial number, sn, specimen, name"),
}
ROLE_NAMES = sorted(_ROLES)

STATES = {
    **_each("failed", "f, fail, fails, failed, failure, dead, died, broken, event, exact"),
    **_each("suspended", "s, c, rc, susp, suspended, suspension, censor, censored, right censored"),
    **_each("suspended", "survived, survivor, running, alive, ok, working, pass, passed"),
    **_each("suspended", "runout, run out, unfailed, not failed, no failure"),
    **_each("removed", "removed, removal, withdrawn"),
}
YES_NO = dict.fromkeys(("1", "1 0", "yes", "y", "true"), True)
YES_NO |= dict.fromkeys(("0", "0 0", "no", "n", "false"), False)

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")


def plain(text: str) -> str:
    """Lower case, with any run of spaces or punctuation as one space."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def role_and_unit(header: str) -> tuple[str | None, str | None]:
    """What a column holds by its header, and the unit of time that the header names."""
    name, inside = plain(_BRACKETS.sub(" ", header)), _BRACKETS.search(header)
    unit = UNITS.get(plain(inside[1]), inside[1].strip() or None) if inside else None
    squeezed = {known.replace(" ", ""): role for known, role in _ROLES.items()}
    if role := squeezed.get(name.replace(" ", "")):
        return role, unit
    words = name.split()
    if (
        words
        and words[0] in UNITS
        and len(words[0]) > 1
        and words[1:] in ([], ["to", "failure"], ["to", "fail"])
    ):
        return "time", unit or UNITS[words[0]]
    if len(words) > 1 and words[-1] in UNITS:  # time_h, "Age in days", "Test hours"
        rest = " ".join(words[:-1]).removesuffix(" in")
        if rest in _ROLES or rest in ("test", "operating", "run", "total"):
            return _ROLES.get(rest, "time"), UNITS[words[-1]]
    return None, unit


def yes_means_failed(header: str) -> bool | None:
    """What 1 or yes means under this header; None if tools disagree, as for Status and Censor."""
    if legend := re.search(r"([01])\s*[=:]\s*([a-z]+)", header.casefold()):
        state = STATES.get(legend[2])
        return state and (state == "failed") == (legend[1] == "1")  # type: ignore[return-value]
    return {"failures": True, "suspensions": False}.get(role_and_unit(header)[0] or "")
