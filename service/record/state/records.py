"""An event as it is logged, and a failure or removal as it is counted."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Generic, NamedTuple

from typing_extensions import TypeVar  # before Python 3.13, only this one takes a default

from estimators import Sample
from service.events.models import Event

E = TypeVar("E", bound=Event, default=Event, covariant=True)


class Logged(NamedTuple, Generic[E]):
    seq: int
    event: E
    received_at: datetime
    refused: str | None = None
    """Why the lot could not take the event, if it is held for more than an early arrival."""

    @property
    def date(self) -> float | None:
        """The event's `at` in Unix time, if it has one."""
        return self.event.at.timestamp() if self.event.at else None


class Observation(NamedTuple):
    """An applied failure or removal."""

    name: str
    unit: str | None
    failed: bool
    time: float
    last_ok: float | None
    units: int


def sample_of(
    observations: Iterable[Observation],
    units: int,
    clock: float,
    mode_of: Callable[[Observation], str | None] | None = None,
) -> Sample:
    failed: list[Observation] = []
    removed: list[Observation] = []
    for record in observations:
        (failed if record.failed else removed).append(record)
    return Sample(
        [record.time for record in failed],
        units,
        clock,
        counts=[record.units for record in failed],
        last_ok=[record.last_ok for record in failed],
        removals=[record.time for record in removed],
        removal_counts=[record.units for record in removed],
        modes=list(map(mode_of, failed)) if mode_of else None,
    )
