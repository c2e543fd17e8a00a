"""Every recorded release: its databases and exports open whole, and its programs still work."""

import gzip
import json
import re
import sqlite3
from contextlib import closing
from datetime import datetime

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from service.pipeline.rebuild import rebuild
from service.storage import tables
from tests.harness import ROOT, Service, at, failure, lotwatch
from tests.releases import record
from tests.releases.interface import broken_lines, interface
from tests.releases.library import broken_names, library, parameters, takes_the_same_calls
from tests.servers import connect

RELEASES = sorted(path.parent for path in record.FOLDER.glob("*/export.ndjson"))
# A lot that names no distribution keeps its normal fit. These were wrong for most such lots.
_NOW_FROM_AUTO = {"life", "next_failure", "completion", "outlook", "checks", "notes", "unavailable"}
# An exponential lot is now one of shape 1, which has bounds with no failure.
_AS_SHAPE_ONE = {"life", "notes", "requirement"}
# Within one batch, how far the other cells had been taken in depends on the machine's speed.
_FROM_THE_OTHER_CELLS = {"next_failure", "completion", "outlook", "unavailable"}


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def read(release, name):
    data = (release / name).read_bytes()
    text = (gzip.decompress(data) if name.endswith(".gz") else data).decode()
    return json.loads(text) if ".json" in name else text


def exported(release):
    lines = map(json.loads, read(release, "export.ndjson").splitlines())
    return [line["event"] for line in lines if "event" in line]


@pytest.fixture
def answers(release):
    return read(release, "answers.json.gz")


def load(release, database_url):
    """Make this the database that the release wrote."""
    if database_url.startswith("sqlite"):
        with closing(sqlite3.connect(sa.make_url(database_url).database)) as connection:
            connection.executescript(read(release, "sqlite.sql.gz"))
    else:
        with connect(database_url) as connection:
            connection.execute(read(release, "postgresql.sql.gz"))


@pytest.fixture
def upgraded(release, answers, database_url):
    """Today's service on the database that the release wrote."""
    load(release, database_url)
    with Service(database_url) as service:
        service.now = datetime.fromisoformat(answers["now"])
        yield service


def differences(old, new, path="", *, recomputed=False):
    """Where `new` lacks or contradicts `old`.

    What was recomputed may differ in its sentences, last digits and numbering of the log.
    """
    if isinstance(old, dict) and isinstance(new, dict):
        keys = old.keys() - {"seq"} if recomputed else old
        if recomputed and old.get("lot") == "unnamed" and "fit" in old:
            keys = keys - _NOW_FROM_AUTO
        if recomputed and old.get("distribution") == "exponential" and old.get("failures") == 0:
            keys = keys - _AS_SHAPE_ONE
        if recomputed and "/history/" in path and old.get("plan", {}).get("study"):
            keys = keys - _FROM_THE_OTHER_CELLS
        pairs = [(key, old[key], new.get(key, "absent")) for key in keys]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = [(index, *both) for index, both in enumerate(zip(old, new, strict=True))]
    else:
        same = old == new
        if recomputed and type(old) is type(new):
            same |= isinstance(old, str) and " " in old
            same |= isinstance(old, float) and new == pytest.approx(old, rel=1e-4)
        return [] if same else [f"{path}: {old!r} became {new!r}"]
    return [
        found
        for key, *both in pairs
        for found in differences(*both, f"{path}/{key}", recomputed=recomputed)
    ]


def test_each_release_is_recorded_with_every_event_type_it_had(release):
    listed = re.findall(r"(?m)^\| ([0-9a-f]{7}) \|", (ROOT / "docs/deployment.md").read_text())
    assert sorted(listed) == [folder.name for folder in RELEASES]
    offered = {
        line.split()[1]
        for line in read(release, "interface.txt").split("\n")
        if line.startswith("event ")
    }
    assert {event["type"] for event in exported(release)} == offered


@pytest.mark.both_databases
def test_its_database_opens_whole(upgraded, answers):
    with upgraded.database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []
    old, new = answers[sa.make_url(upgraded.url).get_backend_name()], record.served(upgraded)
    # The lab ends with clock events still to be worked in, so these are assessed afresh.
    for path in old.keys() & {"lots", "studies"}:
        assert differences(old.pop(path), new[path], recomputed=True) == []
    assert differences(old, new) == []
    assert upgraded.metrics(channel="notify-1")["lotwatch_outbox_messages"] == len(old["alerts"])
    for lot in new["lots"]:
        assert upgraded.http.get("/ui/lot", params={"lot": lot["lot"]}).is_success


@pytest.mark.both_databases
def test_its_tests_carry_on_as_if_begun_today(upgraded, release, tmp_path):
    # An undated clock that comes again is news: the rig has paused.
    repeats = [event for event in exported(release) if event["type"] != "clock" or "at" in event]
    assert upgraded.post(*repeats)["accepted"] == 0
    lotwatch("import", release / "export.ndjson", "--database", tmp_path / "fresh.db")
    with Service(tmp_path / "fresh.db") as fresh:
        fresh.now = upgraded.now
        for service in (upgraded, fresh):
            service.send(failure("next", 475, at=at(475)))
        assert upgraded.lot()["failures"] == 9
        assert differences(fresh.lot(), upgraded.lot(), recomputed=True) == []


@pytest.mark.both_databases
def test_rebuilding_its_database_gives_the_same_lots(upgraded, answers):
    # On the lab's own wall clock, by which its pause is over.
    assert {lot["lot"] for lot in answers["sqlite"]["lots"]} <= set(rebuild(upgraded.pipeline))
    assert differences(answers["sqlite"]["lots"], upgraded.items("lots"), recomputed=True) == []


@pytest.mark.both_databases
def test_its_export_imports_whole(service, release, answers):
    assert lotwatch("import", release / "export.ndjson", "--database", service.url).exit_code == 0
    old = {p: items for p, items in answers["sqlite"].items() if p.startswith(("lots", "waiting"))}
    assert differences(old, record.served(service), recomputed=True) == []


def test_its_flags_routes_fields_events_and_metrics_remain(upgraded, release):
    assert broken_lines(read(release, "interface.txt").splitlines(), interface(upgraded)) == []


def test_its_command_lines_print_the_same_figures(answers):
    for command, before in answers["printed"].items():
        assert differences(before, record.printed(command), recomputed=True) == []


def test_its_library_names_take_the_same_calls(release):
    assert broken_names(read(release, "library.json")) == []


def test_a_new_name_is_recorded_only_from_an_all():
    names = library()
    assert {"estimators:fit", "estimators:Sample.as_of"} <= names.keys()
    assert "estimators.inference.grid:Grid" not in names


def test_its_migrations_are_unedited(release):
    assert read(release, "migrations.json").items() <= record.migrations().items()


@pytest.mark.parametrize(
    ("changed", "is_safe"),
    [
        (lambda sample, rank=1, extra=2, *, strict=True, more=None: 0, True),
        (lambda sample=None, rank=1, *, strict=True: 0, True),
        (lambda data, rank=1, *, strict=True: 0, False),
        (lambda sample, rank=12, *, strict=True: 0, False),
        (lambda sample, extra=2, rank=1, *, strict=True: 0, False),
        (lambda sample, rank=1, *, strict=True, more: 0, False),
        (lambda sample, rank=1: 0, False),
    ],
)
def test_the_guard_tells_a_safe_change_of_arguments_from_a_breaking_one(changed, is_safe):
    before = parameters(lambda sample, rank=1, *, strict=True: 0)
    assert takes_the_same_calls(before, parameters(changed)) == is_safe


def test_the_guard_notices_what_is_lost_or_newly_demanded():
    assert len(broken_names({"estimators:fits": None, "estimators.gone:fit": None})) == 2
    now = ["command old", "command old needs --x", "command new", "command new needs --y"]
    assert broken_lines(["command old", "alert lost"], now) == [
        "gone: alert lost",
        "new: command old needs --x",
    ]
    assert len(differences({"a": [1.0], "b": None}, {"a": [1.01], "c": 1}, recomputed=True)) == 2
