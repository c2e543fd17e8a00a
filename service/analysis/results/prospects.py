"""What is said of a test that has been played forward."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from pydantic import ConfigDict, Field

from service.analysis.results.lot import Assessment, Deadline, Forecast, Wait
from service.analysis.results.study import StudyAssessment
from service.section import Section


class VerdictChances(Section):
    model_config = ConfigDict(populate_by_name=True, serialize_by_alias=True)

    passes: float = Field(alias="pass")
    fail: float
    undecided: float = Field(description="That of no verdict by the planned end.")
    wait: Wait | None = Field(description="The further test time to a verdict, if one comes.")
    eta: datetime | None = Field(description="The median wait in wall time.")
    scenarios: int = Field(description="The futures that were played; 0 with a verdict already.")
    description: str


class Prospects(Section):
    """Advice, and never a verdict."""

    verdict: VerdictChances | None
    failures: int = Field(description="This and `clock` date the figures.")
    clock: float
    unavailable: dict[str, str]


class DatedProspects(Prospects):
    worked_out_at: datetime


class WhatIf(Prospects):
    completion: Forecast | None
    deadline: Deadline | None
    time_unit: str
    notes: list[str] = Field(description="With any caveat or doubt that the change would leave.")
    events: list[dict[str, Any]] = Field(description="Send these to make the change.")


class Option(Section):
    label: str
    change: dict[str, Any] = Field(description="The body for a what-if.")


class Options(Section):
    items: list[Option]
    description: str


def waits_for_a_verdict(test: Assessment | StudyAssessment) -> bool:
    is_decided = test.decision and test.decision.verdict
    return bool(test.plan.requirement and test.status == "running" and not is_decided)


def shown_with(
    test: Assessment | StudyAssessment, stored: DatedProspects | None
) -> DatedProspects | None:
    """Stored prospects may lag, but never outlast the question."""
    return stored if waits_for_a_verdict(test) else None
