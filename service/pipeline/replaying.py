"""A lot that is being rebuilt takes its log again, a part in each transaction."""

from __future__ import annotations

import time

from service.pipeline.applier import Applier
from service.pipeline.assessor import Assessor
from service.storage.lot_state import Rebuilding
from service.storage.lot_store import LotStore


def replay_some(
    store: LotStore, rebuilding: Rebuilding, applier: Applier, assessor: Assessor, until: float
) -> bool:
    """Replay some; True once all is in. Past alerts record what people were told, so they stay."""
    state, now = store.state, store.now

    def end_a_batch() -> bool:
        """Only a verdict in the history, or a readout, needs the batch's last assessment."""
        is_retimed = applier.retime()
        if is_retimed and (state.watch.unconfirmed_rows or assessor.has_a_new_readout):
            assessor.close()
        return is_retimed

    store.now = rebuilding.batch or now
    if not applier.retry_held():
        return False
    while part := store.log.after(rebuilding.seq):
        for entry in part:
            if entry.received_at != rebuilding.batch and not end_a_batch():
                return False
            if not applier.is_ready_for(entry.event):
                return False
            rebuilding.seq, rebuilding.batch = entry.seq, entry.received_at
            store.now = entry.received_at
            applier.apply(entry)
            if state.has_held_to_try or time.monotonic() > until:
                return False
    if not end_a_batch():
        return False
    assessor.close()
    store.now, state.rebuilding = now, None
    state.watch, state.roll = rebuilding.told or (state.watch, state.roll)
    state.watch.active = store.active_alerts()
    assessor.wake()
    return True
