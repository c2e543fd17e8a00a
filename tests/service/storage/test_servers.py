"""Databases that are not set up as ours are."""

import os
import sqlite3
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from service.errors import Refusal
from service.storage.database import Database
from tests.harness import Service, at, clock, failure, lotwatch, started
from tests.servers import Process, connect, free_port, program

NAME = "85℃ リレー σ"


def test_an_old_sqlite_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(Refusal, match=r"needs 3\.35"):
        Database(str(tmp_path / "lots.db"))


def test_postgresql_in_sql_ascii_holds_any_name(postgres):
    with Service(postgres.new_database("SQL_ASCII")) as service:
        service.post(started(lot=NAME), failure(NAME, 1, lot=NAME), failure(NAME, -1, lot=NAME))
        service.send(*(clock(hour, lot=NAME, rig=NAME, at=at(hour)) for hour in range(60)))
        assert service.lot(NAME)["clock"] == 59
        assert NAME in service.items("refused")[0]["text"]


def test_postgresql_in_a_code_page_can_only_be_exported(postgres):
    url = postgres.new_database("WIN1252")
    assert "WIN1252" in lotwatch("serve", "--port", 0, "--database", url).stderr
    assert lotwatch("export", "--database", url).exit_code == 0


def test_behind_pgbouncer_in_transaction_mode(postgres, tmp_path):
    url, port = sa.make_url(postgres.new_database()), free_port()
    server = f"host=127.0.0.1 port={url.port} user={url.username} password={url.password}"
    (tmp_path / "pool.ini").write_text(
        f"[databases]\n* = {server}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n"
        "unix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 3\n"
    )
    command = [program("pgbouncer"), "pool.ini", *(["-u", "nobody"] * (os.geteuid() == 0))]
    pooled = url.set(port=port).render_as_string(hide_password=False)
    with Process(tmp_path, command, port), Service(pooled) as service:

        def feed(lot):
            service.send(started(lot=lot))
            return sum(service.send(failure(n, n, lot=lot))["accepted"] for n in range(1, 9))

        with ThreadPoolExecutor(8) as rigs:
            assert sum(rigs.map(feed, "ABCDEFGH")) == 64
        with service.database.write() as connection:
            assert connection.exec_driver_sql("SHOW lock_timeout").scalar() == "30s"
        with connect(pooled) as other_client:
            assert other_client.execute("SHOW lock_timeout").fetchone() == ("0",)
