"""The demo's accelerated test: simulated capacitors in three ovens."""

from __future__ import annotations

import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from rich.console import Console

from service.analysis.results.study import StudyAssessment
from service.cli.stream import aligned, print_rejections
from service.outputs.views.answers import in_words
from service.sources.client import Client
from service.wording import exact

NAME = "capacitor-C6"
STORY = (
    "Simulated capacitors in three ovens, which have to show a B10 life of 2,000 hours at 55 °C."
)

_SCALES = {85: 7050, 105: 2520, 125: 1000}  # 0.6 eV
_UNITS, _FAILURES = 20, 22
_COLUMNS = {"oven": 6, "failed": 6, "clock": 8, "activation energy (eV)": 24}


def show_study(client: Client, out: Console, now: datetime, delay: float) -> None:
    out.print(f"\n{NAME}  {STORY}", style="bold")
    out.print(aligned(_COLUMNS, _COLUMNS, "B10 life at use (interval)"), style="dim")
    last_alert = 0
    for batch in _batches(now):
        print_rejections(out, client.send(batch), batch)
        if (event := batch[0])["type"] == "failure":
            study = StudyAssessment(**client.study(NAME))
            out.print(_estimates(study, event["lot"]), soft_wrap=True)
            time.sleep(delay)
        for alert in client.alerts(NAME, last_alert, of="study"):
            last_alert = alert["id"]
            out.print(f"  ALERT {alert['kind']}: {alert['message']}", style="yellow")


def _batches(now: datetime) -> Iterator[list[dict[str, Any]]]:
    """The starts, and then each failure with the other ovens' clocks. The last happens now."""
    rng, lots = np.random.default_rng(4), {oven: f"{NAME}, {oven} °C" for oven in _SCALES}
    failures = sorted(
        (life, oven, f"c{oven}-{number:02}")
        for oven, scale in _SCALES.items()
        for number, life in enumerate((scale * rng.weibull(2, _UNITS)).round(1).tolist(), 1)
    )[:_FAILURES]

    def dated(age: float, *events: dict[str, Any]) -> list[dict[str, Any]]:
        at = now - timedelta(hours=failures[-1][0] - age)
        return [event | {"at": at.isoformat()} for event in events]

    study = {"type": "study_started", "study": NAME, "requirement": {"life": 2000}}
    study |= {"relations": {"temperature": "arrhenius"}, "use": {"temperature": 55}}
    cell = {"type": "lot_started", "study": NAME, "units": _UNITS, "distribution": "auto"}
    cells = [cell | {"lot": lot, "stress": {"temperature": oven}} for oven, lot in lots.items()]
    cells[0]["stop_at_failures"] = _UNITS // 2
    yield dated(0, study, *cells)
    for age, oven, unit in failures:
        clocks = [{"type": "clock", "lot": lots[o], "time": age} for o in lots if o != oven]
        yield dated(age, {"type": "failure", "lot": lots[oven], "unit": unit, "time": age}, *clocks)


def _estimates(study: StudyAssessment, lot: str) -> str:
    (cell,) = [cell for cell in study.cells if cell.lot == lot]
    life, slope = study.use and study.use.b10, (study.slopes or {}).get("temperature")
    energy, b10 = "-", "too early to say"
    if slope and life and life.lower and life.upper and life.upper < 1e4 * life.lower:
        energy, b10 = ("{}({})".format(*in_words(one, "")) for one in (slope, life))
    oven = f"{cell.stress['temperature']:g} °C"
    return aligned(_COLUMNS, [oven, str(study.failures), exact(cell.clock), energy], b10)
