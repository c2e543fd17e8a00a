"""The metrics of the prospects, which change apart from their lots and studies."""

from __future__ import annotations

from datetime import datetime

import sqlalchemy as sa
from pydantic_core import from_json

from service.storage.prospects import all_prospects
from service.web import exposition

GAUGES = {
    "verdict_chance_ratio": "The chance of each outcome by the planned end. It is advice.",
    "verdict_wait": "The median of the further test time to a verdict, if one comes.",
    "prospects_timestamp_seconds": "When those two were worked out.",
}


def prospect_metrics(connection: sa.Connection) -> bytes:
    lines: dict[str, list[exposition.MetricLines]] = {"lot": [], "study": []}
    for (lot, study), body in all_prospects(connection):
        if verdict := (found := from_json(body))["verdict"]:
            kind = "study" if study else "lot"
            lines[kind].append(own := exposition.MetricLines(kind, lot or study, GAUGES))
            for outcome in ("pass", "fail", "undecided"):
                own.add("verdict_chance_ratio", verdict[outcome], outcome=outcome)
            own.add_gauges({"verdict_wait": ("wait.median", "")}, verdict)
            date = datetime.fromisoformat(found["worked_out_at"])
            own.add("prospects_timestamp_seconds", date.timestamp())
    return "".join(
        exposition.header(f"lotwatch_{kind}_{family}", "gauge", text) + samples
        for kind, owners in lines.items()
        for family, text in GAUGES.items()
        if (samples := "".join(own.by_family[family] for own in owners))
    ).encode()
