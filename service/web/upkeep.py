"""The API routes that tidy up: quieting alerts, dismissing refused events, and deleting."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import APIRouter, HTTPException, Path, Query
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from service.events.fields import Name, Remark, WallTime
from service.events.parsing import Malformed, validate
from service.pipeline.dismissal import dismiss
from service.pipeline.ingest import Pipeline
from service.storage import mutes, page_queries, queries
from service.storage.mutes import Mute
from service.web.names import LotFilter, LotName, StudyFilter, StudyName
from service.web.paging import Page
from service.web.schemas import PROBLEMS

Number = Annotated[int, Path(ge=1, le=10**18)]
NameAgain = Annotated[str, Query(description="The name once more.")]
_Log = Callable[[sa.Connection, str, queries.Window], queries.JsonRows]
_NO_CONTENT: dict[str, Any] = {"status_code": 204, "response_model": None}


def _not_blank(text: str) -> str:
    if "\0" in text:
        raise ValueError("cannot hold a NUL character")
    if not text.strip():
        raise ValueError("must be text that says why")
    return text


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Muting(_Body):
    comment: Annotated[Remark, AfterValidator(_not_blank)]
    until: WallTime | None = Field(None, description="A snooze ends here. Without it, for good.")
    by: Name | None = None


class Dismissal(_Body):
    reason: Remark | None = None
    by: Name | None = None


def upkeep_routes(pipeline: Pipeline) -> APIRouter:
    database = pipeline.database
    router = APIRouter(prefix="/api/v1", responses=PROBLEMS)

    @contextmanager
    def locked(alert: int) -> Iterator[tuple[sa.Connection, str, str, str]]:
        """Lock the alert's lot or study, and yield the connection with its lot, study and kind."""
        with database.write() as connection:
            if (owner := queries.owner_of_alert(connection, alert)) is None:
                raise HTTPException(404, f"there is no alert {alert}")
            database.lock_owner(connection, *owner[:2])
            yield connection, *owner

    @router.post("/alerts/{alert}/acknowledge", tags=["alerts"], **_NO_CONTENT)
    def acknowledge(alert: Number) -> None:
        """Someone has seen it. It stays active, but no longer puts its lot first."""
        with locked(alert) as (connection, lot, study, _):
            page_queries.acknowledge(connection, alert, lot, pipeline.now(), study)

    @router.post("/alerts/{alert}/mute", tags=["alerts"], **_NO_CONTENT)
    def mute_alert(alert: Number, muting: Muting) -> None:
        """Alerts of this kind, of this lot or study, are recorded but notify nobody."""
        now = pipeline.now()
        if muting.until and muting.until <= now:
            raise HTTPException(422, "until: it has passed already")
        with locked(alert) as (connection, lot, study, kind):
            mute = Mute(lot=lot, study=study, kind=kind, since=now, **dict(muting))
            mutes.begin(connection, mute)

    @router.delete("/mutes", tags=["alerts"], **_NO_CONTENT)
    def unmute(kind: str, lot: LotFilter, study: StudyFilter) -> None:
        """End a snooze or a mute now. An alert that still stands is sent again."""
        with database.write() as connection:
            database.lock_owner(connection, lot or "", study)
            if (mute := mutes.mutes_of(connection, lot or "", study).get(kind)) is None:
                raise HTTPException(404, f"{kind!r} is not muted for that lot or study")
            mutes.end(connection, mute, pipeline.routes)

    @router.get("/mutes", response_model=Page[Mute], tags=["alerts"])
    def list_mutes(lot: LotFilter, study: StudyFilter) -> dict[str, Any]:
        """The snoozes and mutes in force."""
        with database.read() as connection:
            found = mutes.mutes(connection)
        wanted = [m for m in found if lot in (None, m.lot) and study in (None, m.study)]
        return {"items": wanted, "next_cursor": None}

    @router.post("/refused/{refusal}/dismiss", tags=["events"], **_NO_CONTENT)
    def dismiss_refused(refusal: Number, dismissal: Dismissal | None = None) -> None:
        """Nothing is missing for want of this event. It no longer puts its lot in doubt."""
        dismissal = dismissal or Dismissal()
        if not dismiss(pipeline, refusal, dismissal.by, dismissal.reason):
            raise HTTPException(404, f"there is no refused event {refusal}")

    def delete(owner: str, name: str, log: _Log, confirm: str, by: str | None) -> None:
        with database.read() as connection:
            if not (name and log(connection, name, queries.Window(1)).items):
                raise HTTPException(404, f"there is no {owner} named {name!r}")
        if not confirm:
            raise HTTPException(422, f"this cannot be undone; give the {owner}'s name as `confirm`")
        body = {"type": f"{owner}_deleted", owner: name, "confirm": confirm}
        if isinstance(event := validate(body | ({"by": by} if by else {})), Malformed):
            raise HTTPException(422, event.reason)
        pipeline.ingest([event])

    @router.delete("/lots/{lot:path}", tags=["lots"], **_NO_CONTENT)
    def delete_lot(lot: LotName, confirm: NameAgain = "", by: str | None = None) -> None:
        """Erase the lot and its events for good. Later events under its name are refused."""
        delete("lot", lot, queries.events, confirm, by)

    @router.delete("/studies/{study:path}", tags=["studies"], **_NO_CONTENT)
    def delete_study(study: StudyName, confirm: NameAgain = "", by: str | None = None) -> None:
        """Erase the study and its own events for good. Its cells stay, as ordinary lots."""
        delete("study", study, queries.study_events, confirm, by)

    return router
