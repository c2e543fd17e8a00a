"""A correction takes the place of its entry whole, or is held and leaves that entry as it is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from service.events.envelope import Replaceable, Retraction, is_part_of_an_edit
from service.events.models import Event, Failure
from service.record.clocks.readings import SITTING_SECONDS
from service.record.clocks.retractions import plain_name
from service.record.state.records import Logged


class FirstLogged(NamedTuple):
    """Where and when the entry that a correction goes back to came in."""

    seq: int
    received_at: datetime


def replaced_by(event: Event) -> str | None:
    return event.replaces if isinstance(event, Replaceable) else None


def retraction_of(target: str, correction: Logged) -> Logged[Retraction]:
    """The retraction that a correction amounts to, just before it in the log."""
    event = Retraction(type="retraction", lot=correction.event.lot, target=target)
    return Logged(correction.seq - 1, event, correction.received_at)


def with_their_retractions(applied: Sequence[Logged]) -> Iterator[Logged]:
    """The events, with a retraction for each correction among them and none for any other."""
    for entry in applied:
        if target := replaced_by(entry.event):
            yield retraction_of(target, entry)
        if not is_part_of_an_edit(entry.event):
            yield entry


def first_logged(applied: Sequence[Logged]) -> dict[str, FirstLogged]:
    """For each correction that came after its entry, where and when that entry came in."""
    found: dict[str, FirstLogged] = {}
    if not (wanted := {plain_name(old) for e in applied if (old := replaced_by(e.event))}):
        return found
    originals: dict[str, FirstLogged] = {}
    for seq, event, received_at, _ in applied:
        if origin := originals.get(plain_name(replaced_by(event) or "")):
            found[event.name] = origin
        if event.name in wanted:
            originals[event.name] = origin or FirstLogged(seq, received_at)
    return found


def forestalled(applied: Sequence[Logged]) -> list[str]:
    """The failures that a retraction cannot have meant: by date, or else by when they came in."""
    retractions = {
        entry.event.target: entry
        for entry in applied
        if isinstance(entry.event, Retraction) and not is_part_of_an_edit(entry.event)
    }

    def is_later(entry: Logged, first: Logged) -> bool:
        if entry.date and first.date:
            return entry.date - first.date > SITTING_SECONDS and entry.seq > first.seq
        return (entry.received_at - first.received_at).total_seconds() > SITTING_SECONDS

    return [
        entry.event.name
        for entry in applied
        if isinstance(entry.event, Failure) and entry.event.name in retractions
        if is_later(entry, retractions[entry.event.name])
    ]
