"""What every event of a lot has, and how one is taken back or corrected."""

from __future__ import annotations

import hashlib
import re
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from service.events.fields import (
    LONGEST_NAME,
    EventName,
    Name,
    Remark,
    Strict,
    UrlName,
    WallTime,
    canonical,
)

FOR_AN_EDIT = "replaced:"
"""The prefix of the `id` of the retraction that goes with a correction."""


class Envelope(Strict):
    lot: UrlName
    id: Name | None = Field(None, description="Unique in the lot. A repeat has no effect.")
    at: WallTime | None = Field(None, description="When it happened; by default, on receipt.")
    rig: Name | None = None
    by: Name | None = Field(None, description="Who made the entry.")

    @property
    def name(self) -> str:
        """What a retraction calls this event."""
        return self.id or self._unnamed()

    @property
    def key(self) -> str:
        """The event's identity in its lot. The prefix keeps users' names apart from ours."""
        return f"={self.id}" if self.id else self._unnamed()

    def _unnamed(self) -> str:
        raise NotImplementedError

    def content(self) -> dict[str, Any]:
        """What has to match in a repeat. A sender that retries may stamp a new `at`."""
        return self.model_dump(mode="json", exclude={"at", "id", "by"})


class Replaceable(Envelope):
    """An entry that can be corrected in one step, by sending it anew."""

    replaces: EventName | None = Field(
        None, description="An event to retract in favour of this one, named as in a retraction."
    )

    @model_validator(mode="before")
    @classmethod
    def _is_named_after_what_it_replaces(cls, fields: Any) -> Any:
        """Derive the `id`, so that two edits of one entry conflict and do not both count."""
        old = fields.get("replaces") if isinstance(fields, dict) else None
        if type(old) not in (str, int) or fields.get("id") is not None:
            return fields
        return fields | {"id": _name_of_an_edit(canonical(str(old)))}

    @model_validator(mode="after")
    def _replaces_another_entry(self) -> Self:
        if self.replaces is not None and self.replaces == self.id:
            raise ValueError("a correction needs a new `id`; leave it out to have one made")
        if self.replaces is not None and _is_of_the_plan(self.replaces):
            raise ValueError("a plan cannot be replaced; send lot_amended to change it")
        return self

    def retraction(self) -> Retraction | None:
        """The retraction that is logged just before this event, if it replaces another."""
        if self.replaces is None:
            return None
        digest = hashlib.blake2b(self.name.encode(), digest_size=8).hexdigest()
        return Retraction(
            type="retraction", lot=self.lot, id=f"{FOR_AN_EDIT}{digest}", target=self.replaces
        )


def _name_of_an_edit(old: str) -> str:
    """`u07 (edit 1)`, then `u07 (edit 2)`. Where that is too long, a digest stands for its end."""
    edited = re.fullmatch(r"(.+) \(edit (\d{1,9})\)", old)
    stem, edits = (edited[1], int(edited[2])) if edited else (old, 0)
    suffix = f" (edit {edits + 1})"
    if len(stem + suffix) > LONGEST_NAME:
        digest = hashlib.blake2b(stem.encode(errors="replace"), digest_size=6).hexdigest()
        stem = f"{stem[: LONGEST_NAME - 40]}…{digest}"
    return stem + suffix


def _is_of_the_plan(name: str) -> bool:
    return bool(re.fullmatch(r"lot_started|revision:\d+", name))


class Retraction(Envelope):
    """Withdraws a mistaken failure, removal, measurement, stop, confirmation or reading."""

    type: Literal["retraction"]
    target: EventName = Field(
        description="The event's `id`, else its `unit`, else `lot_stopped`, "
        "`measurement:<unit>@<time>=<value>`, `clock:<time>`, or "
        "`clock:<from>..<to>` for a run of readings, with `@<unit or group>` for just its own."
    )
    reason: Remark | None = None

    @model_validator(mode="after")
    def _leaves_the_plan_alone(self) -> Self:
        if _is_of_the_plan(self.target):
            raise ValueError("a plan cannot be retracted; send lot_amended to change it")
        return self

    def _unnamed(self) -> str:
        return f"retraction:{self.target}"


def is_part_of_an_edit(event: Envelope) -> bool:
    """Whether this is the retraction that is logged with a correction, for readers of the log."""
    return isinstance(event, Retraction) and event.name.startswith(FOR_AN_EDIT)
