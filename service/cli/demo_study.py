"""The demo's accelerated tests: capacitors in three ovens, and a qualification by FIT."""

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
from service.wording import exact, rounded

NAME, HTOL = "capacitor-C6", "asic-HTOL"
STORY = (
    "Simulated capacitors in three ovens, which have to show a B10 life of 2,000 hours at 55 °C."
)

_SCALES = {85: 7050, 105: 2520, 125: 1000}  # 0.6 eV
_UNITS, _FAILURES, _READOUTS = 20, 22, (168, 500, 1000)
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


def show_qualification(client: Client, out: Console, now: datetime) -> None:
    story = "A simulated HTOL test: 3 lots of 77 parts at 125 °C have to show 100 FIT at 55 °C."
    out.print(f"\n{HTOL}  {story}", style="bold")
    study: dict[str, Any] = {"type": "study_started", "study": HTOL, "slopes": {"temperature": 0.7}}
    study |= {"relations": {"temperature": "arrhenius"}, "use": {"temperature": 55}}
    cell: dict[str, Any] = {
        "type": "lot_started",
        "study": HTOL,
        "units": 77,
        "distribution": "exponential",
    }
    cell |= {"stress": {"temperature": 125}, "stop_at_time": 1000}
    lots = [{"lot": f"{HTOL}, lot {letter}"} for letter in "ABC"]
    batches: dict[int, list[dict[str, Any]]] = {
        0: [
            study | {"requirement": {"fits": 100, "confidence": 0.6}},
            *(cell | lot for lot in lots),
        ]
    }
    batches |= {age: [lot | {"type": "clock", "time": age} for lot in lots] for age in _READOUTS}
    for age, events in batches.items():
        at = (now - timedelta(hours=_READOUTS[-1] - age)).isoformat()
        dated = [event | {"at": at} for event in events]
        print_rejections(out, client.send(dated), dated)
        found = StudyAssessment(**client.study(HTOL))
        if (rate := found.failure_rate) and rate.fits:
            out.print(f"  {age:>5,} hours, no failure: at most {rounded(rate.fits.upper)} FIT")
    out.print(f"  {found.decision and found.decision.reason}")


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
