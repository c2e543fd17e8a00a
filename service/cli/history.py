"""`analyze --history`: what would have been said at each failure, beside what happened."""

from __future__ import annotations

from dataclasses import asdict
from itertools import takewhile
from typing import Any

from estimators import Sample
from service.analysis.core.analysis import Analysis
from service.analysis.results.lot import Assessment
from service.cli.terminal import columns, console
from service.wording import between, counted, exact, percent, rounded

HistoryRow = dict[str, Any]


def history_rows(steps: list[tuple[Assessment, Analysis]], sample: Sample) -> list[HistoryRow]:
    """Each step's forecasts. The end is the planned one, or the last failure if that came first."""
    rows = []
    for then, analysis in steps:
        last = min(then.plan.last_failure, sample.failed)
        row: HistoryRow = {"failures": then.failures, "clock": then.clock}
        row["next_failure"] = row["end"] = None
        coming = then.next_failure
        if coming and coming.median is not None and then.failures < sample.failed:
            predicted = coming.model_dump(include={"rank", "median", "lower", "upper"})
            row["next_failure"] = _with_outcome(predicted, sample)
            if then.failures < last and (then.plan.stop_at_failures or not then.plan.replacement):
                (found,) = analysis.forecaster.forecasts([last])
                if found.median < float("inf"):
                    upper = found.upper if found.upper < float("inf") else None
                    row["end"] = _with_outcome(asdict(found) | {"upper": upper}, sample)
        row["walsh"] = then.walsh and then.walsh.time
        row["decision"] = then.decision and then.decision.model_dump()
        rows.append(row)
    return rows


def _with_outcome(predicted: HistoryRow, sample: Sample) -> HistoryRow:
    """A forecast with its outcome. A failure found at an inspection is inside if it may be."""
    actual = sample.failure_time(predicted["rank"])
    earliest = float(sample.last_ok[sample.failures == actual].min())
    inside = predicted["lower"] <= actual and earliest <= (predicted["upper"] or actual)
    return predicted | {"actual": actual, "inside": inside}


def print_history(rows: list[HistoryRow], final: Assessment) -> None:
    out, level = console(), percent(final.confidence)
    step = "readout" if final.degradation else "failure"
    out.print(f"\nWhat lotwatch would have said at each {step} ({final.time_unit})", style="bold")
    if not rows:
        out.print("There is no failure to walk through.")
        return
    table = columns(
        "Failures", "Clock", f"Next ({level})", "Walsh", "It came at", f"End ({level})", "Decision"
    )
    for row in rows:
        coming, decision = row["next_failure"], row["decision"] or {}
        table.add_row(
            str(row["failures"]),
            exact(row["clock"]),
            _forecast(coming),
            "-" if row["walsh"] is None else rounded(row["walsh"]),
            exact(coming["actual"]) if coming else "-",
            _forecast(row["end"]),
            decision.get("verdict") or decision.get("action", "-"),
        )
    out.print(table, "")
    for key, subject in (("next_failure", "The next failure"), ("end", "The end")):
        if made := [row[key] for row in rows if row[key]]:
            if key == "end":
                subject += f" (failure {made[0]['rank']}, at {exact(made[0]['actual'])})"
            inside = sum(entry["inside"] for entry in made)
            out.print(
                f"{subject} fell inside {inside} of {counted(len(made), f'{level} interval')}."
            )
    out.print(
        "! marks a miss. Forecasts of one end share their luck, so they tend to miss together.",
        style="dim",
    )
    out.print(_earliest_stop(rows, final), style="bold")


def _forecast(entry: HistoryRow | None) -> str:
    if entry is None:
        return "-"
    median, interval = between(entry["median"], entry["lower"], entry["upper"])
    return f"{median} ({interval})" + ("" if entry["inside"] else " !")


def _earliest_stop(rows: list[HistoryRow], final: Assessment) -> str:
    if not (final.plan.requirement or final.plan.precision):
        return "Give --requirement-life or --precision to see where the test could have stopped."
    stops = [
        (r["clock"], r["failures"], "its precision goal")
        for r in rows
        if (r["decision"] or {}).get("basis") == "precision"
    ]
    if verdict := final.requirement and final.requirement.verdict:
        said = f"the verdict {verdict.outcome}"
        stops.append((verdict.time, verdict.failures, said))
        if final.degradation:  # such a verdict is as of the last readout
            held = takewhile(
                lambda r: (r["decision"] or {}).get("verdict") == verdict.outcome, rows[::-1]
            )
            stops += [(r["clock"], r["failures"], said) for r in held]
    if not stops or min(stops)[0] >= final.clock:
        return "The test could not have stopped early."
    time, failures, basis = min(stops)
    return (
        f"It could have stopped by {exact(float(f'{time:.5g}'))} {final.time_unit}, after "
        f"{counted(failures, 'failure')}, "
        f"with {basis}. That is {1 - time / (final.clock or 1):.0%} sooner."
    )
