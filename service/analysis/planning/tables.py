"""The designs in words, each with the plan of a lot that would run it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from estimators import LifeModel, Requirement
from service.analysis.planning.assumptions import PlanningInputs
from service.analysis.planning.designs import DesignRow, work_out
from service.wording import b_life, between, exact, percent, rounded, share

_MOST_FAILING = 0.999  # in a lot's requirement


@dataclass(frozen=True)
class PlanningTable:
    heading: str
    rows: list[dict[str, str | None]]
    notes: list[str]
    plans: list[dict[str, Any]]
    """A lot's plan for each row."""

    @property
    def titles(self) -> list[str]:
        """The titles of the columns that are not empty."""
        return [title for title in self.rows[0] if any(row[title] for row in self.rows)]


def tables(given: PlanningInputs) -> list[PlanningTable]:
    found, life, required = work_out(given), given.life(), given.requirement()
    made = [_designs(given, life, found["designs"])] if life else []
    return made + ([_demonstrations(given, required, found["zero_failure"])] if required else [])


def _a_life(life: LifeModel) -> str:
    return {"weibull": "a Weibull life", "exponential": "an exponential life"}.get(
        life.distribution, f"a {life.distribution} life"
    )


def _money(cost: float | None) -> str | None:
    return None if cost is None else rounded(cost)


def _lot(
    given: PlanningInputs, units: int, required: Requirement | None, **more: Any
) -> dict[str, Any]:
    plan = given.model_dump(include={"distribution", "time_unit", "confidence"})
    return plan | {"units": units, "requirement": required and vars(required), **more}


def _designs(given: PlanningInputs, life: LifeModel, designs: list[DesignRow]) -> PlanningTable:
    name, unit = b_life(given.requirement_fraction), given.time_unit
    heading = (
        f"Assuming {_a_life(life)} with {name} "
        f"{rounded(life.life(given.requirement_fraction))} and median "
        f"{rounded(life.life(0.5))} {unit}"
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
    notes = [
        f"Durations are means in {unit}. Width is the usual interval for {name} over that life.",
        *{f"No width: {reason}." for row in designs for reason in row["unavailable"].values()},
    ]
    if given.requirement_life:
        notes.append(
            "Pass and Fail are the chances of each verdict. "
            "To verdict: the duration if you stop at a verdict. Cost is for the full test."
        )
    if life.distribution == "normal" and life.fraction_failed(0) > 0.01:
        notes.append("This normal has over 1% of its lives below zero; use lognormal or weibull.")
    required = given.requirement()
    plans = [_lot(given, d["units"], required, stop_at_failures=d["failures"]) for d in designs]
    return PlanningTable(heading, rows, notes, plans)


def _demonstrations(
    given: PlanningInputs, required: Requirement, tests: list[DesignRow]
) -> PlanningTable:
    claim = (
        f"at most {percent(required.fraction)} fail by {exact(required.life)} {given.time_unit}, "
        f"at {percent(required.confidence)} confidence"
    )
    rows = [
        {
            "Units": f"{test['units']:,}",
            f"Run to ({given.time_unit})": exact(test["time"]),
            "Shows fraction": rounded(test["fraction"], 4),
            "Cost": _money(test["cost"]),
            "Pass": None if test["passes"] is None else f"{test['passes']:.0%}",
        }
        for test in tests
    ]
    note = (
        "The first row needs no model. The longer tests take the assumed family and σ as "
        "known; to monitor one, give its time and fraction as the lot's requirement."
    )
    plans = [_lot(given, tests[0]["units"], required, stop_at_time=required.life)]
    plans += [_extended(given, required, test, claim) for test in tests[1:]]
    return PlanningTable(
        f"To show with no failure that {claim}", rows, [note] * (len(tests) > 1), plans
    )


def _extended(
    given: PlanningInputs, required: Requirement, test: DesignRow, claim: str
) -> dict[str, Any]:
    """An extended test's plan, judged by count on what the assumed life makes equivalent."""
    life = given.life()
    assert life
    assumed = f"shape {exact(life.shape)}" if life.shape else f"σ {exact(life.sigma)}"
    notes = f"With {_a_life(life)} of {assumed}, a pass here shows that {claim}."
    equivalent = Requirement(
        test["time"], min(test["fraction"], _MOST_FAILING), required.confidence
    )
    return _lot(given, test["units"], equivalent, stop_at_time=test["time"], notes=notes)
