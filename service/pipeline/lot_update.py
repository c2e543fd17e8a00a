"""What happens to one lot in one transaction: event log → state → assessment → alerts.

Work that would keep others waiting is left in the lot's state, and the lot is then "behind".
Whoever comes to it next carries on, and nobody reads it until that is done.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from service.analysis.results.lot import Assessment
from service.errors import NotYet
from service.pipeline.applier import Applier
from service.pipeline.assessor import Assessor
from service.pipeline.intake import Intake
from service.pipeline.replaying import replay_some
from service.record.state.records import Logged
from service.storage.lot_store import LotStore

_ITS_OWN_WORK = ""
"""What a verdict waits for while its lot is behind. No event has this key."""


class LotUpdate:
    """Call `catch_up`; if that gets through, `intake.take` for each event; then `finish`.

    It tries to be done by `until`, in monotonic time.
    """

    def __init__(self, store: LotStore, assessor: Assessor, until: float = math.inf) -> None:
        self._store, self._assessor, self._until = store, assessor, until
        self._applier = Applier(store, assessor, until)
        self.intake = Intake(store, self._applier, assessor)
        self._upgraded: Assessment | None = None

    def catch_up(self, evicted: Sequence[tuple[Logged, NotYet]] | None = None) -> bool:
        """Do the work left over. `evicted` is given if the ledger was retimed outside the lock."""
        store, state, applier = self._store, self._store.state, self._applier
        if store.is_deleted:
            if store.log.has_pending:  # logged in bulk while it was being deleted
                store.delete()
            return True
        for entry, reason in evicted or ():
            applier.hold(entry, reason)
        if state.is_stale and store.log.is_long():
            return False  # with no change, which would void a replay that is under way
        self._assessor.arrived(_ITS_OWN_WORK)
        self._assessor.resume()
        if state.is_behind or evicted is not None:
            self._assessor.wake()
        if state.rebuilding:
            if not replay_some(store, state.rebuilding, applier, self._assessor, self._until):
                return False
        elif not applier.retry_held():
            return False
        pending = store.log.take_pending()
        for entry in pending:
            if entry.event.type != "lot_started":
                applier.apply(entry)
        if any(entry.event.type == "lot_started" for entry in pending):
            self._upgraded = _upgrade(store, applier, self._assessor)
        return not store.log.has_pending

    def finish(self, awaiting: str | None = None) -> None:
        """Assess and save. `awaiting` is the key of the batch's last event, if still to come."""
        store, state, shown = self._store, self._store.state, None
        if store.is_deleted or not store.has_changed:
            return
        self._applier.retime()
        if state.rebuilding is None:
            if state.is_behind or store.log.has_pending:
                self._assessor.put_off(_ITS_OWN_WORK, awaiting)
            shown = self._assessor.close(awaiting) or self._upgraded
        store.save(shown, self._assessor.wake_at(shown))


def _upgrade(store: LotStore, applier: Applier, assessor: Assessor) -> Assessment | None:
    """A migration marks a lot's start to have it assessed anew. That announces nothing."""
    store.has_changed = True
    store.refusals.classify()
    if not (store.state.plan and applier.retime()):
        return None
    assessment = assessor.assessment()
    store.state.watch.doubts = sorted({doubt.kind for doubt in assessment.doubts})
    return assessment
