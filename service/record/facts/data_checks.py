"""All of a lot's doubts, and what can be said of its pace while they stand."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import cached_property
from itertools import chain

from service.reasons import Reasons
from service.record.clocks.pace import Pace
from service.record.doubts.bench import overfull, stale_ages
from service.record.doubts.concern import Concern
from service.record.doubts.refusals import Refused, refused_events
from service.record.doubts.speed import below_zero
from service.record.state.ledger import Ledger
from service.record.state.paces import Paces

_MOST_OF_THE_CLOCKS = 20


class DataChecks:
    """The checks of a ledger as it is now. `refused` has the unsettled refusals and reasons."""

    def __init__(self, ledger: Ledger, refused: dict[Refused, str]) -> None:
        self.ledger, self._refused = ledger, refused
        self._state, self._plan, self.paces = ledger.state, ledger.plan, Paces(ledger)

    @cached_property
    def concerns(self) -> list[Concern]:
        state, plan = self._state, self._plan
        others = chain(self._of_the_bench(), self._raised())
        return [
            *self.paces.shared.concerns,
            *self._of_own_clocks(),
            *below_zero(state.below_the_offset, plan, state.confirmed),
            *refused_events(self._refused),
            *(concern for concern in others if concern.confirm not in state.confirmed),
        ]

    def _of_own_clocks(self) -> list[Concern]:
        """The doubts of all clocks, gravest first. One about the lot's start is listed once."""
        found = {
            (concern.kind, concern.confirm): replace(
                concern,
                finding=f"{kind.capitalize()} {name!r}: "
                + concern.finding.replace("puts the lot at", "puts it at"),
            )
            for (kind, name), clock in self.paces.clocks.items()
            for concern in clock.concerns
        }
        ranked = sorted(found.values(), key=lambda c: (not c.may_shorten_lives, c.sound_until))
        return ranked[:_MOST_OF_THE_CLOCKS]

    def _of_the_bench(self) -> Iterator[Concern]:
        on_test = self.paces.on_test
        if on_test and self._state.stopped_at is None:
            yield from overfull(on_test)
        if on_test and (last := self._state.roster.last_failure):
            ended = sum(each.time * each.units for each in self.ledger.observations.values())
            yield from stale_ages(self._plan, on_test, last, self.paces.reads(last[0]), ended)

    def _raised(self) -> Iterator[Concern]:
        for name, message in sorted(self._state.raised.items()):
            remedy = "If the data are right as they stand, confirm"
            yield Concern("raised_by_sender", message, remedy, [name], name, may_shorten_lives=True)

    def pace(self, lot: str) -> Pace | str:
        """The lot's pace, or why it has none."""
        if any(concern.distorts_forecasts for concern in self.concerns):
            return "the lot's clock is in doubt; see `doubts`"
        reasons = Reasons(f"lot {lot!r}")
        return reasons.attempt("pace", self.paces.pace) or reasons.unavailable["pace"]

    def wall_time(self, now: datetime) -> datetime:
        """The present by the lot's own dates, which in a replayed test lie in the past."""
        if self.paces.last_read is None:
            return now
        quiet = now.timestamp() - self._state.roll.lot.last_heard
        return datetime.fromtimestamp(self.paces.last_read + quiet, UTC)
