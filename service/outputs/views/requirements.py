"""A requirement, and the method of a standard plan, as a report states them."""

from __future__ import annotations

from service.analysis.results.decision import Required
from service.events.requirements import RateRequirement, Requirement
from service.wording import capitalised, counted, exact, percent, rounded, share, with_unit


def requirement_in_words(
    wanted: Requirement | RateRequirement | None, unit: str, where: str = ""
) -> str:
    if wanted is None:
        return "None was set."
    shown = f"{where}, to be shown with {percent(wanted.confidence)} confidence"
    if isinstance(wanted, RateRequirement):
        words = f"{capitalised(wanted.in_words(unit).strip())}{shown}."
        if wanted.design_mtbf:
            words += f" The design MTBF is {with_unit(wanted.design_mtbf, unit)}."
        if wanted.producer_risk:
            words += f" The producer's risk is to be {percent(wanted.producer_risk)}."
    else:
        short = f"R{percent(1 - wanted.fraction)}/C{percent(wanted.confidence)}".replace("%", "")
        words = (
            f"At most {percent(wanted.fraction)} of the units may fail by "
            f"{with_unit(wanted.life, unit)}{shown} ({short})."
        )
        if (allowed := wanted.allowed_failures) is not None:
            words += f" The plan allows {counted(allowed, 'failure') if allowed else 'no failure'}."
    if wanted.exclude_modes:
        words += f" Failures by {' or '.join(wanted.exclude_modes)} do not count."
    return words


def standard_method(required: Required | None, unit: str) -> str | None:
    """How the verdict is reached; None unless the plan is a standard one, or has a limit."""
    if required and (paths := required.by_paths):
        return (
            "The verdict is that of the measured paths as they stand: a one-sided bound at "
            f"{percent((1 + required.confidence) / 2)}, which leaves room for looking at every "
            f"readout. It may look {exact(paths.allowed_reach)} times their age ahead."
        )
    if required and required.bogey:
        return (
            "The verdict is that of a test to bogey: an exact binomial count of the failures by "
            f"{rounded(required.bogey.age, 5)} {unit}. Where that is not the required life, the "
            "known shape gives the share of a borderline lot that would have failed by then."
        )
    if not (required and (test := required.rate_test)):
        return None
    if lines := test.sequential:
        return (
            "The verdict is that of Wald's sequential test at a constant rate. With r failures it "
            f"accepts at {rounded(lines.accept, 5)} + {rounded(lines.slope, 5)}·r {unit} in all, "
            f"and rejects below {rounded(lines.slope, 5)}·r − {rounded(-lines.reject, 5)}. It is "
            f"truncated at {rounded(lines.most_exposure, 5)} {unit} and {lines.most_failures} "
            f"failures. The consumer's risk is exactly {share(lines.consumer_risk)}, and the "
            f"producer's {share(lines.producer_risk)}."
        )
    if test.kind == "fixed":
        return (
            "The verdict is that of the χ² bound on the MTBF at the planned end, at a constant "
            "rate. A fail comes as soon as that bound can no longer be met."
        )
    return (
        "The verdict is the first crossing of χ² bounds on the MTBF, at a constant rate, and at "
        "levels that hold the error rate however often one looks."
    )
