"""Work the state and history of every lot and study out again from the event log."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from service.pipeline.boundaries import Boundaries, NeedsCalibration
from service.pipeline.cell_link import CellLink
from service.pipeline.ingest import Pipeline
from service.pipeline.lot_update import LotUpdate
from service.storage import queries, study_queries
from service.storage.deletion import deleted_lots
from service.storage.lot_store import LotStore, forget_lot
from service.storage.outbox import Routes


def rebuild(pipeline: Pipeline) -> Iterator[str]:
    """Yields each lot once it is committed. Workers may keep running meanwhile."""
    with pipeline.database.read() as connection:
        lots, studies = queries.logged_lots(connection), study_queries.logged_studies(connection)
        lots = sorted(set(lots) - deleted_lots(connection))
    boundaries, touched = Boundaries(), dict[str, set[str]]()
    for lot in lots:
        while True:
            try:
                for study in _rebuild_lot(pipeline, lot, boundaries):
                    touched.setdefault(study, set()).add(lot)
                break
            except NeedsCalibration as need:
                boundaries.prepare(need.design)
        yield lot
    for study in studies:
        pipeline.studies.rebuild(study, pipeline.now)
    pipeline.studies.settle(touched, pipeline.now)


def _rebuild_lot(pipeline: Pipeline, lot: str, boundaries: Boundaries) -> set[str]:
    """Gives the studies that it touched. Past alerts record what people were told, so they stay."""
    now = pipeline.now()
    with pipeline.database.write() as connection:
        pipeline.database.lock(connection, lot)
        before = forget_lot(connection, lot)
        store = LotStore(connection, lot, now, Routes())
        cell = CellLink(connection, store)
        update = LotUpdate(store, boundaries, now, cell)
        for received_at, batch in groupby(store.log(), lambda entry: entry.received_at):
            store.now = received_at
            for entry in batch:
                store.horizon = entry.seq
                update.apply(entry)
            update.close_batch()

        state, store.now, store.horizon = store.ledger.state, now, None
        if before:
            state.watch, state.roll = before.watch, before.roll
        state.watch.active = store.active_alerts()
        if state.plan:
            update.wake()
        update.finish()
        return cell.save(had_events=False)
