"""Work the state and history of every lot and study out again from the event log."""

from __future__ import annotations

import time
from collections.abc import Iterator

from service.pipeline.ingest import Pipeline
from service.pipeline.slices import PAUSE_FOR_OTHER_PROCESSES
from service.storage import queries, study_queries
from service.storage.deletion import deleted_lots
from service.storage.lot_store import forget_lot

_LONGEST_TURN = 0.1


def lots_to_rebuild(pipeline: Pipeline) -> list[str]:
    with pipeline.database.read() as connection:
        return sorted(set(queries.logged_lots(connection)) - deleted_lots(connection))


def rebuild(pipeline: Pipeline) -> Iterator[str]:
    """Rebuild all, yielding each lot once it is committed. Workers may keep running meanwhile.

    If this is interrupted, whoever next comes to the lot that it had reached finishes that lot.
    """
    database, began = pipeline.database, time.monotonic()
    for lot in lots_to_rebuild(pipeline):
        with database.write() as connection:
            database.lock(connection, lot)
            forget_lot(connection, lot)
        with pipeline.read(lot):  # as every reader does, it first brings the lot up to date
            pass
        if time.monotonic() - began > _LONGEST_TURN:
            time.sleep(PAUSE_FOR_OTHER_PROCESSES)
            began = time.monotonic()
        yield lot
    with database.read() as connection:
        studies = study_queries.logged_studies(connection)
    for study in studies:
        pipeline.studies.rebuild(study, pipeline.now)
