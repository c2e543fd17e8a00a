"""A planned test's chance of passing, against the true life."""

from __future__ import annotations

from service.analysis.planning.assumptions import PlanningInputs
from service.analysis.planning.demonstration import SizedTest
from service.outputs.views.traces import LARGE, ORANGE, Plot, axis, line, requirement_star
from service.wording import b_life, counted, exact


def truth_in_words(given: PlanningInputs, found: SizedTest) -> str:
    if "fraction" in found.chance_of_passing[0]:
        return f"True share that fails by {exact(given.requirement_life or 0)} {given.time_unit}"
    name = "MTBF" if found.exposure else b_life(given.requirement_fraction)
    return f"True {name} ({given.time_unit})"


def passing_plot(given: PlanningInputs, found: SizedTest) -> Plot:
    curve, rate = found.chance_of_passing, given.rate()
    key = "life" if "life" in curve[0] else "fraction"
    if key == "life":  # further out, every plan passes
        sure = next((n for n, point in enumerate(curve) if point["passes"] > 0.995), len(curve))
        curve = curve[: max(sure + 3, 20)]
    truths = [point[key] for point in curve]
    allowed = f"{counted(found.allowed_failures, 'failure')} allowed"
    name = f"{counted(found.units, 'unit')}, {allowed}" if found.units else allowed
    traces = [line(name, truths, [point["passes"] for point in curve])]
    if found.sequential:
        chances = [point["passes_sequential"] for point in curve]
        traces.append(line("Sequential", truths, chances, ORANGE, dash="dash"))
    required = given.requirement_life if key == "life" else given.requirement_fraction
    required = rate.least_mtbf(given.time_unit) if rate else required
    traces.append(requirement_star(required or 0.0, 1 - found.confidence))
    x = axis(truth_in_words(given, found)) | ({"tickformat": ".3~p"} if key == "fraction" else {})
    caption = "A product that only just meets the requirement will seldom pass: see the star."
    y = axis("Chance of passing", (0, 1.03), tickformat=".0%")
    return Plot(traces, x, y, caption, 0.8 * LARGE)
