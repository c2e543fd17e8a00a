"""What an export holds besides events: acknowledgements, mutes, refusals that matter, and ids."""

from __future__ import annotations

from typing import Any, Literal

import sqlalchemy as sa
from pydantic import AwareDatetime, BaseModel, Field

from service.events.parsing import Malformed
from service.record.state.refusals import what_matters
from service.storage import page_queries
from service.storage import tables as t
from service.storage.alert_ids import last_alert_id
from service.storage.mutes import Mute
from service.storage.schema import stored_rows


class Acknowledgement(BaseModel):
    lot: str
    study: str | None = None
    kind: str
    failures: int
    raised_at: AwareDatetime
    acknowledged_at: AwareDatetime
    comment: str | None = None
    active: bool


class RefusedText(BaseModel):
    lot: str
    kind: Literal["invalid", "conflict"]
    reason: str
    text: str
    received_at: AwareDatetime

    def as_item(self) -> Malformed:
        return Malformed(self.reason, self.text, self.lot, self.kind)


class Remarks(BaseModel):
    acknowledged: list[Acknowledgement] = []
    refused: list[RefusedText] = []
    muted: list[Mute] = []
    last_alert_id: int = Field(0, ge=0, le=10**18)


def remarks(connection: sa.Connection) -> Remarks:
    """Read the remarks to export, from any released schema. Held events are in the log."""
    seen = stored_rows(connection, t.alerts, t.alerts.c.acknowledged_at.is_not(None))
    unlogged = t.refusals.c.lot.is_not(None), t.refusals.c.event_seq.is_(None)
    rows: dict[str, Any] = {
        "acknowledged": [alert | {"active": alert["resolved_at"] is None} for alert in seen],
        "refused": list(filter(_matters, stored_rows(connection, t.refusals, *unlogged))),
        "muted": stored_rows(connection, t.mutes),
        "last_alert_id": last_alert_id(connection),
    }
    return Remarks(**rows)


def _matters(refusal: dict[str, Any]) -> bool:
    if "doubt" in refusal:
        return refusal["doubt"] is not None
    return what_matters(refusal["kind"], refusal["reason"], refusal["text"]) is not None


def restore(connection: sa.Connection, seen: Acknowledgement) -> bool:
    """Restore an acknowledgement. False if that alert, such as a silence, did not arise again.

    Bulk clock readings and wake-ups are assessed at other moments in a replay, so the alert is
    the nearest in time of that kind and failure count.
    """
    alerts = [
        alert
        for alert in page_queries.alerts_of(connection, [seen.lot], active_only=False)
        if (alert["study"], alert["kind"], alert["failures"])
        == (seen.study, seen.kind, seen.failures)
        and (seen.active or alert["resolved_at"] or alert["raised_at"] == seen.raised_at)
    ]
    if not alerts:
        return False
    nearest = min(
        alerts,
        key=lambda alert: (
            abs(alert["raised_at"] - seen.raised_at),
            (alert["resolved_at"] is None) != seen.active,
        ),
    )
    page_queries.acknowledge(connection, nearest["id"], seen.lot, seen.acknowledged_at, seen.study)
    if seen.comment:
        update = t.alerts.update().where(t.alerts.c.id == nearest["id"])
        connection.execute(update.values(comment=seen.comment))
    return True
