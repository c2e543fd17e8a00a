"""What is said of a lot's assessments. A verdict is said only once its batch is all in."""

from __future__ import annotations

from service.analysis.alerts.conditions import COMPLETE, STOP
from service.analysis.alerts.state import Situation
from service.analysis.assessment.decision import provisional
from service.analysis.results.lot import Assessment
from service.storage.lot_store import LotStore

# A batch whose sender died half way holds its lots' verdicts no longer than this.
_LONGEST_WAIT_SECONDS = 900.0


class Announcer:
    """An assessment is announced when the next is made, or by `close`, which knows more."""

    def __init__(self, store: LotStore) -> None:
        self._store = store
        self._unannounced: tuple[Assessment, int | None, float, bool] | None = None

    def add(
        self, assessment: Assessment, cause: int | None, *, to_history: bool, is_dated: bool
    ) -> None:
        self._announce(is_final=False)
        state = self._store.state
        # A sheet gives the survivors' final ages and then its failures: no bench was ever so.
        # Nor was a study ever as a batch leaves it halfway, with some cells taken in and some not.
        is_borrowed = assessment.completion and assessment.completion.borrowed_from
        was_real = (is_dated or not assessment.own_clocks) and not is_borrowed
        self._unannounced = assessment, cause, self._store.ledger.elapsed, was_real
        if to_history and cause is not None:
            row = self._store.add_history(cause, assessment)
            if verdict := assessment.decision and assessment.decision.verdict:
                state.watch.unconfirmed_rows.setdefault(verdict, row)

    def arrived(self, key: str) -> bool:
        """Whether this is an event that a verdict was waiting for."""
        return self._store.state.watch.awaited.pop(key, None) is not None

    def close(self, awaiting: str | None) -> Assessment | None:
        """The assessment to show, if there is a new one. `awaiting` ends the unfinished batch."""
        if self._unannounced is None:
            return None
        alerts, now = self._store.state.watch, self._store.now.timestamp()
        alerts.awaited = {key: until for key, until in alerts.awaited.items() if until > now}
        self.wait_for(awaiting)
        shown = self._announce(is_final=not alerts.awaited)
        if not alerts.awaited:
            rows = alerts.unconfirmed_rows
            if undone := [row for said, row in rows.items() if said != alerts.verdict]:
                self._store.rewrite_history(min(undone), self._as_shown)
            alerts.unconfirmed_rows = {}
        return shown

    def wait_for(self, *keys: str | None) -> None:
        until = self._store.now.timestamp() + _LONGEST_WAIT_SECONDS
        self._store.state.watch.awaited |= {key: until for key in keys if key is not None}

    def _announce(self, *, is_final: bool) -> Assessment | None:
        if self._unannounced is None:
            return None
        (assessment, cause, elapsed, was_real), self._unannounced = self._unannounced, None
        alerts = self._store.state.watch
        now = Situation.of(assessment, elapsed if is_final or was_real else None)
        ended, raised = alerts.review(now, cause, is_final=is_final)
        self._store.update_alerts(ended, raised)
        by_hand = assessment.status == "stopped" and not self._store.state.stopped_by_a_rig
        if by_hand and any(alert.kind == COMPLETE for alert in raised):  # whoever stopped it knows
            self._store.acknowledge(COMPLETE, STOP)
        shown = assessment if is_final else self._as_shown(assessment)
        self._store.publish(shown)
        return shown

    def _as_shown(self, assessment: Assessment) -> Assessment:
        verdict = assessment.decision and assessment.decision.verdict
        is_known = verdict == self._store.state.watch.verdict
        return assessment if is_known else provisional(assessment)
