"""A verdict rule applied along each future, and the chances that follow."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from estimators import Unavailable, Verdict
from estimators.decisions.played_forward import FAIL, PASS, Endings
from service.analysis.prospects.futures import Futures
from service.analysis.results.lot import Assessment, Wait
from service.analysis.results.prospects import VerdictChances
from service.analysis.results.study import StudyAssessment
from service.record.clocks.pace import Pace
from service.wording import rounded

Breather = Callable[[], object]
"""Called between steps of the work, so that work in the background can give way."""
Judge = Callable[[int, float, bool], Verdict | None]
"""The verdict in one future after a wait, and whether that is just short of a failure."""

UNLIKELY = 0.05
_FEWEST_FUTURES, _FAILURES_LOOKED_AT, _HALVINGS, _PROBABLY = 40, 5, 3, 0.75


def affordable(most: int, looks: float) -> int:
    """The number of futures, where each costs so many looks at a plain lot."""
    if (count := int(6000 / max(looks, 1))) < _FEWEST_FUTURES / 2:
        raise Unavailable("the test is too large to play forward")
    return min(max(count, _FEWEST_FUTURES), most)


def by_one_walk(futures: Sequence[Futures], judge: Judge, clock: float, pause: Breather) -> Endings:
    """For a rule that walks the whole test, so that its end tells when the verdict came."""
    found, ends = Endings.none(futures[0].count), np.max([own.ends for own in futures], axis=0)
    for row, end in enumerate(ends.tolist()):
        if verdict := judge(row, end, False):
            found.outcomes[row] = PASS if verdict.outcome == "pass" else FAIL
            found.times[row] = min(max(verdict.time - clock, 0.0), end)
        pause()
    return found


def at_some_looks(futures: Sequence[Futures], judge: Judge, age: float, pause: Breather) -> Endings:
    """For a rule on the data as they stand. `age` is one at which a count may decide."""
    found = Endings.none(futures[0].count)
    for row in range(futures[0].count):
        early = 0.0
        for wait, is_before in _looks(futures, row, age):
            pause()
            if verdict := judge(row, wait, is_before):
                for _ in range(_HALVINGS * (early < wait)):
                    middle = (early + wait) / 2
                    early, wait = (early, middle) if judge(row, middle, False) else (middle, wait)
                found.outcomes[row] = PASS if verdict.outcome == "pass" else FAIL
                found.times[row] = wait
                break
            early = wait
    return found


def _looks(futures: Sequence[Futures], row: int, age: float) -> list[tuple[float, bool]]:
    """Just before and at failures ever further apart, where all have that age, and at the end."""
    end = max(own.ends[row] for own in futures)
    waits = np.sort(np.hstack([f.failures[row][f.failures[row] <= f.ends[row]] for f in futures]))
    so_far = sum(own.facts.sample.failed for own in futures) + 3
    ranks = np.geomspace(so_far + 1, so_far + max(waits.size, 1), _FAILURES_LOOKED_AT).round()
    chosen = waits[ranks.astype(int) - so_far - 1].tolist() if waits.size else []
    aged = max(own.wait_to_reach(row, age) for own in futures) * (1 + 1e-9)
    others = [w for w in (aged / 3, 2 * aged / 3, aged, end) if 0 < w <= end]
    looks = {(w, True) for w in chosen} | {(w, False) for w in (*chosen, *others)}
    return sorted(looks, key=lambda look: (look[0], not look[1]))


def as_it_stands(test: Assessment | StudyAssessment) -> VerdictChances | None:
    """The certainty, if the test has its verdict or is over. Raises Unavailable in any doubt."""
    verdict = test.decision and test.decision.verdict
    if test.doubts and not verdict:
        raise Unavailable("the data are in doubt")
    if test.status == "running" and not verdict:
        return None
    return VerdictChances(
        **{"pass": float(verdict == "pass")},
        fail=float(verdict == "fail"),
        undecided=float(not verdict),
        wait=Wait(median=0.0, lower=0.0, upper=0.0) if verdict else None,
        eta=None,
        scenarios=0,
        description=f"The data so far give a {verdict}." if verdict else "It ends with no verdict.",
    )


def chances_of(found: Endings, confidence: float, pace: Pace | None, unit: str) -> VerdictChances:
    passes, fails = (float((found.outcomes == outcome).mean()) for outcome in (PASS, FAIL))
    waits, wait = found.times[found.outcomes != 0], None
    if waits.size:
        ends = np.quantile(waits, [0.5, (1 - confidence) / 2, (1 + confidence) / 2]).tolist()
        wait = Wait(**dict(zip(("median", "lower", "upper"), ends, strict=True)))
    said = f"{_likely(passes).capitalize()} to pass"
    if passes >= UNLIKELY:
        said += _probably(found.times[found.outcomes == PASS], pace, unit)
    if fails >= UNLIKELY:
        said += f"; {_likely(fails)} to fail"
        said += _probably(found.times[found.outcomes == FAIL], pace, unit) * (fails > passes)
    if (undecided := float((found.outcomes == 0).mean())) >= UNLIKELY:
        said += f"; {_likely(undecided)} to end with no verdict"
    return VerdictChances(
        **{"pass": passes},
        fail=fails,
        undecided=undecided,
        wait=wait,
        eta=pace.date_after(wait.median or 0.0) if pace and wait else None,
        scenarios=found.outcomes.size,
        description=f"{said}.",
    )


def _likely(chance: float) -> str:
    if not UNLIKELY <= chance <= 1 - UNLIKELY:
        return "under 5% likely" if chance < UNLIKELY else "over 95% likely"
    return f"about {5 * round(20 * chance)}% likely"


def _probably(waits: np.ndarray, pace: Pace | None, unit: str) -> str:
    wait = float(np.quantile(waits, _PROBABLY))
    if date := pace and pace.date_after(wait):
        return f", probably by {date.day} {date:%B %Y}"
    return f", probably within {rounded(wait, 2)} more {unit}"
