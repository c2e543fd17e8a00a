"""Opening the database, migrating it, its two kinds of transaction, and the lock on a lot."""

from __future__ import annotations

import hashlib
import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import sqlalchemy as sa
from alembic.util import CommandError

from service.errors import Refusal
from service.process.background import describe
from service.storage import schema, tables
from service.storage.engines import POSTGRES_TIMEOUTS, create_engine, is_lock_timeout, shown

log = logging.getLogger("lotwatch")

DATABASE_ERRORS = (sa.exc.DBAPIError, sa.exc.TimeoutError)


class Database:
    """SQLite in WAL mode, or PostgreSQL, brought up to the current schema.

    One that is opened `only_to_read` is left as it is, so its schema may be an older one.
    """

    def __init__(self, url: str, *, only_to_read: bool = False) -> None:
        self._engine = create_engine(url, only_to_read=only_to_read)
        self.name, self._sqlite = shown(self._engine), self._engine.dialect.name == "sqlite"
        # Threads queue on our lock, which wakes them at once; SQLite's own makes them poll.
        self._writer = threading.Lock() if self._sqlite else nullcontext()
        self._write_failed = False
        try:
            if only_to_read:
                with self.read() as connection:
                    schema.check_revision(connection)
            else:
                if not self._sqlite:
                    self._check_the_encoding()
                self._migrate()
        except DATABASE_ERRORS as error:
            self.close()
            raise Refusal(f"cannot open the database {self.name}: {describe(error)}") from None
        except CommandError as error:
            self.close()
            raise Refusal(
                f"the database {self.name} was written by a newer lotwatch, or by another "
                f"program ({error})"
            ) from None

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """One consistent snapshot. It never waits for a writer."""
        with self._engine.connect() as connection:
            if self._sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction. Call `lock` before reading a lot that it is going to change."""
        try:
            with self._writer, self._engine.begin() as connection:
                connection.exec_driver_sql("BEGIN IMMEDIATE" if self._sqlite else POSTGRES_TIMEOUTS)
                yield connection
        except DATABASE_ERRORS:
            self._write_failed = True
            raise

    def lock(self, connection: sa.Connection, lot: str, *, wait: bool = True) -> bool:
        """Hold the lot until the transaction ends. SQLite's writer holds every lot already.

        Only wait while holding no other lot: then two transactions can never deadlock.
        """
        if self._sqlite:
            return True
        key = int.from_bytes(hashlib.blake2b(lot.encode(), digest_size=8).digest(), signed=True)
        take = sa.func.pg_advisory_xact_lock if wait else sa.func.pg_try_advisory_xact_lock
        return connection.scalar(sa.select(take(sa.cast(key, sa.BigInteger)))) is not False

    def lock_study(self, connection: sa.Connection, study: str) -> None:
        """Hold the study. A transaction that holds one study holds no other, and no lot."""
        self.lock(connection, f"\1{study}")

    def lock_owner(self, connection: sa.Connection, lot: str, study: str | None) -> None:
        """Hold the study or the lot that an alert belongs to."""
        if study:
            self.lock_study(connection, study)
        else:
            self.lock(connection, lot)

    def check(self) -> None:
        """Raise unless events could be stored. After a failed write, reading is not proof."""
        with self.read() as connection:
            connection.execute(sa.select(tables.lots.c.lot).limit(1))
        if self._write_failed:
            probe = {"channel": "probe", "lot": "", "kind": "", "body": os.urandom(2**18).hex()}
            with self.write() as connection:
                connection.execute(tables.outbox.insert(), probe)
            with self.write() as connection:
                connection.execute(tables.outbox.delete().where(tables.outbox.c.channel == "probe"))
            self._write_failed = False

    def close(self) -> None:
        self._engine.dispose()

    def _check_the_encoding(self) -> None:
        """SQL_ASCII stores the bytes that it is given, which are UTF-8."""
        with self.read() as connection:
            encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
        if encoding not in ("UTF8", "SQL_ASCII"):
            self.close()
            raise Refusal(
                f"the database {self.name} has the encoding {encoding}, which cannot hold every "
                "name and symbol; make one with `createdb -E UTF8 -T template0`, and move any "
                "lots there with `lotwatch export` and `lotwatch import`"
            )

    def _migrate(self) -> None:
        """Workers that start together queue here, however long the first takes to migrate."""
        while True:
            try:
                with self.write() as connection:
                    self.lock(connection, "")  # no lot has this name
                    return schema.upgrade(connection)
            except sa.exc.OperationalError as error:
                if not is_lock_timeout(error):
                    raise
                log.warning("waiting for another process to migrate or unlock %s", self.name)
