"""Opening the database, migrating it, and its two kinds of transaction."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.util import CommandError

import migrations
from service.errors import Refusal

_BUSY_SECONDS = 30


class Database:
    """An SQLite file in WAL mode, brought up to the current schema."""

    def __init__(self, url: str) -> None:
        self.path = _sqlite_path(url)
        self._engine = sa.create_engine(
            sa.URL.create("sqlite", database=self.path),
            connect_args={"timeout": _BUSY_SECONDS},
            max_overflow=-1,
        )
        sa.event.listen(self._engine, "connect", _configure)
        self._writer = threading.Lock()
        try:
            self._migrate()
        except sa.exc.DBAPIError as error:
            self.close()
            raise Refusal(f"cannot open the database {self.path}: {error.orig}") from None
        except CommandError as error:
            self.close()
            raise Refusal(
                f"the database {self.path} was written by a newer lotwatch, or by another "
                f"program ({error})"
            ) from None

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """One consistent snapshot. It never waits for a writer."""
        with self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction that holds the write lock from its start, so what it reads stays true."""
        # Threads queue on our lock, which wakes them at once; SQLite's own makes them poll.
        with self._writer, self._engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def close(self) -> None:
        self._engine.dispose()

    def _migrate(self) -> None:
        config = Config()
        location = str(Path(migrations.__file__).parent)
        config.set_main_option("script_location", location.replace("%", "%%"))
        with self.write() as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, "head")


def _sqlite_path(url: str) -> str:
    if "://" in url:
        scheme = url.partition("://")[0]
        if scheme.partition("+")[0] != "sqlite":
            raise Refusal(f"{scheme} databases are not supported; use sqlite:///FILE")
        url = sa.make_url(url).database or ""
    if url in ("", ":memory:"):
        raise Refusal("a database in memory would lose accepted events; use sqlite:///FILE")
    return url


def _configure(connection: Any, _: object) -> None:
    connection.isolation_level = None  # we say BEGIN ourselves; the driver would say it too late
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")
