"""Signs that a lot's events say something other than their sender meant, short of a doubt."""

from __future__ import annotations

from service.state.ledger import Ledger
from service.wording import counted, exact

_RETRACTIONS_NOTED = 5


def notes_on(ledger: Ledger) -> list[str]:
    state, notes = ledger.state, []
    unmatched = [target for target, seen in state.retracted.items() if not seen]
    unmatched.sort(key=lambda target: (ledger.record_of(target) is None, target))
    for target in unmatched[:_RETRACTIONS_NOTED]:
        note = f"The retraction of {target!r} matches no event so far."
        if record := ledger.record_of(target):
            note += f" That unit's event has the id {record.name!r}: retract that."
        notes.append(note)
    if more := len(unmatched[_RETRACTIONS_NOTED:]):
        notes.append(f"The same holds for {counted(more, 'other retraction')}.")
    if state.stopped_at is not None and state.latest_time > state.stopped_at:
        notes.append(
            f"The lot was stopped at {exact(state.stopped_at)}, but has events up to "
            f"{exact(state.latest_time)}. Later failures and removals count; "
            "later clock readings do not."
        )
    return notes
