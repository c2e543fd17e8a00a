import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from service.errors import Refusal
from service.storage.database import Database
from service.storage.tables import metadata


def test_the_migrations_build_the_declared_schema(service):
    with service.database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_every_foreign_key_leads_an_index(service):
    """Without one, deleting an event reads the whole of each table that may refer to it."""
    with service.database.read() as connection:
        schema, is_indexed = sa.inspect(connection), {}
        for table in schema.get_table_names():
            indexes = [index["column_names"] for index in schema.get_indexes(table)]
            indexes.append(schema.get_pk_constraint(table)["constrained_columns"])
            for key in (each["constrained_columns"] for each in schema.get_foreign_keys(table)):
                is_indexed[table, *key] = any(index[: len(key)] == key for index in indexes)
    assert len(is_indexed) == sum(len(t.foreign_key_constraints) for t in metadata.tables.values())
    assert [key for key, found in is_indexed.items() if not found] == []


def test_a_database_from_a_newer_version_is_refused(service):
    with service.database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(Refusal, match="newer lotwatch"):
        Database(service.url)


def test_another_file_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("not a database, but long enough to have been one" * 9)
    with pytest.raises(Refusal, match="not a database"):
        Database(f"sqlite:///{path}")
    assert path.read_text().startswith("not a database")


@pytest.mark.parametrize(
    ("url", "reason"),
    [
        ("sqlite://", "in memory"),
        ("mysql://me:secret@127.0.0.1/x", "mysql"),
        ("postgresql://me:a@secret@127.0.0.1/x", "%40"),
        ("postgresql://me:secret/x", "cannot be read"),
    ],
)
def test_an_unusable_url_is_refused_without_its_password(url, reason):
    with pytest.raises(Refusal, match=reason) as refusal:
        Database(url)
    assert "secret" not in str(refusal.value)
