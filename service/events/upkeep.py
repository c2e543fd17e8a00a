"""The events that leave a lot's data as they are, or erase them all: pauses and shelving."""

from __future__ import annotations

from typing import Any, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from service.events.envelope import Envelope, Replaceable
from service.events.fields import Count, Name, Remark, Strict, WallTime


class _PauseOrResume(Replaceable):
    model_config = ConfigDict(
        json_schema_extra={"anyOf": [{"required": ["at"]}, {"required": ["id"]}]}
    )

    type: str
    unit: Name | None = None
    group: Name | None = Field(None, description="On own clocks; with neither, the whole lot.")
    reason: Remark | None = None

    @model_validator(mode="after")
    def _is_identified(self) -> Self:
        if self.at is None and self.id is None:
            raise ValueError("give `at` or `id`, so that a repeat can be told from a new event")
        if self.unit and self.group:
            raise ValueError("give `group` or `unit`, and not both")
        return self

    def _unnamed(self) -> str:
        whose = f"@{self.group or self.unit}" if self.group or self.unit else ""
        return f"{self.type}:{self.at:%Y-%m-%dT%H:%M:%SZ}{whose}"


class Paused(_PauseOrResume):
    """The rig stands still on purpose. That time counts in no pace, and raises no alert."""

    type: Literal["paused"]
    until: WallTime | None = Field(None, description="When it ends, unless `resumed` says.")

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        if self.at and self.until and self.until <= self.at:
            raise ValueError("`until` must be after the pause begins")
        return self


class Resumed(_PauseOrResume):
    """A pause is over."""

    type: Literal["resumed"]


class _Upkeep(Strict):
    """An event that is known by its type and revision, whatever its `id` and its reason."""

    type: str

    @property
    def key(self) -> str:
        return self._unnamed()

    def _unnamed(self) -> str:
        return ":".join(map(str, self.content().values()))

    def content(self) -> dict[str, Any]:
        return self.model_dump(include={"type", "revision"})


class Shelving(_Upkeep):
    """What the archiving and the restoring of a lot or a study have."""

    revision: Count = Field(1, description="2 for the second archiving and its restoring.")
    reason: Remark | None = None


class Deletion(_Upkeep):
    """What the deletion of a lot or a study has."""

    owner: ClassVar[str]
    """The field that names what is deleted."""
    confirm: Name = Field(description="The name of the lot or the study once more.")
    reason: Remark | None = None

    @model_validator(mode="after")
    def _is_confirmed(self) -> Self:
        if self.confirm != getattr(self, self.owner):
            raise ValueError(f"`confirm` must be the {self.owner}'s name")
        return self


class LotArchived(Shelving, Envelope):
    """Once its test is over, the lot leaves the list of lots and the metrics. It keeps its data."""

    type: Literal["lot_archived"]


class LotRestored(Shelving, Envelope):
    """Undoes the archiving that has the same revision."""

    type: Literal["lot_restored"]


class LotDeleted(Deletion, Envelope):
    """Erases the lot for good. Only this event stays, so that no other can bring the lot back."""

    owner = "lot"
    type: Literal["lot_deleted"]
