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
    requirement_mtbf: Annotated[float | None, option("Or the least MTBF.")] = None,
    requirement_fits: Annotated[float | None, option("Or the most FIT.")] = None,
    design_mtbf: Annotated[float | None, option("Also plan a sequential test.")] = None,
    producer_risk: Annotated[float | None, option("Of a fail at the design MTBF.")] = None,
    units: Annotated[int | None, option("On test. Leave it out to solve for it.")] = None,
    test_time: Annotated[float | None, option("For each unit. Likewise.")] = None,
    allowed_failures: Annotated[int | None, option("Likewise.")] = None,
    acceleration_factor: Annotated[float | None, option("Time in use for each on test.")] = None,
    stress: Annotated[list[str] | None, option("Or NAME=arrhenius, power or exponential.")] = None,
    use: Annotated[list[str] | None, option("NAME=VALUE: that stress in use.")] = None,
    tested_at: Annotated[list[str] | None, option("NAME=VALUE: that stress on test.")] = None,
    slope: Annotated[list[str] | None, option("NAME=VALUE: its slope, such as 0.7 eV.")] = None,
) -> None:
    """Compare test designs, and size a success run, a test to bogey or an MTBF test."""
    from service.analysis.planning.assumptions import PlanningInputs
    from service.cli.planning import run_plan

    stresses = {"stress": stress, "use": use, "tested_at": tested_at, "slope": slope}
    is_a_rate = shape is None and (requirement_mtbf or requirement_fits)
    usual = "exponential" if is_a_rate else "normal" if shape is None else "weibull"
    run_plan(
        PlanningInputs.from_flags(
            design=design or [],
            distribution=distribution or usual,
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
            requirement_mtbf=requirement_mtbf,
            requirement_fits=requirement_fits,
            design_mtbf=design_mtbf,
            producer_risk=producer_risk,
            units=units,
            test_time=test_time,
            allowed_failures=allowed_failures,
            acceleration_factor=acceleration_factor,
            stresses={name: values for name, values in stresses.items() if values},
        ),
        as_json,
    )
