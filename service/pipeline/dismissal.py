"""Dismissing a refused event. What a lot's result may depend on is dismissed by an event."""

from __future__ import annotations

from typing import Any

from service.events.envelope import Retraction
from service.events.models import EVENT, Confirmation, Event
from service.pipeline.ingest import Pipeline
from service.record.doubts.refusals import Refused
from service.record.state.event_kinds import kind_of
from service.record.state.refusals import dismissal_of
from service.storage import mutes, queries, refusals


def dismiss(pipeline: Pipeline, number: int, by: str | None, reason: str | None) -> bool:
    """Dismiss the refusal of this number. False if there is none."""
    database = pipeline.database
    with database.read() as connection:
        if (row := refusals.refusal(connection, number)) is None:
            return False
        has_started = row.lot and queries.assessment(connection, row.lot)
    if row.resolved_at is None and has_started:
        fields = {"lot": row.lot, "by": by, "reason": reason}
        pipeline.ingest(_events(row, {key: text for key, text in fields.items() if text}))
    with database.write() as connection:
        database.lock(connection, row.lot or "")
        refusals.resolve(connection, pipeline.now(), number, row.lot)
        mutes.touch(connection, row.lot or "")
    return True


def _events(row: Any, fields: dict[str, Any]) -> list[Event]:
    """A held event is retracted, or it would apply once the lot had room for it."""
    held = EVENT.validate_json(row.body) if row.body else None
    # A reading with no id goes by its value, which readings that were taken may share.
    if held and kind_of(held).goes_by_name(held):
        return [Retraction(type="retraction", target=held.name, **fields)]
    if row.doubt:
        target = dismissal_of(Refused(*row.doubt).key)
        return [Confirmation(type="confirmation", target=target, **fields)]
    return []
