"""Reading a stored lot, to answer further questions about it."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from service.analysis.core.analysis import Analysis, analyse
from service.analysis.core.verdict_rules import EarlierWork
from service.analysis.results.lot import Assessment
from service.record.facts.lot import LotFacts
from service.storage import queries
from service.storage.lot_store import LotStore
from service.storage.outbox import Routes
from service.storage.series import series_refresher
from service.storage.study_queries import study_facts


class StoredLot(NamedTuple):
    assessment: Assessment
    facts: LotFacts
    """The facts behind the assessment."""
    store: LotStore

    def analysis(self) -> Analysis:
        """With the looks and boundaries that the lot has stored."""
        state = self.store.state
        return analyse(self.facts, EarlierWork(state.looks, state.boundaries))


def read_lot(connection: sa.Connection, name: str, now: datetime) -> StoredLot | None:
    """The stored lot of this name; None unless it has started."""
    if (stored := queries.assessment(connection, name)) is None:
        return None
    lot = Assessment(**series_refresher(connection)(stored))
    store = LotStore(connection, name, now, Routes())
    # The series may have moved on since the lot was assessed.
    facts = replace(store.facts(store.checks(marks_settled=False)), assumed=lot.assumptions)
    study = study_facts(connection, facts.plan.study)
    return StoredLot(lot, study.joined_by(facts) if study else facts, store)
