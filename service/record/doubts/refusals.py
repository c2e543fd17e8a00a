"""Refused events that may have been failures or corrections, until they are sent again."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from service.events.parsing import lacks_a_known_type
from service.record.doubts.concern import Concern
from service.wording import counted


class Refused(NamedTuple):
    """As much of a refused event as could be read."""

    key: str
    kind: str
    type: str
    name: str | None
    unit: str | None
    number: float | None
    """The event's time, or its revision."""
    group: str | None = None


def refused_events(reasons: dict[Refused, str]) -> Iterator[Concern]:
    """One doubt for all. Only `confirm` follows order of receipt: it must not cover a later one."""
    if standing := sorted(reasons, key=lambda event: (event.name or "", event.key)):
        reason = reasons[standing[0]]
        names = [event.name or event.key for event in standing]
        noun = standing[0].type.replace("_", " ").replace("retraction", "change to")
        if lacks_a_known_type(reason):  # the list of all the types is with the refusal itself
            noun, reason = "event", reason.partition("; use one of")[0]
        first = f"{noun} {names[0]!r} ({textwrap.shorten(reason, 200, placeholder=' …')})"
        yield Concern(
            "refused_events",
            f"The result leaves out {counted(len(standing), 'refused event')}, "
            f"{'beginning with ' * (len(standing) > 1)}the {first}.",
            "Mend what was refused and send it again. If nothing is missing, confirm",
            names,
            list(reasons)[-1].key,
            may_shorten_lives=any(
                event.kind != "invalid" or event.type not in ("failure", "removal")
                for event in standing
            ),
            only_for_a_verdict=all(event.type == "lot_started" for event in standing),
        )
