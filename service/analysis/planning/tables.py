"""The designs in words, each with the plan of a lot that would run it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from estimators import LifeModel, Requirement
from service.analysis.planning.acceleration import acceleration_of
from service.analysis.planning.assumptions import PlanningInputs
from service.analysis.planning.demonstration import SizedTest, rounded_up
from service.analysis.planning.designs import DesignRow, cost_of, work_out
from service.events import requirements
from service.wording import b_life, between, exact, percent, rounded, share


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
    if given.sizes_a_test:
        return [_solved(given, SizedTest(**found["demonstration"])), *made]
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


def _claim(given: PlanningInputs) -> str:
    wanted = given.rate() or _required_life(given)
    return f"{wanted.in_words(given.time_unit)}, at {percent(wanted.confidence)} confidence"


def _required_life(given: PlanningInputs, allowed: int | None = None) -> requirements.Requirement:
    required = given.requirement()
    assert required
    return requirements.Requirement(**vars(required), allowed_failures=allowed)


def _to_bogey(given: PlanningInputs, units: int, time: float, allowed: int) -> dict[str, Any]:
    """The plan of a lot that keeps the customer's requirement, and is judged by its count."""
    wanted = _required_life(given, allowed).model_dump(exclude={"exclude_modes"})
    plan = _lot(given, units, None, stop_at_time=rounded_up(time)) | {"requirement": wanted}
    if (known := given.known()).sigma and known.distribution == "weibull":
        return plan | {"shape": given.shape or 1 / known.sigma[0]}
    return plan | ({"sigma": known.sigma[0]} if known.sigma else {})


def _demonstrations(
    given: PlanningInputs, required: Requirement, tests: list[DesignRow]
) -> PlanningTable:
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
    note = "The first row needs no model. The longer tests take the family and its shape as known."
    plans = [_lot(given, tests[0]["units"], required, stop_at_time=required.life)]
    plans += [_to_bogey(given, test["units"], test["time"], 0) for test in tests[1:]]
    return PlanningTable(
        f"To show with no failure that {_claim(given)}", rows, [note] * (len(tests) > 1), plans
    )


def _solved(given: PlanningInputs, found: SizedTest) -> PlanningTable:
    unit, units, rate = given.time_unit, found.units, given.rate()
    time = found.time and (given.test_time or rounded_up(found.time))
    row: dict[str, Any] = {
        "Test": "Fixed length" if found.sequential else None,
        "Units": units and f"{units:,}",
        f"Run to ({unit})": time and exact(time),
        "Failures allowed": f"{found.allowed_failures:,}",
        f"In all ({unit} of use)": found.exposure and rounded(found.exposure, 5),
        "Confidence": f"{found.confidence:.1%}",
        "Cost": _money(cost_of(given, units, time)) if units and time else None,
    }
    rows, notes = [row], _notes_on(given, found)
    if rate is None:
        assert units
        plans = [_to_bogey(given, units, time or 0.0, found.allowed_failures)]
    else:
        wanted = rate.model_dump(exclude_none=True, exclude={"exclude_modes"})
        watched: dict[str, Any] = {"units": units, "distribution": "exponential", "time_unit": unit}
        watched |= {"requirement": wanted, "replacement": found.acceleration_factor == 1}
        of_one_look = {
            name: wanted[name] for name in wanted.keys() & {"mtbf", "fits", "confidence"}
        }
        plans = [watched | {"requirement": of_one_look, "stop_at_time": _lasting(given, found)}]
        if found.sequential:
            rows, plans = [row, row | _sequential_row(given, found)], [*plans, watched]
    plans = [_accelerated(given, plan) for plan in plans]
    return PlanningTable(f"To show that {_claim(given)}", rows, notes, plans)


def _lasting(given: PlanningInputs, found: SizedTest) -> float | None:
    """The time of an MTBF test. No unit is replaced in a study, so there the others make it up."""
    if not (found.units and found.time):
        return None
    lost = 0 if found.acceleration_factor == 1 else min(found.allowed_failures, found.units - 1)
    time = found.time * found.units / (found.units - lost)
    return time if given.test_time and not lost else rounded_up(time)


def _sequential_row(given: PlanningInputs, found: SizedTest) -> dict[str, Any]:
    test, unit = found.sequential or {}, given.time_unit
    ends = test["least_exposure"], test["most_exposure"]
    speed = (found.units or 0) * found.acceleration_factor
    return {
        "Test": "Sequential",
        f"Run to ({unit})": speed and " to ".join(rounded(end / speed, 4) for end in ends),
        "Failures allowed": f"up to {test['most_failures'] - 1:,}",
        f"In all ({unit} of use)": " to ".join(rounded(end, 5) for end in ends),
        "Confidence": f"{1 - test['consumer_risk']:.1%}",
        "Cost": None,
    }


def _notes_on(given: PlanningInputs, found: SizedTest) -> list[str]:
    unit, notes = given.time_unit, []
    if found.acceleration_factor != 1:
        notes.append(f"The acceleration factor is {rounded(found.acceleration_factor, 4)}.")
    if found.exposure:
        notes.append("This assumes a constant failure rate, and that failed units are replaced.")
        if found.acceleration_factor != 1 and found.allowed_failures and found.time:
            lasting = exact(_lasting(given, found) or 0.0)
            notes.append(f"If they are not, a test of {lasting} {unit} makes up for them.")
        notes += ["Give the units or the test time, to solve for the other."] * (not found.units)
    elif "life" in found.chance_of_passing[0]:
        notes.append("This takes the family and its shape as known.")
    if test := found.sequential:
        notes.append(
            f"On average the sequential test takes {rounded(test['mean_exposure_at_required'])} "
            f"{unit} in all at the required MTBF, and {rounded(test['mean_exposure_at_design'])} "
            f"at the design MTBF. Its producer's risk is {test['producer_risk']:.1%}."
        )
    return notes


def _accelerated(given: PlanningInputs, plan: dict[str, Any]) -> dict[str, Any]:
    """The lot as the cell of a study, which has the requirement, since that is on life at use."""
    _, study, stress = acceleration_of(given)
    if study is None:
        return plan
    if "sigma" in plan:
        return {}  # a study takes no known σ, so there is no lot to start
    study = study | {
        name: plan[name] for name in ("requirement", "shape", "time_unit") if name in plan
    }
    study |= {"distribution": "exponential"} if plan["distribution"] == "exponential" else {}
    of_the_cell = plan | {"requirement": None, "replacement": None, "stress": stress}
    return of_the_cell | {"study_plan": study}
