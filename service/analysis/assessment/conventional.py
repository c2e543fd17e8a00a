"""A lot by the methods of other programs, to reconcile a report with theirs. It decides nothing."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from pydantic import Field

from estimators import LargeSampleBounds, LifeModel, Unavailable, rank_regression
from estimators.model.families import family_named
from estimators.model.standard_laws import life_offset
from service.reasons import Reasons
from service.record.facts.lot import LotFacts
from service.section import Section

Interval = tuple[float | None, float | None]

WHY_OURS_DIFFER = (
    "These decide nothing. lotwatch's own bounds are by the conditional method, which keeps its "
    "confidence with few failures. Fisher-matrix and likelihood-ratio bounds are large-sample "
    "approximations, and are then too narrow. Rank regression fits a line to the failures' "
    "plotting positions, and so makes less use of the survivors."
)


class ConventionalFigure(Section):
    maximum_likelihood: float | None
    fisher_matrix: Interval
    likelihood_ratio: Interval
    rank_regression_on_x: float | None
    rank_regression_on_y: float | None


class Conventional(Section):
    """One family's figures as other programs give them. A null has its reason in `unavailable`."""

    distribution: str
    confidence: float = Field(description="Two-sided.")
    figures: dict[str, ConventionalFigure] | None = Field(
        description="By name: shape and scale, or mu and sigma; then b10, median and any other "
        "B-life that the requirement is on."
    )
    notes: list[str]
    unavailable: dict[str, str]


def conventional(facts: LotFacts, distribution: str | None = None) -> Conventional:
    """By default in the lot's family; under auto, in the Weibull."""
    name = distribution or facts.assumptions.families[0]
    reasons = Reasons(f"lot {facts.lot!r}", [WHY_OURS_DIFFER])
    if facts.assumptions.distribution != name:
        reasons.notes.append(f"They take the {name.replace('wei', 'Wei')} family alone.")
    if facts.assumptions.sigma or facts.sample.labels:
        reasons.notes.append("They fit all the failures as one, and take no shape as known.")
    return Conventional(
        distribution=name,
        confidence=facts.plan.confidence,
        figures=reasons.attempt("figures", _figures, reasons, facts, name),
        notes=reasons.notes,
        unavailable=reasons.unavailable,
    )


def _figures(reasons: Reasons, facts: LotFacts, name: str) -> dict[str, ConventionalFigure]:
    family = family_named(name)
    if facts.plan.replacement and not family.sigma_is_one:
        raise Unavailable("failed units are replaced, so only an exponential life can be fitted")
    bounds = LargeSampleBounds(facts.lives, name, facts.plan.confidence)
    lines = [
        reasons.attempt("rank_regression", lambda on_x: _line(facts, name, on_x), on_x)
        for on_x in (True, False)
    ]

    def figure(
        label: str,
        of: Callable[[LifeModel], float],
        intervals: list[tuple[float, float]],
        shown: Callable[[float], float] = float,
    ) -> tuple[str, ConventionalFigure]:
        finite = partial(reasons.finite, f"figures.{label}")
        fisher, ratio = ([finite(end) for end in sorted(map(shown, ends))] for ends in intervals)
        on_x, on_y = (finite(of(line)) if line else None for line in lines)
        return label, ConventionalFigure(
            maximum_likelihood=finite(of(bounds.fit)),
            fisher_matrix=fisher,
            likelihood_ratio=ratio,
            rank_regression_on_x=on_x,
            rank_regression_on_y=on_y,
        )

    def at(offset: float) -> list[tuple[float, float]]:
        return [bounds.fisher(offset), bounds.likelihood_ratio(offset)]

    found = []
    if not family.sigma_is_one:
        spread = [bounds.fisher_sigma(), bounds.likelihood_ratio_sigma()]
        if name == "weibull":
            found.append(figure("shape", lambda life: 1 / life.sigma, spread, _inverse))
        else:
            found.append(figure("sigma", lambda life: life.sigma, spread))
    if bounds.fit.shape:
        found.append(figure("scale", lambda life: life.scale or 0.0, at(0), family.to_time))
    else:
        found.insert(0, figure("mu", lambda life: life.mu, at(0)))
    fractions = {"b10": 0.1, "median": 0.5}
    if (wanted := facts.plan.required_life) and wanted.fraction not in fractions.values():
        fractions[f"b{100 * wanted.fraction:.10g}"] = wanted.fraction
    for label, fraction in fractions.items():
        life_at = partial(LifeModel.life, fraction=fraction)
        found.append(figure(label, life_at, at(life_offset(family.law, fraction)), family.to_time))
    return dict(found)


def _line(facts: LotFacts, name: str, on_x: bool) -> LifeModel:
    return rank_regression(facts.aged, name, on_x=on_x)


def _inverse(sigma: float) -> float:
    return 1 / sigma if sigma else float("inf")
