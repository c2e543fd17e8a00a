import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from service.errors import Refusal
from service.storage.database import Database
from service.storage.tables import metadata


def test_the_migrations_build_the_declared_schema(service):
    with service.database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"


def test_a_database_from_a_newer_version_is_refused(service):
    with closing(sqlite3.connect(service.path)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(Refusal, match="newer lotwatch"):
        Database(str(service.path))


def test_another_file_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("not a database, but long enough to have been one" * 9)
    with pytest.raises(Refusal, match="not a database"):
        Database(f"sqlite:///{path}")
    assert path.read_text().startswith("not a database")


@pytest.mark.parametrize(
    ("url", "reason"), [("sqlite://", "in memory"), ("mysql://me:secret@127.0.0.1/x", "mysql")]
)
def test_an_unusable_url_is_refused_without_its_password(url, reason):
    with pytest.raises(Refusal, match=reason) as refusal:
        Database(url)
    assert "secret" not in str(refusal.value)
