"""Send a lot's events in turn, and show each new estimate as the service gives it."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterable
from typing import Any

from rich.console import Console

from service.analysis.results.lot import Assessment
from service.cli.progress import showing
from service.errors import Refusal
from service.events.limits import MOST_EVENTS_A_BATCH
from service.sources.client import Client
from service.wording import (
    TOO_EARLY,
    at_least_percent,
    between,
    counted,
    digits_for,
    exact,
    rounded,
)

_COLUMNS = {"failed": 6, "clock": 8, "μ": 7, "σ": 7, "B10": 7, "next": 7, "Walsh": 8}


def aligned(widths: dict[str, int], cells: Iterable[str], last: str) -> str:
    padded = (cell.rjust(width) for cell, width in zip(cells, widths.values(), strict=True))
    return f"{' '.join(padded)}  {last}"


def stream(
    client: Client, out: Console, batches: Iterable[list[dict[str, Any]]], delay: float
) -> Counter[str]:
    """Returns the counts of accepted, duplicate and rejected events."""
    counts, last_alert, failures = Counter[str](), 0, 0
    for position, batch in enumerate(batches):
        receipt, types, lot = send_batch(client, batch), [e["type"] for e in batch], batch[0]["lot"]
        counts.update(accepted=receipt["accepted"], duplicates=receipt["duplicates"])
        counts["rejected"] += print_rejections(out, receipt, batch)
        if "lot_started" in types or (position == 0 and "failure" in types):
            header = aligned(_COLUMNS, _COLUMNS, "completion (interval)")
            out.print(header, style="dim", soft_wrap=True)
        if not receipt["accepted"]:
            continue
        failures += types.count("failure")
        if "failure" in types or "measurement" in types or ("clock" in types and not failures):
            out.print(_estimates(client.assessment(lot)), soft_wrap=True)
            time.sleep(delay)
        for alert in client.alerts(lot, last_alert):
            last_alert = alert["id"]
            out.print(f"  ALERT {alert['kind']}: {alert['message']}", style="yellow")
    return counts


def send_batch(client: Client, batch: list[dict[str, Any]]) -> dict[str, Any]:
    """Send with progress shown: the service assesses at each failure, so a long batch is slow."""
    with showing(lambda: f"Sending {counted(len(batch), 'event')}"):
        whole: dict[str, Any] = {"accepted": 0, "duplicates": 0, "rejected": []}
        for start in range(0, len(batch), MOST_EVENTS_A_BATCH):
            receipt = client.send(batch[start : start + MOST_EVENTS_A_BATCH])
            for rejection in receipt["rejected"]:
                rejection["index"] += start
            whole = {name: so_far + receipt[name] for name, so_far in whole.items()}
        return whole


def print_rejections(out: Console, receipt: dict[str, Any], batch: list[dict[str, Any]]) -> int:
    for rejection in receipt["rejected"]:
        event = batch[rejection["index"]]
        if event["type"] == "lot_started":
            raise Refusal(f"{rejection['reason']}, or choose another --lot")
        name = event.get("id", event["type"])
        out.print(f"  rejected {name}: {rejection['reason']}", style="red")
    return len(receipt["rejected"])


def _estimates(lot: Assessment) -> str:
    """A lot's line of estimates. On own clocks no age is the lot's, so forecasts are waits."""
    fit, b10, walsh = lot.fit, lot.life and lot.life.b10, lot.walsh
    coming = lot.next_failure and (lot.next_failure.wait if lot.own_clocks else lot.next_failure)
    soon, life = coming.median if coming else None, b10.estimate if b10 else None
    digits = digits_for(soon, coming.upper) if coming and soon else 3
    cells = [
        str(lot.failures),
        exact(lot.clock),
        rounded(fit.mu, digits_for(fit.mu, *(fit.mu_interval or ()))) if fit else "-",
        rounded(fit.sigma) if fit else "-",
        rounded(life, digits_for(life, b10.lower)) if b10 and life is not None else "-",
        "+" * bool(lot.own_clocks) + rounded(soon, digits) if soon else "-",
        rounded(walsh.time, digits) + ("*" if walsh.passed else " ") if walsh else "- ",
    ]
    return aligned(_COLUMNS, cells, _completion(lot))


def _completion(lot: Assessment) -> str:
    end = lot.completion
    if end and (figure := end.wait if lot.own_clocks else end):
        if figure.median is None:
            return "may never come"
        age, interval = between(figure.median, figure.lower, figure.upper)
        if TOO_EARLY in interval:
            return TOO_EARLY
        date = f", {end.eta:%Y-%m-%d}" if end.eta else ""
        return f"{'in ' * bool(lot.own_clocks)}{age} ({interval}){date}"
    if lot.status != "running":
        return lot.status
    if not lot.failures and lot.demonstrated:
        return f"reliability so far ≥ {at_least_percent(lot.demonstrated.reliability)}"
    return TOO_EARLY
