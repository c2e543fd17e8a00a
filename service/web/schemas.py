"""The shapes of list items and errors, for the OpenAPI document."""

from __future__ import annotations

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from service.analysis.results.lot import Assessment
from service.analysis.results.study import StudyAssessment


class Problem(BaseModel):
    detail: str


PROBLEMS: dict[int | str, dict[str, Any]] = {404: {"model": Problem}, 422: {"model": Problem}}


class LoggedEvent(BaseModel):
    seq: int = Field(description="Its place in the event log.")
    received_at: datetime
    event: dict[str, Any]


class HistoryEntry(LoggedEvent, Assessment):
    """The assessment made when a failure event was applied."""


class StudyHistoryEntry(LoggedEvent, StudyAssessment):
    """The assessment made for a failure event in one of the cells. Its `cells` is empty."""


class StoredAlert(BaseModel):
    id: int
    lot: str = Field(description="Empty in a study's alert.")
    study: str | None = Field(description="Null in a lot's.")
    kind: str
    message: str
    details: dict[str, Any]
    failures: int = Field(description="The count when it was raised.")
    clock: float
    event_seq: int | None = Field(description="The event that caused it.")
    raised_at: datetime
    resolved_at: datetime | None
    acknowledged_at: datetime | None
    comment: str | None = Field(description="Why it was snoozed or muted.")
    active: bool


class RefusedEvent(BaseModel):
    id: int
    lot: str | None
    kind: Literal["invalid", "conflict", "held", "lost"]
    reason: str
    text: str = Field(description="The event, up to 2,000 characters of it.")
    event_seq: int | None = Field(description="A held event's place in the event log.")
    received_at: datetime
    resolved_at: datetime | None = Field(description="When it was applied, made good or waived.")


class Readiness(BaseModel):
    status: Literal["ready", "not ready"]
    parts: dict[str, bool]
