"""An id that a program may have seen never comes to mean something else."""

import sqlite3
from contextlib import closing

import pytest

from tests.harness import Service, event, failure, lotwatch, started
from tests.releases.record import FOLDER
from tests.releases.test_releases import load


def finish(service, lot):
    """The id of the alert that the lot's end raises."""
    service.send(started(lot=lot), event("lot_stopped", lot=lot, time=1))
    (alert,) = service.items("alerts", lot=lot)
    return alert["id"]


def delete(service, lot):
    service.send(event("lot_deleted", lot=lot, confirm=lot))


def test_the_ids_of_a_deleted_lot_are_not_used_again(service):
    ids = []
    for lot in "AB":
        alert = finish(service, lot)
        service.refusal(failure("u1", -1, lot=lot))
        ids.append((alert, service.items("refused")[0]["id"]))
        delete(service, lot)
    assert all(first < second for first, second in zip(*ids, strict=True))


def test_alert_ids_go_on_rising_after_a_move_to_another_database(service, tmp_path):
    with Service(tmp_path / "old.db") as old:
        last = max(finish(old, lot) for lot in "ABC")
        delete(old, "C")
    for step in ("export", old.url), ("import", service.url):
        assert lotwatch(step[0], tmp_path / "log.ndjson", "--database", step[1]).exit_code == 0
    assert finish(service, "D") > last


@pytest.mark.parametrize("is_moved", [False, True])
def test_nor_are_the_ids_that_a_release_deleted_and_kept_no_record_of(tmp_path, is_moved):
    """This release's lab has a deleted lot, which may have had the last 10,000 alerts."""
    path = tmp_path / "old.db"
    load(FOLDER / "c8b5b7d", f"sqlite:///{path}")
    with closing(sqlite3.connect(path)) as connection:
        (last,) = connection.execute("SELECT max(id) FROM alerts").fetchone()
    if is_moved:
        lotwatch("export", tmp_path / "log.ndjson", "--database", path)
        lotwatch("import", tmp_path / "log.ndjson", "--database", path := tmp_path / "new.db")
    with Service(path) as service:
        assert finish(service, "new") > last + 10_000
