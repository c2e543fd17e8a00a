"""The plots of how a lot's figures moved as failures or readouts came in."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from estimators import Unavailable
from estimators.model.families import family_named
from service.analysis.core.analysis import NEVER, Analysis
from service.analysis.results.paths import value_at
from service.outputs.views.lot_view import LotView
from service.outputs.views.traces import (
    GREY,
    ORANGE,
    Plot,
    Trace,
    axis,
    band,
    count_axis,
    line,
    points,
    settled_range,
)
from service.storage.mended import MENDED
from service.storage.queries import Item
from service.wording import b_life, percent

MENDED_CAPTION = " Crosses rested on an entry that has since been mended, and do not set the scale."
_SCALES = {
    "weibull": ("η", "The Weibull scale, by which 63.2% fail, after each failure."),
    "exponential": ("Mean life", "The exponential mean, after each failure."),
}


def _step_of(view: LotView) -> str:
    return "clock" if view.lot.degradation else "failures"


def _history(
    view: LotView,
    title: str,
    caption: str,
    paths: Sequence[str],
    interval: str = "",
    include: float | None = None,
    shown_as: Callable[[float], float] = float,
) -> Plot:
    """The figure at `paths[0]` with its bounds, against the failure count or a readout's age."""
    lot = view.lot
    step = "failures" if paths[0].startswith("fit.") else _step_of(view)
    # μ on time and μ on log time do not share an axis, so an amended family starts afresh.
    entries = [*view.history, lot.model_dump()]
    latest = {e[step]: e for e in entries if e["distribution"] == lot.distribution}
    mended = {count for count, entry in latest.items() if entry.get(MENDED)}
    if paths[0].startswith("fit."):
        latest = {count: _in_one_family(e, lot.fitted_family) for count, e in latest.items()}
    now = entries[-1][step]
    counts = [n for n in sorted(latest) if n <= now and value_at(latest[n], paths[0]) is not None]
    marked = [n for n in counts if n in mended]
    counts = [n for n in counts if n not in mended]
    for path in paths[0], paths[0].rpartition(".")[0]:  # earlier estimates would only mislead
        if lot.unavailable.get(path) == NEVER:
            raise Unavailable(NEVER)
    if not counts:
        reason = lot.unavailable.get(paths[0]) or lot.unavailable.get(paths[0].partition(".")[0])
        raise Unavailable(reason or "there is no estimate yet")
    columns = ([value_at(latest[n], path) for n in counts] for path in paths)
    centre, lower, upper = ([None if v is None else shown_as(v) for v in own] for own in columns)
    limits = settled_range(centre, lower, upper, [include] * 2)
    cap = 10 * max(map(abs, limits))
    since = max((place + 1 for place, bound in enumerate(lower) if bound is None), default=0)
    interval = interval or f"{percent(lot.confidence)} interval"
    bounds = band(interval, counts[since:], lower[since:], upper[since:], cap=cap)  # bridges no gap
    x = count_axis("Failures so far", counts[-1] - min([*counts, *marked]))
    if step == "clock":
        x, caption = axis(f"Age ({lot.time_unit})"), caption.replace("failure", "readout")
    then = [shown_as(value_at(latest[n], paths[0]) or 0.0) for n in marked]
    traces = [bounds, *mended_marks(marked, then, limits), line("Estimate", counts, centre)]
    return Plot(traces, x, axis(title, limits), caption + MENDED_CAPTION * bool(marked))


def mended_marks(counts: list[int], values: list[float], limits: Sequence[float]) -> list[Trace]:
    """The figures that rested on a mistake. One that is off the plot is drawn at its edge."""
    low, high = limits
    shown = [min(max(value, low + (high - low) / 50), high - (high - low) / 50) for value in values]
    return [points("Before a correction", counts, shown, GREY, "x-open")] if counts else []


def _in_one_family(entry: dict[str, Any], name: str) -> dict[str, Any]:
    """The entry with this family's fit. Under auto, `fit` follows the family that led then."""
    if not entry.get("families") or entry["fit"]["distribution"] == name:
        return entry
    return {"fit": entry["families"][name]}


def interval_paths(section: str, centre: str = "estimate") -> list[str]:
    return [f"{section}.{part}" for part in (centre, "lower", "upper")]


def shift_marks(alerts: list[Item], step: str = "failures") -> list[Trace]:
    """The trace of the alerts that the predicted end moved, if there are any."""
    shifts = [alert for alert in alerts if alert["kind"] == "completion_shift"]
    at, to = [a[step] for a in shifts], [a["details"]["to"]["time"] for a in shifts]
    return [points("Alert", at, to, ORANGE, "triangle-up", 13)] if shifts else []


def completion_plot(view: LotView, _: Analysis) -> Plot:
    lot = view.lot
    if lot.own_clocks:
        caption = "The test time that was left, as forecast after each failure."
        paths = interval_paths("completion.wait", "median")
        return _history(view, f"Time left ({lot.time_unit})", caption, paths)
    caption = "The end of the test, as forecast after each failure."
    paths = interval_paths("completion", "median")
    actual = lot.clock if lot.status == "complete" else None
    plot = _history(view, f"Completion ({lot.time_unit})", caption, paths, include=actual)
    plot.traces.extend(shift_marks(view.alerts, step := _step_of(view)))
    if actual is not None:
        across = [0, getattr(lot, step)]
        plot.traces.append(line("Actual end", across, [actual] * 2, GREY, dash="dash"))
    return plot


def mu_plot(view: LotView, _: Analysis) -> Plot | None:
    """The history of μ, shown as the scale where engineers quote that."""
    lot, family = view.lot, view.lot.fitted_family
    if lot.by_mode:
        return None
    paths = "fit.mu", "fit.mu_interval.0", "fit.mu_interval.1"
    if family in _SCALES:
        name, caption = _SCALES[family]
        plot = _history(view, f"{name} ({lot.time_unit})", caption, paths, shown_as=_scale)
        return replace(plot, title=f"{name} converging")
    unit = ("log " if family_named(family).on_log_time else "") + lot.time_unit
    caption = f"The {family} location, after each failure."
    return replace(_history(view, f"μ ({unit})", caption, paths), title="μ converging")


def _scale(mu: float) -> float:
    return math.exp(min(mu, 200))


def sigma_plot(view: LotView, _: Analysis) -> Plot | None:
    """The history of σ, shown as the shape β for a Weibull life."""
    lot, family, given = view.lot, family_named(view.lot.fitted_family), view.lot.known_shape
    if lot.by_mode or family.sigma_is_one or (given and given.lower == given.upper):
        return None
    if family.name == "weibull":
        caption = "The Weibull shape, after each failure. Above 1, the units wear out."
        paths = "fit.sigma", "fit.sigma_interval.1", "fit.sigma_interval.0"  # β is 1 / σ
        plot = _history(view, "β", caption, paths, shown_as=lambda sigma: 1 / sigma)
        return replace(plot, title="β converging")
    paths = "fit.sigma", "fit.sigma_interval.0", "fit.sigma_interval.1"
    title = "σ" if family.on_log_time else f"σ ({lot.time_unit})"
    caption = f"The {family.name} spread, after each failure."
    return replace(_history(view, title, caption, paths), title="σ converging")


def b10_plot(view: LotView, _: Analysis) -> Plot | None:
    """The history of B10 life, for a lot with no requirement to plot instead."""
    if view.lot.plan.requirement:
        return None
    caption = "B10 life, as estimated after each failure."
    return _history(view, f"B10 life ({view.lot.time_unit})", caption, interval_paths("life.b10"))


def life_plot(view: LotView, _: Analysis) -> Plot | None:
    lot, required = view.lot, view.lot.plan.required_life
    if required is None or required.is_a_standard_plan:
        return None
    caption = (
        "From the third failure, the model passes the lot once the whole band is above the "
        "requirement, and fails it once it is below. That can also happen between failures."
    )
    if lot.requirement and lot.requirement.rests_on_shape:
        caption = (
            "With the given shape, the lot passes once the whole band is above the requirement."
        )
    if lot.degradation:
        caption = (
            "The lot passes while the whole band is above the requirement, if the plan lets a "
            "verdict reach so far."
        )
    title = f"{b_life(required.fraction)} ({lot.time_unit})"
    paths = interval_paths("requirement")
    plot = _history(view, title, caption, paths, "Whole-test bounds", include=required.life)
    across = [0, lot.clock if lot.degradation else lot.failures + 1]
    plot.traces.append(line("Required", across, [required.life] * 2, ORANGE, dash="dash"))
    if not lot.degradation and (verdict := lot.requirement and lot.requirement.verdict):
        # The axis counts every failure, and the verdict none of a mode that is left out.
        sample = view.facts.sample
        failed = sample.failed_by(verdict.time) if required.exclude_modes else verdict.failures
        label = f"Verdict: {verdict.outcome}"
        plot.traces.append(points(label, [failed], [required.life], ORANGE, "star", 14))
    return plot
