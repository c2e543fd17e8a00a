"""The alerts that a pass, or any verdict, has become unlikely. They are advice."""

from __future__ import annotations

from collections.abc import Collection

from service.analysis.alerts.state import PASS_UNLIKELY, VERDICT_UNLIKELY, Alert, Occasion
from service.analysis.prospects.playing import UNLIKELY
from service.analysis.results.prospects import Prospects

_LIKELY_AGAIN = 0.15
_ADVICE = "This is advice, and no verdict. What if, on its page, shows what would help."


def review(found: Prospects | None, standing: Collection[str]) -> tuple[list[str], list[Alert]]:
    """The kinds whose standing alert ends, then the alerts to raise."""
    if found is None or found.verdict is None:
        return [kind for kind in (VERDICT_UNLIKELY, PASS_UNLIKELY) if kind in standing], []
    verdict, occasion = found.verdict, Occasion(found.failures, found.clock, None)
    chances = {VERDICT_UNLIKELY: 1 - verdict.undecided, PASS_UNLIKELY: verdict.passes}
    ended = [k for k, chance in chances.items() if k in standing and chance >= _LIKELY_AGAIN]
    for kind, chance in chances.items():  # the first says all that the second would
        if kind in standing and kind not in ended:
            break
        if chance < UNLIKELY:
            what = "A pass" if kind == PASS_UNLIKELY else "A verdict by the planned end"
            message = f"{what} has become unlikely. {verdict.description} {_ADVICE}"
            return ended, [Alert(kind, message, occasion, {"chance": chance})]
    return ended, []
