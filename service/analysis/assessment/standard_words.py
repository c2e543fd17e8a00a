"""The standard plans in sentences, for a lot or a study: a required rate, and a test to bogey."""

from __future__ import annotations

from service.analysis.results.decision import BogeyStatus, Reached, Required
from service.analysis.results.rates import RateTest
from service.wording import counted, exact, percent, rounded, share

CONSTANT_RATE = "This assumes a constant failure rate."


def ground_of(required: Required, verdict: Reached, claim: str, unit: str) -> str | None:
    """What follows "since" in the sentence of a verdict; None unless the plan is a standard one."""
    failures = counted(verdict.failures, "failure")
    level = f"at {percent(required.confidence)} confidence"
    if bogey := required.bogey:
        count = f"a count of {failures} in {counted(bogey.units, 'unit')}"
        if verdict.outcome == "pass":
            return f"{count} by {_age(bogey.age)} {unit} shows {level} that {claim}"
        allowed = bogey.planned_failures or "none"
        return f"it had {failures} where the plan allows {allowed}, so it is not shown that {claim}"
    if (test := required.rate_test) is None:
        return None
    if lines := test.sequential:
        way = "accepted" if verdict.outcome == "pass" else "rejected"
        return (
            f"the sequential test {way}, with {failures}, that {claim}. Its consumer's risk is "
            f"{share(lines.consumer_risk)}, and its producer's risk {share(lines.producer_risk)}"
        )
    if verdict.outcome == "pass":
        return f"the time on test, with {failures}, shows {level} that {claim}"
    if test.kind == "fixed":
        return f"with {failures}, the planned time on test cannot show {level} that {claim}"
    return f"{failures} came soon enough to rule out, {level}, that {claim}"


def what_it_takes(required: Required, unit: str) -> str | None:
    """What follows "it is not yet clear that …"; None unless the plan is a standard one."""
    if required.bogey:
        return _of_a_bogey(required.bogey, unit)
    return _of_a_rate_test(required.rate_test, unit) if required.rate_test else None


def _of_a_bogey(bogey: BogeyStatus, unit: str) -> str:
    if too_small := _too_small(bogey, unit):
        return f", and the test is too small to show it: {too_small}"
    spare = (bogey.allowed_failures or 0) - bogey.failures
    return f"; the test passes if its units get to {_age(bogey.age)} {unit} with {_up_to(spare)}"


def _too_small(bogey: BogeyStatus, unit: str) -> str | None:
    if bogey.units_needed is None:
        return "its planned age is far too short"
    if bogey.units_needed <= bogey.units:
        return None
    return (
        f"with {counted(bogey.failures, 'failure')} by {_age(bogey.age)} {unit}, that takes "
        f"{counted(bogey.units_needed, 'unit')} and not {bogey.units:,}, or else a known shape and "
        "a later age to stop at"
    )


def _of_a_rate_test(test: RateTest, unit: str) -> str:
    needed = test.exposure_to_pass and f"{rounded(test.exposure_to_pass, 4)} {unit} in all"
    if test.kind != "fixed":
        so_far = f", of which it has {rounded(test.exposure, 4)}"
        passes = f"; with no more failures it passes at {needed}{so_far}" if needed else ""
        if lines := test.sequential:
            passes += (
                f". The sequential test ends by {rounded(lines.most_exposure, 4)} {unit} in all, "
                f"or at failure {lines.most_failures:,}"
            )
        return passes
    if test.allowed_failures is None:
        return f", and the plan is too short to show it: with no failure, that takes {needed}"
    spare = test.allowed_failures - test.failures
    return f"; the χ² bound at the planned end decides, and allows {_up_to(spare)}"


def _up_to(spare: int) -> str:
    return f"at most {counted(spare, 'more failure')}" if spare > 0 else "no more failures"


def why_it_waits(required: Required | None, clock: float | None, unit: str) -> str:
    """A sentence, if the bound of one look is met and there is no verdict; else nothing.

    `clock` is given where the units share one.
    """
    if not (required and (look := required.one_look) and look.is_met):
        return ""
    test, why = required.rate_test, _WATCHED
    if test and test.kind != "watched":
        why = _FIXED if test.kind == "fixed" else _SEQUENTIAL
    until = ""
    if wait := look.wait_to_pass:
        at = f"when its clock is at {_age((clock or 0) + wait)}"
        when = f"in {rounded(wait, 4)} more" if clock is None else at
        until = f" With no more failures it passes {when} {unit}."
    return f" The usual one-look bound is already met, but the verdict waits, since {why}.{until}"


def why_none_came(required: Required | None, unit: str) -> str:
    """For a test that is over with no verdict, a sentence on what was missing, or nothing."""
    if required and (look := required.one_look) and look.is_met:
        is_fixed = required.rate_test and required.rate_test.kind == "fixed"
        why = "the test was ended before its planned end" if is_fixed else _WATCHED
        return f" The usual one-look bound is met, but that is no pass, since {why}."
    if required and (bogey := required.bogey):
        if too_small := _too_small(bogey, unit):
            return f" It was too small to show it: {too_small}."
        if bogey.failures > (bogey.allowed_failures or 0):
            return (
                f" It has {counted(bogey.failures, 'failure')} that came or may have come by "
                f"{_age(bogey.age)} {unit}, which is too many for a pass."
            )
        return (
            f" A pass needs every unit to get to {_age(bogey.age)} {unit}, with no more failures "
            "than are allowed, and with none that contradict a given shape."
        )
    return ""


def later_doubt(required: Required, verdict: Reached) -> str:
    """A warning, if a required rate was passed early and the χ² bound has since fallen below it."""
    look, test = required.one_look, required.rate_test
    if not (test and look and verdict.outcome == "pass") or look.is_met:
        return ""
    if test.failures == verdict.failures:  # Wald's lines may accept a little before it is met
        return ""
    return " Warning: with the failures since then, the χ² bound no longer meets the requirement."


_FIXED = "the test was planned to a fixed end, and its confidence holds only there"
_SEQUENTIAL = "a sequential test keeps its risks only by its own lines"
_WATCHED = (
    "that bound holds for a single look at an age fixed beforehand, and a test that can pass at "
    "any look needs a stricter one"
)


def _age(age: float) -> str:
    return exact(age) if abs(age - round(age)) < 1e-6 else rounded(age, 4)
