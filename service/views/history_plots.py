"""The plots of how a lot's figures moved as failures came in."""

from __future__ import annotations

from typing import Any

from estimators import Unavailable
from estimators.model.families import family_named
from service.assessment.context import NEVER, Context
from service.assessment.paths import value_at
from service.views.lot_view import LotView
from service.views.traces import (
    GREY,
    ORANGE,
    Plot,
    axis,
    band,
    count_axis,
    line,
    points,
    settled_range,
)
from service.wording import b_life, percent


def _history(
    view: LotView,
    title: str,
    interval: str,
    caption: str,
    *paths: str,
    include: float | None = None,
) -> Plot:
    """The figure at `paths[0]` with its bounds, against the failure count."""
    # μ on time and μ on log time do not share an axis, so an amended family starts afresh.
    entries = [*view.history, view.lot.model_dump()]
    latest = {e["failures"]: e for e in entries if e["distribution"] == view.lot.distribution}
    if paths[0].startswith("fit."):
        latest = {count: _in_one_family(e, view.lot.fitted_family) for count, e in latest.items()}
    counts = [
        n
        for n in sorted(latest)
        if n <= view.lot.failures and value_at(latest[n], paths[0]) is not None
    ]
    for path in paths[0], paths[0].rpartition(".")[0]:  # earlier estimates would only mislead
        if view.lot.unavailable.get(path) == NEVER:
            raise Unavailable(NEVER)
    if not counts:
        section = paths[0].partition(".")[0]
        reasons = view.lot.unavailable
        raise Unavailable(
            reasons.get(paths[0]) or reasons.get(section) or "there is no estimate yet"
        )
    centre, lower, upper = ([value_at(latest[n], path) for n in counts] for path in paths)
    limits = settled_range(centre, lower, upper, [include] * 2)
    cap = 10 * max(map(abs, limits))
    traces = [band(interval, counts, lower, upper, cap=cap), line("Estimate", counts, centre)]
    return Plot(
        traces, count_axis("Failures so far", counts[-1] - counts[0]), axis(title, limits), caption
    )


def _in_one_family(entry: dict[str, Any], name: str) -> dict[str, Any]:
    """Under auto, `fit` is that of whichever family was heavier at the time."""
    if not entry.get("families") or entry["fit"]["distribution"] == name:
        return entry
    return {"fit": entry["families"][name]}


def _interval(view: LotView) -> str:
    return f"{percent(view.lot.confidence)} interval"


def completion_plot(view: LotView, _: Context) -> Plot:
    lot = view.lot
    caption = "The end of the test, as forecast after each failure."
    if lot.own_clocks:
        caption = "The test time that was left, as forecast after each failure."
        paths = [f"completion.wait.{part}" for part in ("median", "lower", "upper")]
        return _history(view, f"Time left ({lot.time_unit})", _interval(view), caption, *paths)
    paths = [f"completion.{part}" for part in ("median", "lower", "upper")]
    actual = lot.clock if lot.status == "complete" else None
    plot = _history(
        view, f"Completion ({lot.time_unit})", _interval(view), caption, *paths, include=actual
    )
    if shifts := [alert for alert in view.alerts if alert["kind"] == "completion_shift"]:
        at, to = [a["failures"] for a in shifts], [a["details"]["to"]["time"] for a in shifts]
        plot.traces.append(points("Alert", at, to, ORANGE, "triangle-up", 13))
    if actual is not None:
        plot.traces.append(line("Actual end", [0, lot.failures], [actual] * 2, GREY, dash="dash"))
    return plot


def mu_plot(view: LotView, _: Context) -> Plot | None:
    if view.lot.by_mode:
        return None
    unit = ("log " if family_named(view.lot.fitted_family).on_log_time else "") + view.lot.time_unit
    paths = "fit.mu", "fit.mu_interval.0", "fit.mu_interval.1"
    return _history(
        view,
        f"μ ({unit})",
        _interval(view),
        f"The {view.lot.fitted_family} location, after each failure.",
        *paths,
    )


def sigma_plot(view: LotView, _: Context) -> Plot | None:
    if view.lot.by_mode:
        return None
    family = family_named(view.lot.fitted_family)
    if family.sigma_is_one:
        raise Unavailable("an exponential life has σ = 1")
    title = "σ" if family.on_log_time else f"σ ({view.lot.time_unit})"
    paths = "fit.sigma", "fit.sigma_interval.0", "fit.sigma_interval.1"
    return _history(
        view, title, _interval(view), f"The {family.name} spread, after each failure.", *paths
    )


def life_plot(view: LotView, _: Context) -> Plot:
    lot, required = view.lot, view.lot.plan.requirement
    if required is None:
        paths = [f"life.b10.{part}" for part in ("estimate", "lower", "upper")]
        caption = "B10 life after each failure. This lot has no requirement."
        return _history(view, f"B10 life ({lot.time_unit})", _interval(view), caption, *paths)
    caption = (
        "From the third failure, the model passes the lot once the whole band is above the "
        "requirement, and fails it once it is below. That can also happen between failures."
    )
    if lot.requirement and lot.requirement.rests_on_shape:
        caption = (
            "With the given shape, the lot passes once the whole band is above the requirement."
        )
    title = f"{b_life(required.fraction)} ({lot.time_unit})"
    paths = [f"requirement.{part}" for part in ("estimate", "lower", "upper")]
    plot = _history(view, title, "Whole-test bounds", caption, *paths, include=required.life)
    plot.traces.append(
        line("Required", [0, lot.failures + 1], [required.life] * 2, ORANGE, dash="dash")
    )
    if verdict := lot.requirement and lot.requirement.verdict:
        plot.traces.append(
            points(
                f"Verdict: {verdict.outcome}",
                [verdict.failures],
                [required.life],
                ORANGE,
                "star",
                14,
            )
        )
    return plot
