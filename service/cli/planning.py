"""`lotwatch plan`: designs side by side."""

from __future__ import annotations

import json
import math
from dataclasses import asdict
from typing import Any

import typer
from rich.console import Console

import estimators
from estimators import LifeModel, Requirement, Unavailable
from service.cli.assumptions import Assumptions
from service.cli.terminal import columns, console
from service.wording import b_life, between, exact, percent, rounded, share

Row = dict[str, Any]


def run_plan(given: Assumptions, as_json: bool) -> None:
    life, required = given.life(), given.requirement()
    designs = [_design(given, life, *design) for design in given.designs()] if life else []
    demonstrations = _demonstrations(given, life, required) if required else []
    if as_json:
        typer.echo(json.dumps({"designs": designs, "zero_failure": demonstrations}, indent=2))
        return
    out = console()
    if life:
        _print_designs(out, given, life, designs)
    if required:
        _print_demonstrations(out, given, required, demonstrations)


def _cost(given: Assumptions, units: int, duration: float) -> float | None:
    if given.unit_cost is None and given.time_cost is None:
        return None
    return units * (given.unit_cost or 0) + duration * (given.time_cost or 0)


def _design(given: Assumptions, life: LifeModel, failures: int, units: int) -> Row:
    duration = estimators.expected_duration(life, failures, units, given.confidence)
    row: Row = {
        "failures": failures,
        "units": units,
        "duration": asdict(duration),
        "time_ratio": duration.mean / estimators.expected_duration(life, failures, failures).mean,
        "relative_width": None,
        "cost": _cost(given, units, duration.mean),
        "chances": None,
        "unavailable": {},
    }
    try:
        width = estimators.expected_precision(
            life, failures, units, given.requirement_fraction, given.confidence
        )
        if not math.isfinite(width):
            raise Unavailable("the interval is too wide to represent")
        row["relative_width"] = width
    except Unavailable as reason:
        row["unavailable"]["relative_width"] = str(reason)
    if required := given.requirement():
        row["chances"] = asdict(estimators.verdict_chances(life, failures, units, required))
    return row


def _demonstrations(given: Assumptions, life: LifeModel | None, required: Requirement) -> list[Row]:
    rows = []
    for multiple in (1, 1.5, 2, 3) if life else (1,):
        test = estimators.zero_failure_test(required, multiple * required.life, life)
        survives = (1 - life.fraction_failed(test.time)) ** test.units if life else None
        rows.append(
            asdict(test) | {"cost": _cost(given, test.units, test.time), "passes": survives}
        )
        if test.units == 1:
            break
    return rows


def _print_rows(out: Console, rows: list[dict[str, str | None]]) -> None:
    titles = [title for title in rows[0] if any(row[title] for row in rows)]
    table = columns(*titles)
    for row in rows:
        table.add_row(*(row[title] for title in titles))
    out.print(table)


def _money(cost: float | None) -> str | None:
    return None if cost is None else rounded(cost)


def _print_designs(out: Console, given: Assumptions, life: LifeModel, designs: list[Row]) -> None:
    name, unit = b_life(given.requirement_fraction), given.time_unit
    out.print(
        f"Assuming a {life.distribution} life with {name} "
        f"{rounded(life.life(given.requirement_fraction))} and median "
        f"{rounded(life.life(0.5))} {unit}\n",
        style="bold",
    )
    rows = []
    for design in designs:
        mean, spread = between(*design["duration"].values())
        chances = design["chances"]
        rows.append(
            {
                "Design": f"{design['failures']:,} of {design['units']:,}",
                "Duration": mean,
                f"{percent(given.confidence)} range": spread,
                "Width": share(design["relative_width"]),
                "Cost": _money(design["cost"]),
                "Pass": chances and f"{chances['passes']:.0%}",
                "Fail": chances and f"{chances['fails']:.0%}",
                "To verdict": chances and rounded(chances["mean_duration"]),
            }
        )
    _print_rows(out, rows)
    notes = [
        f"Durations are means in {unit}. Width is the usual interval for {name} over that life.",
        *{f"No width: {reason}." for row in designs for reason in row["unavailable"].values()},
    ]
    if given.requirement_life:
        notes.append(
            "To verdict: the duration if you stop at a verdict. Cost is for the full test."
        )
    if life.distribution == "normal" and life.fraction_failed(0) > 0.01:
        notes.append("This normal has over 1% of its lives below zero; use lognormal or weibull.")
    out.print("\n" + " ".join(notes) + "\n", style="dim")


def _print_demonstrations(
    out: Console, given: Assumptions, required: Requirement, tests: list[Row]
) -> None:
    out.print(
        f"To show with no failure that at most {percent(required.fraction)} fail by "
        f"{exact(required.life)} {given.time_unit}, at {percent(required.confidence)} confidence\n",
        style="bold",
    )
    _print_rows(
        out,
        [
            {
                "Units": f"{test['units']:,}",
                f"Run to ({given.time_unit})": exact(test["time"]),
                "Shows fraction": rounded(test["fraction"], 4),
                "Cost": _money(test["cost"]),
                "Pass": None if test["passes"] is None else f"{test['passes']:.0%}",
            }
            for test in tests
        ],
    )
    if len(tests) > 1:
        out.print(
            "\nThe first row needs no model. The longer tests take the assumed family and σ as "
            "known; to monitor one, give its time and fraction as the lot's requirement.",
            style="dim",
        )
