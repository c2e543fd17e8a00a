"""All of a lot's doubts, and what can be said of its pace while they stand."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import cached_property
from statistics import median

from estimators import Unavailable
from service.assessment.models import Pace
from service.doubts.bench import Read, overfull, stale_ages
from service.doubts.concern import Concern
from service.doubts.of_clock import ClockScrutiny
from service.doubts.refusals import Refused, refused_events
from service.doubts.speed import below_zero
from service.state.ledger import Ledger

_MOST_OF_THE_CLOCKS = 20


class Scrutiny:
    """Of the ledger as it is now. `refused` holds the unsettled refusals, with their reasons."""

    def __init__(self, ledger: Ledger, refused: dict[Refused, str]) -> None:
        self._ledger, self._refused = ledger, refused
        self._state, self._plan = state, plan = ledger.state, ledger.plan
        self.on_test, self._own = ledger.on_test(), ClockScrutiny(state, plan, state.confirmed)
        self._lines = ledger.scrutinised_lines()

    @cached_property
    def concerns(self) -> list[Concern]:
        state, plan = self._state, self._plan
        return [
            *self._own.concerns,
            *self._of_the_lines(),
            *below_zero(state.below_the_offset, plan, state.confirmed),
            *refused_events(self._refused),
            *(
                c
                for c in [*self._of_the_bench(), *self._raised()]
                if c.confirm not in state.confirmed
            ),
        ]

    def _of_the_lines(self) -> list[Concern]:
        """Those that can overturn most come first. The lot's own start may be in each line's."""
        found = {
            (concern.kind, concern.confirm): replace(
                concern, finding=f"{kind.capitalize()} {name!r}: {concern.finding}"
            )
            for (kind, name), line in self._lines.items()
            for concern in line.concerns
        }
        ranked = sorted(found.values(), key=lambda c: (not c.may_shorten_lives, c.sound_until))
        return ranked[:_MOST_OF_THE_CLOCKS]

    def _of_the_bench(self) -> Iterator[Concern]:
        if self.on_test and self._state.stopped_at is None:
            yield from overfull(self.on_test)
        if self.on_test:
            yield from stale_ages(self._ledger, self.on_test, self.reads)

    def _raised(self) -> Iterator[Concern]:
        for name, message in sorted(self._state.raised.items()):
            remedy = "If the data are right as they stand, confirm"
            yield Concern("raised_by_sender", message, remedy, [name], name, may_shorten_lives=True)

    @cached_property
    def _rate(self) -> float | None:
        """The usual one among the lines that run, or else among all."""
        running = [self._lines[each[:2]] for each in self.on_test.running] if self.on_test else []
        for lines in (running, self._lines.values()):
            if rates := [line.pace_if_any.rate for line in lines if line.pace_if_any]:
                return median(rates)
        return None

    @cached_property
    def reads(self) -> list[Read]:
        """For each running line. One that has shown no pace is given the usual one."""
        lines = [self._lines[each[:2]] for each in self.on_test.running] if self.on_test else []
        return [
            Read(line.last_read, line.pace_if_any.rate if line.pace_if_any else self._rate)
            for line in lines
        ]

    @cached_property
    def _last_read(self) -> float | None:
        walls = (clock.last_read for clock in (self._own, *self._lines.values()))
        return max(filter(None, walls), default=None)

    def pace(self) -> Pace:
        if any(concern.distorts_forecasts for concern in self.concerns):
            raise Unavailable("the lot's clock is in doubt; see `doubts`")
        if self.on_test is None:
            return self._own.pace()
        if self._rate is None or self._last_read is None:
            raise Unavailable(
                "no unit's clock has been seen to advance in wall time; send events as they "
                "happen, or give them `at`"
            )
        return Pace(rate=self._rate, as_of=datetime.fromtimestamp(self._last_read, UTC))

    def wall_time(self, now: datetime) -> datetime:
        """The present by the lot's own dates, which in a replayed test lie in the past."""
        if self._last_read is None:
            return now
        quiet = now.timestamp() - self._state.roll.lot.last_heard
        return datetime.fromtimestamp(self._last_read + quiet, UTC)
