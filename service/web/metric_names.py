"""The lot metrics: their names after `lotwatch_lot_`, and where their values come from."""

from __future__ import annotations

Gauges = dict[str, tuple[str, str]]
"""From a gauge's name to the path of its value in an assessment, and its help text."""


def with_bounds(
    name: str, text: str, path: str, centre: str = "estimate", bounds: str = ""
) -> Gauges:
    """The gauges of a figure at `path`, whose bounds are `lower` and `upper` or a pair `bounds`."""
    prefix = path and f"{path}."
    lower, upper = (f"{bounds}.0", f"{bounds}.1") if bounds else ("lower", "upper")
    return {
        name: (prefix + centre, f"{text}."),
        f"{name}_lower": (prefix + lower, f"{text}: lower bound."),
        f"{name}_upper": (prefix + upper, f"{text}: upper bound."),
    }


def _parameter(name: str, text: str) -> Gauges:
    return with_bounds(name, text, "fit", name, bounds=f"{name}_interval")


def _time(name: str, text: str, path: str, centre: str) -> Gauges:
    return with_bounds(name, f"{text}, in the lot's time unit", path, centre)


def _size(name: str, whose: str) -> Gauges:
    texts = {
        "estimate": "Johnson's estimate of the units",
        "p_more": "Small if there are more units than stated",
        "p_fewer": "Small if there are fewer units than stated",
    }
    return {
        f"{name}_{k}": (f"checks.{name}.{k}", f"{text}, from {whose}.") for k, text in texts.items()
    }


OF_A_RATE: Gauges = {
    "exposure": ("failure_rate.exposure", "Time on test of all units; in a study, as at use."),
    "exposure_to_pass": ("requirement.rate_test.exposure_to_pass", "With no more failures."),
    "mtbf": ("failure_rate.mtbf.estimate", "Mean time between failures, at a constant rate."),
    "mtbf_lower": ("failure_rate.mtbf.lower", "Its one-sided lower bound."),
    "fits": ("failure_rate.fits.estimate", "Failures in a billion hours, at a constant rate."),
    "fits_upper": ("failure_rate.fits.upper", "Their one-sided upper bound."),
}
GAUGES: Gauges = {
    "units": ("units", "Units put on test."),
    "failures": ("failures", "Units that have failed."),
    "removed": ("removed", "Units removed without failing."),
    "running": ("running", "Units neither failed nor removed."),
    "clock": ("clock", "Age of the running units; on own clocks, the greatest age."),
    "time_on_test": ("survival.total_time", "The ages of all the units, summed."),
    "waiting": ("waiting", "Units not yet on test."),
    "paused": ("paused", "1 while the whole lot is paused."),
    "pace_per_hour": ("pace.rate", "Test time per hour of wall time, over a usual week."),
    "failures_without_mode": ("failures_without_mode", "Where other failures have a mode."),
    **_parameter("mu", "Location of life, or of its log"),
    **_parameter("sigma", "Scale of life, or of its log"),
    **_time("b10_life", "Age by which a tenth fail", "life.b10", "estimate"),
    **_time("median_life", "Median life", "life.median", "estimate"),
    **_time("mean_life", "Mean life", "life.mean", "estimate"),
    **OF_A_RATE,
    "measurements": ("degradation.measurements", "Measurements that stand."),
    "measured_age": ("degradation.age", "To which half of the running units have been measured."),
    "headway_ratio": ("degradation.headway", "Their median share of the way to the limit."),
    "path_exponent": ("degradation.exponent", "The paths rise as age to this power."),
    "bend_margin_ratio": ("degradation.bend.margin", "Above 1, the paths bend towards the limit."),
    "values_set_aside": ("degradation.values_set_aside", "Wild, or on another scale."),
    "verdict_reach_ratio": ("requirement.by_paths.reach", "Required life over the measured age."),
    "demonstrated_reliability_ratio": (
        "demonstrated.reliability",
        "Lower bound on reliability so far, by counting alone.",
    ),
    "walsh_next_failure": ("walsh.time", "Walsh's prediction, in the lot's time unit."),
    "walsh_passed": ("walsh.passed", "1 if the clock is beyond Walsh's prediction."),
    **_time("next_failure", "Forecast of the next failure", "next_failure", "median"),
    **_time("completion", "Forecast of the end of the test", "completion", "median"),
    **_time("next_failure_wait", "Test time until the next failure", "next_failure.wait", "median"),
    **_time("completion_wait", "Test time until the end", "completion.wait", "median"),
    "completion_timestamp_seconds": ("completion.eta", "Forecast end in wall time."),
    "completion_lower_timestamp_seconds": ("completion.eta_lower", "Early end in wall time."),
    "completion_upper_timestamp_seconds": ("completion.eta_upper", "Late end in wall time."),
    "completion_never_probability": (
        "completion.never_probability",
        "Chance that the planned last failure never comes.",
    ),
    "weibull_weight_ratio": ("families.weibull.weight", "Under auto; the lognormal has the rest."),
    "weak_fraction_probability": ("weak_fraction.probability", "That only some units can fail."),
    **with_bounds("weak_fraction", "The share of such units", "weak_fraction"),
    "deadline_timestamp_seconds": ("deadline.at", "The plan's deadline."),
    "deadline_miss_probability": ("deadline.miss_probability", "Chance of missing the deadline."),
    "blue_mu": ("blue.mu", "Best linear unbiased estimate of mu."),
    "blue_sigma": ("blue.sigma", "Best linear unbiased estimate of sigma."),
    "required_life": ("requirement.life", "The requirement's life, in the lot's time unit."),
    **_time("requirement_life", "Life at the requirement's fraction", "requirement", "estimate"),
    "precision_ratio": ("outlook.relative_width", "Interval width over the estimate."),
    "precision_goal_ratio": ("precision.goal", "The relative width that is enough."),
    "precision_more_failures": ("precision.more_failures", "Failures that the goal still needs."),
    "time_saved": ("outlook.time_saved", "By stopping now, in the lot's time unit."),
    "wear_out_statistic": ("checks.wear_out.statistic", "Kim & Kim's scaled K."),
    "wear_out_p_value": ("checks.wear_out.p_value", "Upper tail of K, for one look."),
    "hollander_proschan_p_value": (
        "checks.wear_out.hollander_proschan.p_value",
        "The same for V*.",
    ),
    "total_time_p_value": ("checks.wear_out.total_time.p_value", "The same for time on test."),
    **_size("sample_size", "this lot"),
    **_size("series_size", "the lot's series"),
    "silence_p_value": ("checks.silence.p_value", "Chance of the wait since the last failure."),
}

OF_A_MODE: Gauges = {
    "mode_failures": ("failures", "Failures in this mode."),
    "mode_mu": ("fit.mu", "Location of this mode's life, or of its log."),
    "mode_sigma": ("fit.sigma", "Scale of this mode's life, or of its log."),
    **_time("mode_b10_life", "B10 of this mode alone", "life.b10", "estimate"),
}
"""The gauges with the label `mode`, whose paths start from one of the assessment's `modes`."""

FAMILIES = {
    "info": ("gauge", "Always 1."),
    **{name: ("gauge", text) for name, (_, text) in (GAUGES | OF_A_MODE).items()},
    "stop": ("gauge", "1 if the decision is to stop."),
    "verdict": ("gauge", "1 for the verdict reached."),
    "doubts": ("gauge", "Doubts about the lot's events."),
    "verdict_withheld": ("gauge", "1 while a doubt holds back a verdict."),
    "check": ("gauge", "1 for the state a check is in."),
    "alerts_total": ("counter", "Alerts raised."),
    "alerts_active": ("gauge", "Alerts standing."),
    "alerts_muted": ("gauge", "1 for a kind of alert that is snoozed or muted."),
    "alert_timestamp_seconds": ("gauge", "When the latest was raised."),
}
"""From every name to its type and help text."""
