"""A lot's state as it is stored: with what was announced, worked out before, and left to do."""

from __future__ import annotations

from datetime import datetime

from pydantic import BaseModel, Field

from estimators import Boundary, Design, Looks
from service.analysis.alerts.look_ahead import AlertFreeSpan
from service.analysis.alerts.state import AlertState
from service.record.clocks.heartbeats import RigHeartbeats
from service.record.state.lot_state import LotState


class Rebuilding(BaseModel):
    """How far the log has been replayed, and what people had been told before that began."""

    seq: int = 0
    batch: datetime | None = None
    """When the event at `seq` was received."""
    told: tuple[AlertState, RigHeartbeats] | None = None
    """The alert state and heartbeats from before; None if the old state could not be read."""


class StoredState(LotState):
    watch: AlertState = AlertState()
    boundary: Boundary | None = None
    second_boundary: Boundary | None = None
    looks: Looks = Field(default_factory=Looks)

    # Work that is too long for one transaction is left here for the next, as is a stale ledger.
    has_held_to_try: bool = False
    rebuilding: Rebuilding | None = None
    cause: int | None = None
    """The latest event that no assessment has taken in."""
    measurements_in_history: int = 0
    """How many the lot had at the last entry that a readout made in its history."""

    has_unassessed_readings: bool = False
    """They lie within `alert_free`, so only a reader needs their assessment."""
    alert_free: AlertFreeSpan | None = None
    looked_ahead_to: float = 0.0
    """The end of the last span that was tried. No other is tried before that age."""

    @property
    def boundaries(self) -> dict[Design, Boundary]:
        return {one.design: one for one in (self.boundary, self.second_boundary) if one}

    @property
    def is_behind(self) -> bool:
        return self.is_stale or self.has_held_to_try or self.rebuilding is not None
