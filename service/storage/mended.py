"""Which entries of a history rested on an event that has since been corrected or retracted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from service.events.envelope import Retraction, is_part_of_an_edit
from service.events.models import Timed
from service.record.clocks.retractions import as_range
from service.record.state.corrections import replaced_by
from service.storage.lot_log import LotLog
from service.storage.queries import Item

MENDED = "rested_on_a_mistake"
_WHAT_COUNTS = {"type", "time", "count", "last_ok", "group", "value"}


def mark_the_mended(history: Sequence[Item], log: LotLog) -> None:
    """Set `MENDED` in the entries that did. Each needs its `event_seq`."""
    spans = list(_mistakes(log))
    for entry in history:
        seq, clock = entry["event_seq"], entry["clock"]
        if any(first <= seq < last and clock >= age for first, last, age in spans):
            entry[MENDED] = True


def _mistakes(log: LotLog) -> Iterator[tuple[int, int, float]]:
    """From where to where in the log each mistake stood, and the least clock that it showed in."""
    withdrawals = {
        event.target if isinstance(event, Retraction) else replaced_by(event) or "": (seq, event)
        for seq, event, _, held in reversed(log.withdrawals())
        if not (held or is_part_of_an_edit(event))
    }
    for target, (seq, _) in withdrawals.items():
        if span := as_range(target):
            yield 0, seq, span[0]
    for first, old, _, held in log.named(withdrawals) if withdrawals else ():
        last, new = withdrawals.get(old.name, (0, old))
        is_changed = old.model_dump(include=_WHAT_COUNTS) != new.model_dump(include=_WHAT_COUNTS)
        if isinstance(old, Timed) and is_changed and not held:
            yield first, last, old.time if old.type == "clock" else 0.0
