"""Bringing a database up to the current schema, and reading one that has an older schema."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

import migrations


def _config() -> Config:
    config = Config()
    location = str(Path(migrations.__file__).parent)
    config.set_main_option("script_location", location.replace("%", "%%"))
    return config


def upgrade(connection: sa.Connection) -> None:
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, "head")


def check_revision(connection: sa.Connection) -> None:
    """Raise Alembic's `CommandError` for a schema that this version does not know."""
    revisions = MigrationContext.configure(connection).get_current_heads()
    ScriptDirectory.from_config(_config()).get_revisions(revisions)


def has_table(connection: sa.Connection, table: sa.Table) -> bool:
    return sa.inspect(connection).has_table(table.name)


def stored_rows(
    connection: sa.Connection, table: sa.Table, *conditions: sa.ColumnElement[bool]
) -> list[dict[str, Any]]:
    """The rows in the order of their key, with those columns that the database has."""
    if not has_table(connection, table):
        return []
    names = [column["name"] for column in sa.inspect(connection).get_columns(table.name)]
    query = sa.select(*(column for column in table.c if column.name in names))
    rows = connection.execute(query.where(*conditions).order_by(*table.primary_key))
    return list(map(dict, rows.mappings()))
