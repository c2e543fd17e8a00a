"""Everything about a lot but its observations. It can be rebuilt from the event log."""

from __future__ import annotations

from typing import Any

from pydantic import field_serializer

from service.events.plan import Plan
from service.record.clocks.clock_record import ClockRecord
from service.record.clocks.heartbeats import RigHeartbeats
from service.record.clocks.idle import PauseSwitch
from service.record.clocks.retractions import RetractedClocks
from service.record.clocks.roster import Roster
from service.record.state.corrections import FirstLogged
from service.record.state.from_now_on import Change
from service.record.state.late_amendments import AmendmentOrder
from service.record.state.modes import ModeLabels

LAYOUT = 1
"""A state that was stored with a lower `layout` lacks something, and is worked out anew."""


class LotState(ClockRecord):
    """As a `ClockRecord` it is the shared clock, which on own clocks has only start and stop."""

    started: Plan | None = None
    amendments: dict[int, dict[str, Any]] = {}
    plan: Plan | None = None
    stopped_at: float | None = None
    stop_place: tuple[float, int] | None = None
    """The wall time of the stop, and its place in the log."""
    roster: Roster = Roster()
    modes: ModeLabels = ModeLabels()
    changes: dict[str, Change] = {}
    """The steps of stress and the additions of units, by name."""
    group_of: dict[str, str] = {}
    """Once units have been added, the group that each failure or removal names."""
    raised: dict[str, str] = {}
    """The doubts that senders have raised, by name."""
    raised_for_a_verdict: set[str] = set()
    switches: dict[str, PauseSwitch] = {}
    """The pauses and resumptions, by name."""
    unlisted: tuple[float, int] = (0.0, 0)
    """The age of a file's last reading, and the running units that it had no row for."""
    stopped_by_a_rig: bool = False
    archivings: int = 0
    restorings: int = 0
    """The highest revisions of `lot_archived` and of `lot_restored`."""
    below_the_offset: list[str] = []
    precedence: AmendmentOrder = AmendmentOrder()
    confirmed: list[str] = []
    retracted: dict[str, bool] = {}
    """For each retraction's target, whether that event has been seen."""
    retracted_clocks: list[RetractedClocks] = []
    retracted_at_age: float = -1.0
    """Where the latest retraction of clock readings left the clock."""
    forestalled: list[str] = []
    """The failures that came long after a retraction of their name."""
    roll: RigHeartbeats = RigHeartbeats()
    replaced: set[str] = set()
    """The targets that corrections have retracted."""
    first_logged: dict[str, FirstLogged] = {}
    """By the name of each correction."""
    layout: int = 0

    is_stale: bool = False

    @field_serializer("started", "plan")
    def _as_it_was_given(self, plan: Plan | None) -> dict[str, Any] | None:
        """A distribution that was left out differs from the default that it shows."""
        return plan.model_dump(mode="json", exclude_unset=True) if plan else None
