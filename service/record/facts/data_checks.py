"""All of a lot's doubts, and what can be said of its pace while they stand."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import cached_property
from itertools import chain

from service.reasons import Reasons
from service.record.clocks.pace import Pace
from service.record.clocks.timeline import ClockEvidence
from service.record.doubts.bench import overfull, overworked, stale_ages, unknown_units
from service.record.doubts.concern import Concern
from service.record.doubts.names import alike, similar_names
from service.record.doubts.of_clock import origin_of
from service.record.doubts.of_times import concerns_in
from service.record.doubts.refusals import Refused, refused_events
from service.record.doubts.speed import below_zero
from service.record.doubts.stops import left_after_the_stop, ran_on
from service.record.doubts.unsupported import ahead_of_the_others, come_again, through_idle_time
from service.record.facts.added_units import of_no_group
from service.record.facts.backdated import backdated
from service.record.facts.no_row import with_no_row
from service.record.facts.path_checks import path_concerns
from service.record.facts.value_checks import ValueChecks
from service.record.state.ledger import Ledger
from service.record.state.paces import Paces

_MOST_OF_THE_CLOCKS = 20


class DataChecks:
    """The checks of a ledger as it is now. `refused` has the unsettled refusals and reasons.

    `lot_names` are the lot's name, and those like it or its study's under which events wait.
    """

    def __init__(
        self, ledger: Ledger, refused: dict[Refused, str], lot_names: Sequence[str] = ()
    ) -> None:
        self.ledger, self._refused, self._lot_names = ledger, refused, lot_names
        self._state, self._plan, self.paces = ledger.state, ledger.plan, Paces(ledger)

    @cached_property
    def concerns(self) -> list[Concern]:
        state, plan = self._state, self._plan
        others = chain(
            self._of_the_stop(),
            self._come_again(),
            self._of_idle_time(),
            self._of_the_bench(),
            self._raised(),
            self._forestalled(),
            with_no_row(self.ledger.observations.values(), plan),
            of_no_group(self.ledger),
            backdated(state.changes, state.readings.points, plan),
            ValueChecks(self.ledger, plan.degradation).concerns() if plan.degradation else (),
            path_concerns(self.ledger) if plan.degradation else (),
        )
        return [
            *self.paces.shared.concerns,
            *self._of_own_clocks(),
            *below_zero(state.below_the_offset, plan, state.confirmed),
            *refused_events(self._refused),
            *self._of_names(),
            *(concern for concern in others if concern.confirm not in state.confirmed),
        ]

    def _of_own_clocks(self) -> list[Concern]:
        """The doubts of all clocks, gravest first. One about the lot's start is listed once."""
        found = {
            (concern.kind, concern.confirm): replace(
                concern,
                finding=f"{kind.capitalize()} {name!r}: "
                + concern.finding.replace("puts the lot at", "puts it at").replace(
                    "no other comes", "no other entry of its own comes"
                ),
            )
            for (kind, name), clock in self.paces.clocks.items()
            for concern in clock.concerns
        }
        for concern in self._across_the_clocks():
            if not any(concern.confirm in known.events for known in found.values()):
                found[concern.kind, concern.confirm] = concern
        ranked = sorted(found.values(), key=lambda c: (not c.may_shorten_lives, c.sound_until))
        return ranked[:_MOST_OF_THE_CLOCKS]

    def _across_the_clocks(self) -> Iterator[Concern]:
        """What no one clock shows. Of the records that have no clock, the oldest is looked at."""
        state, plan, records = self._state, self._plan, self.ledger.observations
        clocks = [clock.timeline.marks for _, _, clock in state.roster.clocks()]
        if nameless := state.roster.nameless:
            name = max(nameless, key=lambda name: (records[name].time, name))
            oldest = [
                ClockEvidence(nameless[name], records[name].time, "failure", name, None, None)
            ]
            clocks.append(oldest)
            origin = origin_of(state, state.roster, plan)
            for concern in concerns_in([*origin, *oldest], plan, state.confirmed):
                yield replace(concern, finding=concern.finding.replace("the lot at", "a unit at"))
        yield from ahead_of_the_others(clocks, plan, state.confirmed)

    def _of_the_stop(self) -> Iterator[Concern]:
        state, stop = self._state, self._state.stopped_at
        if stop is not None and state.stop_place:
            late = [(record.time, record.name) for record in self.ledger.past_the_stop()]
            yield from left_after_the_stop(late, stop, self._plan)
            yield from ran_on(state.roster, stop, state.stop_place, self._plan)

    def _come_again(self) -> Iterator[Concern]:
        if retracted := self._state.retracted_clocks:
            for clock in (self._state, *(own for _, _, own in self._state.roster.clocks())):
                yield from come_again(clock, retracted, self._plan)

    def _of_idle_time(self) -> Iterator[Concern]:
        idle, clocks = self.ledger.idle, [(None, self.paces.shared), *self.paces.clocks.items()]
        for owner, clock in clocks if idle.rests or idle.planned else ():
            if (calendar := idle.calendar(idle.week, owner)) and not clock.concerns:
                yield from through_idle_time(clock.items, calendar, self._plan)

    def _of_names(self) -> Iterator[Concern]:
        state, records = self._state, self.ledger.observations.values()
        units = [
            *(record.unit for record in records if record.unit),
            *self.ledger.measurements.units,
        ]
        unmatched = [target for target, is_matched in state.retracted.items() if not is_matched]
        ids: dict[float, list[str]] = {}  # which are alike by chance more often than units are
        for record in records:
            ids.setdefault(record.time, []).append(record.unit or record.name)
        tied = [same for some in ids.values() if len(some) > 1 for same in alike(some)]
        of_units = alike([*units, *state.roster.units, *unmatched])
        of_units += [same for same in tied if not any(same[0] in known for known in of_units)]
        of_units += [same for same in self._near_misses(unmatched) if same not in of_units]
        modes = self._plan.excluded_modes
        if state.modes.reported or state.modes.assigned:
            modes = [*modes, *filter(None, map(self.ledger.mode_of, records))]
        for kind, sets in (
            ("units", of_units),
            ("groups", alike(state.roster.groups)),
            ("modes", alike(modes)),
            ("lots", [sorted(self._lot_names)] * (len(self._lot_names) > 1)),
        ):
            yield from similar_names(kind, sets, state.confirmed)

    def _near_misses(self, unmatched: list[str]) -> list[list[str]]:
        """The targets of retractions and modes that match nothing, with the names like them."""
        state, records = self._state, self.ledger.observations
        if not (targets := {*unmatched, *state.modes.assigned}):
            return []
        clocks = state, *(clock for _, _, clock in state.roster.clocks())
        names = {item.name for clock in clocks for item in clock.timeline.marks}
        names |= {*records, *filter(None, (record.unit for record in records.values()))}
        lost = targets - names - (state.retracted.keys() - set(unmatched))
        return [same for same in alike(lost | names) if lost.intersection(same)]

    def _of_the_bench(self) -> Iterator[Concern]:
        state, plan, paces = self._state, self._plan, self.paces
        if (on_test := paces.on_test) is None:
            return
        yield from unknown_units(state.roster, plan, state.confirmed)
        if state.stopped_at is None:
            yield from overfull(on_test)
        ended = sum(each.time * each.units for each in self.ledger.counted())
        start = next((item for item in state.timeline.marks if item.is_start), None)
        if plan.stations and start and start.dated and paces.last_read:
            latest = max([paces.last_read, *state.roster.nameless.values()])
            yield from overworked(plan, on_test, ended, max(latest - start.wall, 0.0))
        if last := state.roster.last_failure:
            yield from stale_ages(plan, on_test, last, paces.reads(last[0]), ended)

    def _forestalled(self) -> Iterator[Concern]:
        for name in self._state.forestalled:
            yield Concern(
                "retracted_beforehand",
                f"The failure {name!r} does not count, since its name was retracted long before.",
                "If it is real, enter it again under a new id. Then, or if it is not, confirm",
                [name],
                f"retracted:{name}",
            )

    def _raised(self) -> Iterator[Concern]:
        for name, message in sorted(self._state.raised.items()):
            remedy = "If the data are right as they stand, confirm"
            is_slight = name in self._state.raised_for_a_verdict
            yield Concern(
                "raised_by_sender",
                message,
                remedy,
                [name],
                name,
                may_shorten_lives=not is_slight,
                only_for_a_verdict=is_slight,
            )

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
