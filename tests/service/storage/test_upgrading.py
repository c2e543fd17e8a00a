"""Databases that another version wrote, or that another worker is migrating."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import sqlalchemy as sa

from service.storage import engines
from service.storage.database import Database
from tests.harness import Service, lotwatch
from tests.releases.test_releases import RELEASES, load, read
from tests.servers import connect


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_export_reads_a_released_database_and_leaves_it_as_it_is(release, database_url):
    def contents():
        url = sa.make_url(database_url)
        if url.get_backend_name() == "sqlite":
            return Path(url.database).read_bytes()
        with connect(database_url) as connection:
            return connection.execute("SELECT * FROM alembic_version").fetchall()

    def export():
        result = lotwatch("export", "--database", database_url)
        assert result.exit_code == 0, result.stderr
        return list(map(json.loads, result.stdout.splitlines()))

    load(release, database_url)
    before, (*events, rest) = contents(), export()
    assert contents() == before
    assert len(events) == len(read(release, "export.ndjson").splitlines()) - 1
    assert rest["acknowledged"]
    assert rest["refused"]
    with Service(database_url) as upgraded:
        upgraded.items("lots")
    assert export() == [*events, rest]


def test_export_refuses_a_database_from_a_newer_version(service):
    with service.database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    assert "newer lotwatch" in lotwatch("export", "--database", service.url).stderr


def test_a_worker_waits_for_a_migration_that_outlasts_the_lock_timeout(service, monkeypatch):
    monkeypatch.setattr(engines, "_BUSY_SECONDS", 0.05)
    monkeypatch.setattr("service.storage.database.POSTGRES_TIMEOUTS", "SET LOCAL lock_timeout = 50")
    with ThreadPoolExecutor(1) as pool:
        with service.database.write() as migration:
            service.database.lock(migration, "")
            second = pool.submit(Database, service.url)
            time.sleep(0.5)
            assert not second.done()
        second.result().close()
