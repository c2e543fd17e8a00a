"""Lot metrics, read from the database at each scrape and so right after a restart too."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from service.alerts.watch import KINDS
from service.storage import queries
from service.storage.database import Database
from service.storage.series import refresh_series


def _with_bounds(name: str, text: str, *paths: str) -> dict[str, tuple[str, str]]:
    value, lower, upper = paths
    return {
        name: (value, f"{text}."),
        f"{name}_lower": (lower, f"{text}: lower bound."),
        f"{name}_upper": (upper, f"{text}: upper bound."),
    }


def _parameter(name: str, text: str) -> dict[str, tuple[str, str]]:
    bounds = f"fit.{name}_interval"
    return _with_bounds(name, text, f"fit.{name}", f"{bounds}.0", f"{bounds}.1")


def _time(name: str, text: str, path: str, centre: str) -> dict[str, tuple[str, str]]:
    paths = (f"{path}.{part}" for part in (centre, "lower", "upper"))
    return _with_bounds(name, f"{text}, in the lot's time unit", *paths)


def _size(name: str, whose: str) -> dict[str, tuple[str, str]]:
    texts = {
        "estimate": "Johnson's estimate of the units",
        "p_more": "Small if there are more units than stated",
        "p_fewer": "Small if there are fewer units than stated",
    }
    return {
        f"{name}_{k}": (f"checks.{name}.{k}", f"{text}, from {whose}.") for k, text in texts.items()
    }


GAUGES: dict[str, tuple[str, str]] = {
    "units": ("units", "Units put on test."),
    "failures": ("failures", "Units that have failed."),
    "removed": ("removed", "Units removed without failing."),
    "running": ("running", "Units neither failed nor removed."),
    "clock": ("clock", "Age of the running units, in the lot's time unit."),
    **_parameter("mu", "Location of life, or of its log"),
    **_parameter("sigma", "Scale of life, or of its log"),
    **_time("b10_life", "Age by which a tenth fail", "life.b10", "estimate"),
    **_time("median_life", "Median life", "life.median", "estimate"),
    **_time("mean_life", "Mean life", "life.mean", "estimate"),
    "demonstrated_reliability_ratio": (
        "demonstrated.reliability",
        "Lower bound on reliability so far, by counting alone.",
    ),
    "walsh_next_failure": ("walsh.time", "Walsh's prediction, in the lot's time unit."),
    "walsh_passed": ("walsh.passed", "1 if the clock is beyond Walsh's prediction."),
    **_time("next_failure", "Forecast of the next failure", "next_failure", "median"),
    **_time("completion", "Forecast of the end of the test", "completion", "median"),
    "completion_timestamp_seconds": ("completion.eta", "Forecast end in wall time."),
    "completion_lower_timestamp_seconds": ("completion.eta_lower", "Early end in wall time."),
    "completion_upper_timestamp_seconds": ("completion.eta_upper", "Late end in wall time."),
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
    **_size("sample_size", "this lot"),
    **_size("series_size", "the lot's series"),
    "silence_p_value": ("checks.silence.p_value", "Chance of the wait since the last failure."),
}
"""From the name after `lotwatch_lot_` to its path in the assessment, and its help text."""

_INFO = ("lot", "status", "distribution", "time_unit")


def _value_at(assessment: Any, path: str) -> float | None:
    for part in path.split("."):
        assessment = assessment[int(part) if part.isdigit() else part]
        if assessment is None:
            return None
    if isinstance(assessment, str):
        return datetime.fromisoformat(assessment).timestamp()
    return float(assessment)


def _decisions_and_checks(lots: list[queries.Item]) -> Iterator[Metric]:
    stop = GaugeMetricFamily("lotwatch_lot_stop", "1 if the decision is to stop.", labels=["lot"])
    verdict = GaugeMetricFamily(
        "lotwatch_lot_verdict", "1 for the verdict reached.", labels=["lot", "verdict"]
    )
    states = GaugeMetricFamily(
        "lotwatch_lot_check", "1 for the state a check is in.", labels=["lot", "check", "state"]
    )
    for lot in lots:
        name, decision = lot["lot"], lot["decision"]
        if decision:
            stop.add_metric([name], float(decision["action"] == "stop"))
            for outcome in ("pass", "fail") if lot["requirement"] else ():
                verdict.add_metric([name, outcome], float(decision["verdict"] == outcome))
        for check, result in lot["checks"].items():
            if result:
                states.add_metric([name, check, result["state"]], 1)
    yield from (stop, verdict, states)


class LotCollector(Collector):
    def __init__(self, database: Database, finished_since: Callable[[], datetime]) -> None:
        self._database, self._finished_since = database, finished_since

    def collect(self) -> Iterator[Metric]:
        since = self._finished_since()
        with self._database.read() as connection:
            lots = list(queries.recent_lots(connection, since))
            refresh_series(connection, lots)
            alerts = queries.alert_counts(connection, since)
            waiting = queries.count_waiting(connection)

        yield GaugeMetricFamily("lotwatch_waiting_events", "Events ahead of their lot.", waiting)
        info = GaugeMetricFamily("lotwatch_lot_info", "Always 1.", labels=[*_INFO, "series"])
        for lot in lots:
            info.add_metric([*(lot[label] for label in _INFO), lot["plan"]["series"] or ""], 1)
        yield info
        for name, (path, text) in GAUGES.items():
            gauge = GaugeMetricFamily(f"lotwatch_lot_{name}", text, labels=["lot"])
            for lot in lots:
                if (value := _value_at(lot, path)) is not None:
                    gauge.add_metric([lot["lot"]], value)
            if gauge.samples:
                yield gauge
        yield from _decisions_and_checks(lots)

        labels = ["lot", "kind"]
        raised = CounterMetricFamily("lotwatch_lot_alerts", "Alerts raised.", labels=labels)
        active = GaugeMetricFamily("lotwatch_lot_alerts_active", "Alerts standing.", labels=labels)
        latest = GaugeMetricFamily(
            "lotwatch_lot_alert_timestamp_seconds", "When the latest was raised.", labels=labels
        )
        for key in ((lot["lot"], kind) for lot in lots for kind in KINDS):
            total, standing, last = alerts.get(key, (0, 0, None))
            if last:
                latest.add_metric(key, last.timestamp())
            raised.add_metric(key, total)
            active.add_metric(key, standing)
        yield from (raised, active, latest)
