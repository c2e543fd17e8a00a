"""From a URL to an engine, with the settings that each database needs."""

from __future__ import annotations

import sqlite3
import time
from typing import Any

import sqlalchemy as sa

from service.errors import Refusal

_BUSY_SECONDS = 30
_POSTGRES_DEFAULTS = {
    "connect_timeout": "4",
    "tcp_user_timeout": "15000",
    "keepalives_idle": "10",
    "keepalives_interval": "3",
    "application_name": "lotwatch",
    "client_encoding": "utf8",
}
_OLDEST_SQLITE = (3, 35)  # for RETURNING
# A worker that hangs or vanishes must not keep its lots locked. They are set for each
# transaction, since behind a pooler the session is not ours.
POSTGRES_TIMEOUTS = (
    f"SET LOCAL lock_timeout = '{_BUSY_SECONDS}s'; "
    "SET LOCAL idle_in_transaction_session_timeout = '120s'"
)


def create_engine(text: str, *, only_to_read: bool = False) -> sa.Engine:
    try:
        url = sa.make_url(text) if "://" in text else sa.URL.create("sqlite", database=text)
    except (sa.exc.ArgumentError, ValueError):
        raise Refusal(
            "the database URL cannot be read; percent-encode any password in it"
        ) from None
    kind = url.get_backend_name()
    if kind == "sqlite":
        if url.database in (None, "", ":memory:"):
            raise Refusal("a database in memory would lose accepted events; use sqlite:///FILE")
        if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
            raise Refusal(
                f"this Python has SQLite {sqlite3.sqlite_version}, and lotwatch needs 3.35 or "
                "later; use a newer Python or system, or PostgreSQL"
            )
        engine = sa.create_engine(
            sa.URL.create("sqlite", database=url.database),
            connect_args={"timeout": _BUSY_SECONDS},
            max_overflow=-1,
            hide_parameters=True,
        )
        sa.event.listen(engine, "connect", _configure_sqlite)
        if not only_to_read:
            sa.event.listen(engine, "connect", _switch_to_wal)
        return engine
    if kind not in ("postgresql", "postgres"):
        raise Refusal(f"{kind} is not supported; use sqlite:///FILE or postgresql+psycopg://…")
    if "@" in (url.host or ""):  # the rest of a password, which an error would then show
        raise Refusal("the database URL has a second '@'; write one in a password as %40")
    url = url.set(drivername="postgresql+psycopg", query={**_POSTGRES_DEFAULTS, **url.query})
    return sa.create_engine(
        url,
        # A pooler may give each transaction a new session.
        connect_args={"prepare_threshold": None},
        pool_size=5,
        max_overflow=15,
        pool_timeout=10,
        pool_pre_ping=True,
        hide_parameters=True,
    )


def is_lock_timeout(error: sa.exc.DBAPIError) -> bool:
    """Whether the statement gave up waiting for a lock that another connection holds."""
    if isinstance(error.orig, sqlite3.Error):
        return error.orig.sqlite_errorname.startswith("SQLITE_BUSY")
    return getattr(error.orig, "sqlstate", None) == "55P03"  # lock_not_available


def shown(engine: sa.Engine) -> str:
    """Where the data are, without credentials."""
    url = engine.url
    if url.get_backend_name() == "sqlite":
        return str(url.database)
    return sa.URL.create(
        "postgresql", host=url.host, port=url.port, database=url.database
    ).render_as_string()


def _configure_sqlite(connection: Any, _: object) -> None:
    connection.isolation_level = None  # we say BEGIN ourselves; the driver would say it too late
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")


def _switch_to_wal(connection: Any, _: object) -> None:
    for attempts_left in reversed(range(100)):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:  # this switch does not wait for a lock by itself
            if "locked" not in str(error) or not attempts_left:
                raise
            time.sleep(0.05)
