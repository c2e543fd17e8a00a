"""Signs that a lot's events say something other than their sender meant, short of a doubt."""

from __future__ import annotations

from service.record.clocks.readings import runs_on
from service.record.state.ledger import Ledger
from service.wording import counted, exact

_MOST_OF_A_KIND = 5


def notes_on(ledger: Ledger) -> list[str]:
    state, notes = ledger.state, []
    unmatched = [target for target, seen in state.retracted.items() if not seen]
    unmatched.sort(key=lambda target: (ledger.record_of(target) is None, target))
    for target in unmatched[:_MOST_OF_A_KIND]:
        note = f"The retraction of {target!r} matches no event so far that can be retracted."
        if record := ledger.record_of(target):
            note += f" That unit's event has the id {record.name!r}: retract that."
        notes.append(note)
    if more := len(unmatched[_MOST_OF_A_KIND:]):
        notes.append(f"The same holds for {counted(more, 'other retraction')}.")
    notes += _on_modes(ledger) + _on_pauses(ledger)
    if late := sum(record.units for record in ledger.past_the_stop()):
        notes.append(f"No age past the stop counts, which cuts short {counted(late, 'unit')}.")
    elif state.stopped_at is not None and state.latest_time > state.stopped_at:
        notes.append(
            f"The lot was stopped at {exact(state.stopped_at)}, and its readings up to "
            f"{exact(state.latest_time)} add no life."
        )
    return notes


def _on_pauses(ledger: Ledger) -> list[str]:
    state, notes = ledger.state, []
    for owner in ledger.idle.rests:
        whose = f"{owner[0]} {owner[1]!r}" if owner else "the lot"
        clock = state.roster.clock_named(*owner) if owner else state
        pause = ledger.idle.endless(owner)
        if clock is None:
            notes.append(f"A pause names {whose}, which has no clock of its own to pause.")
        elif pause and runs_on(clock.readings.points, pause.start, pause.end):
            notes.append(f"The clock of {whose} goes on although it is paused; resume it.")
    return notes[:_MOST_OF_A_KIND]


def _on_modes(ledger: Ledger) -> list[str]:
    modes, notes = ledger.state.modes, []
    records = {t: ledger.observations.get(t) or ledger.record_of(t) for t in sorted(modes.assigned)}
    lost = [
        t for t, r in records.items() if not (r and r.failed) and t not in ledger.state.retracted
    ]
    if lost:
        notes.append(
            f"A mode was assigned to {', '.join(map(repr, lost[:_MOST_OF_A_KIND]))}, which "
            "matches no failure so far."
        )
    return notes
