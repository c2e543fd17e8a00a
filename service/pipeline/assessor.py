"""Assessing a stored lot, with what the database knows of its refusals, series and study."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime, timedelta

from estimators import Assumptions, Boundary, Design, Unavailable, learned_sigma
from service.analysis.assessment.build import assess
from service.analysis.results.lot import Assessment
from service.pipeline.boundaries import Boundaries
from service.pipeline.cell_link import CellLink
from service.record.facts.data_checks import DataChecks
from service.record.facts.gathering import context_of
from service.storage.lot_store import LotStore

_LONGEST_SLEEP = 365 * 86_400


class Assessor:
    def __init__(
        self,
        store: LotStore,
        boundaries: Boundaries,
        listening_since: datetime,
        cell: CellLink | None,
    ) -> None:
        self._store, self._ledger, self._cell = store, store.ledger, cell
        self._boundaries, self._listening_since = boundaries, listening_since
        self._wall_now = store.now

    def assessment(self) -> Assessment:
        store, ledger = self._store, self._ledger
        state, plan = ledger.state, ledger.plan
        assumptions, learned_from = self._assumptions()
        designs = (
            {} if plan.has_own_clocks else plan.designs(assumptions)
        )  # those need no simulation
        for slot, design in zip(("boundary", "second_boundary"), designs.values(), strict=False):
            setattr(state, slot, self._stored_boundary(design) or self._boundaries.get(design))
        refused = store.refusals.unsettled(ledger, store.now, in_replay=store.horizon is not None)
        scrutiny = DataChecks(ledger, refused)
        self._wall_now = scrutiny.wall_time(store.now)
        now = store.now.timestamp()
        context = replace(
            context_of(store.lot, ledger, scrutiny),
            given=assumptions,
            learned_from=learned_from,
            wall_now=self._wall_now,
            call_the_roll=lambda until_overdue: state.roll.call(
                now,
                self._listening_since.timestamp(),
                plan.silence_after,
                until_overdue,
                ledger.idle.planned,
                scrutiny.paces.resting_until(now),
            ),
            rest_of_series=lambda: store.rest_of_series(plan.series or ""),
            boundary_for=self._calibrated,
        )
        state.roll.next_call = None  # the silence check sets it, while the test runs
        if self._cell:
            self._cell.join(context)
        assessment = assess(context)
        if assessment.status == "running":
            assessment.pauses = ledger.idle.pauses(now)
            assessment.paused = ledger.idle.resumes_at(None, now) > now
        else:
            assessment.archived = state.archivings > state.restorings
        return assessment

    def _assumptions(self) -> tuple[Assumptions, int | None]:
        """With the number of lots that their σ was learned from."""
        plan = self._ledger.plan
        found = plan.assumptions()
        if plan.learns_its_shape and (earlier := self._store.sigmas_of_series(found.distribution)):
            return Assumptions(found.distribution, learned_sigma(earlier)), len(earlier)
        return found, None

    def _stored_boundary(self, design: Design) -> Boundary | None:
        stored = self._ledger.state.boundary, self._ledger.state.second_boundary
        return next((found for found in stored if found and found.design == design), None)

    def _calibrated(self, design: Design) -> Boundary:
        if (boundary := self._stored_boundary(design)) is None:
            raise Unavailable("internal error while calibrating the boundary; see the log")
        return boundary

    def wake_at(self, assessment: Assessment | None) -> datetime | None:
        """When the passing of time alone could next raise an alert."""
        state, now = self._ledger.state, self._store.now
        waits = [until - now.timestamp() for until in state.watch.awaited.values()]
        if state.roll.next_call is not None:
            waits.append(state.roll.next_call - now.timestamp())
        if assessment and assessment.deadline:
            waits.append((assessment.deadline.at - self._wall_now).total_seconds())
        for pause in assessment.pauses if assessment else ():
            waits += [(edge - now).total_seconds() for edge in (pause.since, pause.until) if edge]
        wait = min((wait for wait in waits if wait > 0), default=None)
        return None if wait is None else now + timedelta(seconds=min(wait, _LONGEST_SLEEP))
