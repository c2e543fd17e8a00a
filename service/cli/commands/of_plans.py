"""The command that designs a test."""

from __future__ import annotations

from typing import Annotated

from service.cli.commands.options import AsJson, option


def plan(
    design: Annotated[
        list[str] | None, option("K/N: stop at failure K of N units. Repeat it to compare.")
    ] = None,
    distribution: Annotated[str | None, option("The assumed family.", "normal")] = None,
    mu: Annotated[float | None, option("The assumed μ.")] = None,
    sigma: Annotated[float | None, option("The assumed σ.")] = None,
    scale: Annotated[float | None, option("e^μ, in place of --mu.")] = None,
    shape: Annotated[float | None, option("Weibull β, in place of --sigma.")] = None,
    time_unit: Annotated[str, option("What the times count.", True)] = "hours",
    confidence: Annotated[float, option("Of the ranges and intervals.", True)] = 0.9,
    unit_cost: Annotated[float | None, option("The cost of one unit.")] = None,
    time_cost: Annotated[float | None, option("The rig's cost for one unit of time.")] = None,
    requirement_life: Annotated[float | None, option("The required life.")] = None,
    requirement_fraction: Annotated[float, option("That may fail by then.", True)] = 0.1,
    requirement_confidence: Annotated[float, option("Of the verdict.", True)] = 0.9,
    as_json: AsJson = False,
) -> None:
    """Compare test designs, and size a zero-failure test."""
    from service.analysis.planning.assumptions import PlanningInputs
    from service.cli.planning import run_plan

    run_plan(
        PlanningInputs.from_flags(
            design=design or [],
            distribution=distribution or ("weibull" if shape is not None else "normal"),
            mu=mu,
            sigma=sigma,
            scale=scale,
            shape=shape,
            time_unit=time_unit,
            confidence=confidence,
            unit_cost=unit_cost,
            time_cost=time_cost,
            requirement_life=requirement_life,
            requirement_fraction=requirement_fraction,
            requirement_confidence=requirement_confidence,
        ),
        as_json,
    )
