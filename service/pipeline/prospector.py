"""Playing tests forward in the background. No lock is held meanwhile, and events go first."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import sqlalchemy as sa
from pydantic_core import from_json

from estimators import Unavailable
from service.analysis.alerts.unlikely import review
from service.analysis.prospects.of_a_lot import prospects
from service.analysis.prospects.of_a_study import study_prospects
from service.analysis.results.prospects import DatedProspects, Prospects
from service.analysis.results.study import StudyAssessment
from service.pipeline.ingest import Pipeline
from service.process.background import Background
from service.record.facts.cell import CellState
from service.storage import mutes, queries, study_queries
from service.storage import prospects as stored
from service.storage.alerts import store_alerts
from service.storage.database import DATABASE_ERRORS
from service.storage.prospects import LotOrStudy
from service.storage.stored_lots import read_lot

_REST_FOR_WORK, _LONGEST_YIELD, _QUIET, _SECONDS_FOR_A_CLOCK = 3, 2.0, 0.05, 60


class _Question(NamedTuple):
    grounds: str
    """A digest of all but the clocks."""
    digest: str
    answer: Callable[[], Prospects]


class Prospector(Background):
    """It works a quarter of the time at most. A clock that only ticks on waits a minute."""

    def __init__(self, pipeline: Pipeline) -> None:
        super().__init__("prospects")
        self._pipeline, self._database = pipeline, pipeline.database
        self._seen: dict[LotOrStudy, int] = {}

    def work(self) -> None:
        while not self.stopping.wait(1):
            self.look_round(self._rest)
            self.report(None)

    def look_round(self, rest: Callable[[float], object] = lambda _: None) -> None:
        """Refresh all that has changed. `rest` is told the processor time that each took."""
        with self._database.read() as connection:
            versions = stored.versions_to_watch(connection)
        seen = self._seen = {owner: v for owner, v in self._seen.items() if owner in versions}
        for owner in [owner for owner in versions if seen.get(owner) != versions[owner]]:
            if self.stopping.is_set():
                return
            began, seen[owner] = time.thread_time(), versions[owner]  # one error stalls no other
            try:
                if not self._refresh(owner):
                    del seen[owner]
            except DATABASE_ERRORS:
                del seen[owner]
                raise
            rest(time.thread_time() - began)

    def _rest(self, seconds: float) -> None:
        self.stopping.wait(_REST_FOR_WORK * seconds)

    def _give_way(self) -> None:
        until = time.monotonic() + _LONGEST_YIELD
        while self._pipeline.is_busy(_QUIET) and time.monotonic() < until:
            time.sleep(_QUIET)
        if self.stopping.is_set():
            raise Unavailable("the service is stopping")

    def _refresh(self, owner: LotOrStudy) -> bool:
        """False if it has to be looked at again, though nothing more may change."""
        now, (lot, study) = self._pipeline.now(), owner
        with self._database.read() as connection:
            old = stored.stored_prospects(connection, lot, study)
            had = stored.digest_of(connection, lot, study)
            asked = (self._of_a_study if study else self._of_a_lot)(connection, lot or study)
        if (asked.digest if asked else "") == had:
            return True
        is_recent = old and 0 <= (now - old.worked_out_at).total_seconds() < _SECONDS_FOR_A_CLOCK
        if asked and is_recent and had.startswith(asked.grounds):
            return False
        found = DatedProspects(**dict(asked.answer()), worked_out_at=now) if asked else None
        if self.stopping.is_set():
            return False
        self._store(owner, had, asked.digest if asked else "", found)
        return True

    def _store(
        self, owner: LotOrStudy, had: str, digest: str, found: DatedProspects | None
    ) -> None:
        lot, study = owner
        with self._database.write() as connection:
            self._database.lock_owner(connection, lot, study)
            if stored.digest_of(connection, lot, study) != had:  # another worker was first
                return
            body = study_queries.assessment(connection, study) if study else _body(connection, lot)
            found = found if _is_open(body) else None
            stored.replace_prospects(connection, owner, digest, found)
            ended, raised = review(found, stored.standing_kinds(connection, owner))
            if ended or raised:
                names = {"lot": lot} | ({"study": study} if study else {})
                routes, now = self._pipeline.routes, self._pipeline.now()
                store_alerts(connection, routes, names, now, ended, raised)
                mutes.touch(connection, lot, study)

    def _of_a_lot(self, connection: sa.Connection, name: str) -> _Question | None:
        if not _is_open(_body(connection, name)):
            return None
        if not (lot := read_lot(connection, name, self._pipeline.now())):
            return None
        facts, study = lot.facts, lot.facts.study.digest if lot.facts.study else ""
        answer = partial(prospects, lot.analysis(), lot.assessment, self._give_way)
        return _question([CellState.of(facts)], repr(facts.assumptions), study, answer)

    def _of_a_study(self, connection: sa.Connection, name: str) -> _Question | None:
        body = study_queries.assessment(connection, name)
        if not (body and _is_open(body) and (facts := study_queries.study_facts(connection, name))):
            return None
        study = StudyAssessment.model_validate_json(body)
        answer = partial(study_prospects, facts, study, self._give_way)
        return _question(facts.cells, repr((facts.plan, len(study.doubts))), "", answer)


def _body(connection: sa.Connection, lot: str) -> str | None:
    return queries.assessments_of(connection, [lot]).get(lot)


def _is_open(assessment: str | None) -> bool:
    """As `waits_for_a_verdict`, without the cost of a whole model for each lot of thousands."""
    if not assessment or not (test := from_json(assessment))["plan"]["requirement"]:
        return False
    return test["status"] == "running" and not (test["decision"] or {}).get("verdict")


def _question(
    cells: list[CellState], assumed: str, more: str, answer: Callable[[], Prospects]
) -> _Question:
    def digest(*parts: object) -> str:
        return hashlib.blake2b(repr(parts).encode(), digest_size=6).hexdigest()

    lasting = {"plan", "units", "failures", "steps", "doubts", "measured"}
    grounds = digest(assumed, [cell.model_dump_json(include=lasting) for cell in cells])
    return _Question(grounds, grounds + digest(more, [c.as_text() for c in cells]), answer)
