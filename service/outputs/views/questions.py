"""What a form asks before it takes an entry with large consequences."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import islice

from service.analysis.results.decision import Decision
from service.events.models import Clock, Event, FromNowOn, Measurement, UnitsAdded
from service.record.clocks.clock_record import ClockRecord
from service.record.doubts.concern import DAY, DRIFT
from service.record.state.late_amendments import listed
from service.record.state.ledger import Ledger
from service.storage.stored_lots import StoredLot
from service.wording import counted, duration, exact, rounded

_TIMES_THE_CLOCK, _MOST_CLAIMS = 3, 3
_WORTH_ASKING = ("clock_too_fast", "unsupported_age", "unknown_unit", "which_units")
"""The doubts that a form mentions even while no verdict hangs on them."""


def questions(
    events: Sequence[Event], before: StoredLot, after: StoredLot, now: datetime, decided: list[str]
) -> list[str]:
    """`decided` are the sentences on the verdicts that the events change."""
    old, new = before.store.ledger, after.store.ledger
    return [
        *islice(_claims(old, new, now, decides=bool(decided)), _MOST_CLAIMS),
        *(said for event in events if (said := _below_the_last(event, new, now))),
        *(said for event in events if (said := _backdated(event, old, now))),
        *islice(_of_the_values(events, before, after), _MOST_CLAIMS),
        *_of_the_plan(before, after),
        *_new_doubts(before, after),
        *decided,
    ]


def of_a_verdict(subject: str, before: Decision | None, after: Decision | None) -> list[str]:
    """What becomes of the verdict of the lot or the study, if it changes."""
    old, new = (decision and decision.verdict for decision in (before, after))
    if new and new != old:
        return [f"It decides the verdict: the {subject} {'passes' if new == 'pass' else 'fails'}."]
    return [f"It withdraws the {subject}'s verdict '{old}'."] if old and not new else []


def _claims(old: Ledger, new: Ledger, now: datetime, *, decides: bool) -> Iterator[str]:
    """The survival that the entries claim, where that is large or decides a verdict."""
    plan = new.plan
    start = next((item for item in new.state.timeline.marks if item.is_start), None)
    since_the_start = now.timestamp() - start.wall if start else 0.0
    for who, was, age in _aged(old, new):
        is_too_soon = age * plan.wall_seconds > DRIFT * since_the_start + 3600
        is_large = age >= _TIMES_THE_CLOCK * was
        if not was:
            is_large = is_too_soon if plan.wall_seconds else since_the_start < DAY
            is_large |= plan.required_life is not None and age >= plan.required_life.life
        if not (is_large or decides):
            continue
        seconds = age * plan.unit_seconds
        in_days = f" ({duration(seconds)})" * (seconds >= 2 * DAY > 2 * plan.unit_seconds)
        said = f"This says that {who} worked for {exact(age)} {plan.time_unit}{in_days}."
        if was:
            said += f" The last age was {exact(was)}"
            said += f", so this is {rounded(age / was, 2)} times as far." if is_large else "."
        if is_too_soon or not was:
            ago = "today" if since_the_start < DAY else f"{duration(since_the_start)} ago"
            said += f" The lot was started {ago}."
        yield said


def _aged(old: Ledger, new: Ledger) -> Iterator[tuple[str, float, float]]:
    """Whose age rises, as the subject of a sentence, with the ages before and after."""

    def have(units: int, others: bool) -> str:
        return f"{counted(units, 'other ' * others + 'unit')} {'has' if units == 1 else 'have'}"

    if not new.plan.has_own_clocks:
        was, now = old.sample(), new.sample()
        if now.clock > was.clock:
            left = (r for r in new.counted() if not (r.failed and new.plan.replacement))
            is_of_a_record = any(record.time == now.clock for record in left)
            who = have(now.running, is_of_a_record) if now.running else "the last unit has"
            yield who, was.clock, now.clock
    for kind, name, clock in new.state.roster.clocks():
        earlier = old.state.roster.clock_named(kind, name) or ClockRecord()
        if clock.latest_time > earlier.latest_time:
            who = (
                f"in {name!r}, {have(clock.running, False)}" if kind == "group" else f"{name!r} has"
            )
            yield who, earlier.latest_time, clock.latest_time


def _below_the_last(event: Event, ledger: Ledger, now: datetime) -> str | None:
    if not isinstance(event, Clock) or event.replaces or not (clock := ledger.clock_of(event)):
        return None
    if (age := ledger.plan.age_of(event.time, event.at or now, event.rig)) >= clock.latest_time:
        return None
    whose = f" of {event.group or event.unit!r}" if event.group or event.unit else ""
    return (
        f"{exact(age)} is below the last age{whose}, {exact(clock.latest_time)}, so it changes "
        "nothing. If that last age is wrong, press Edit in its row of the event log."
    )


def _backdated(event: Event, ledger: Ledger, now: datetime) -> str | None:
    if not isinstance(event, FromNowOn):
        return None
    so_far = ledger.state.latest_time - ledger.plan.age_of(event.time, event.at or now, event.rig)
    since = f"{exact(round(so_far, 6))} {ledger.plan.time_unit}"
    if isinstance(event, UnitsAdded):
        said = f"It credits {counted(event.count, 'added unit')} with {since} already."
    else:
        said = f"It says that the last {since} were already run at that stress."
    return said if so_far > 0 else None


def _of_the_values(events: Sequence[Event], before: StoredLot, after: StoredLot) -> Iterator[str]:
    old, new = before.assessment.degradation, after.assessment.degradation
    if not (old and new and (stored := before.store.ledger.measurements.units)):
        return
    for each in new.set_aside:
        if each.reason == "wild" and each not in old.set_aside:
            yield f"{exact(each.value)} is far off the path of {each.unit}, and would be set aside."
    values = [event for event in events if isinstance(event, Measurement) and not event.replaces]
    again = [e for e in values if e.unit in stored and e.time in stored[e.unit].as_array()["time"]]
    if again:
        yield (
            f"{counted(len(again), 'unit')} already had a value at {exact(again[0].time)}, and the "
            "two are averaged. To correct one, press Edit in its row of the event log."
        )
    if fresh := [event.unit for event in values if event.unit not in stored]:
        yield f"No unit {', '.join(fresh[:5])} has been measured before."


def _of_the_plan(before: StoredLot, after: StoredLot) -> Iterator[str]:
    old, new = before.assessment, after.assessment
    known = [change[:3] for change in before.facts.late_changes]
    if changes := [change for change in after.facts.late_changes if change[:3] not in known]:
        yield f"This corrects the record from age 0 on: {listed(changes)}."
        if (added := new.running - old.running) > 0 and changes[-1].group:
            yield f"It credits {counted(added, 'more unit')} with the group's age."
        elif added > 0 and new.own_clocks:
            yield f"It puts {counted(added, 'finished unit')} back on test."
        elif added > 0:
            age = f"{exact(new.clock)} {new.time_unit}"
            yield f"It credits {counted(added, 'more unit')} with {age}."
        yield (
            "Was the plan wrong from the start? If this changes only from now on, cancel: units "
            "can be added and the stress changed, and anything else needs a new lot."
        )
    is_moved = after.facts.moved_end or after.facts.changed_in_view
    if old.plan.requirement != new.plan.requirement or (is_moved and not changes):
        yield from (each for each in after.facts.caveats if each not in before.facts.caveats)


def _new_doubts(before: StoredLot, after: StoredLot) -> Iterator[str]:
    def doubts(lot: StoredLot) -> dict[tuple[str, str], str]:
        found = {
            (c.kind, c.confirm): c.message for c in lot.facts.concerns if c.kind in _WORTH_ASKING
        }
        found |= {(doubt.kind, doubt.confirm): doubt.message for doubt in lot.assessment.doubts}
        # Stale ages are one doubt, though it names each new failure.
        return {
            (kind, target * (kind != "stale_ages")): said for (kind, target), said in found.items()
        }

    known = doubts(before)
    yield from (
        f"It raises a doubt. {said}" for key, said in doubts(after).items() if key not in known
    )
