import json

import pytest

from service.process.background import Background
from service.record.state.ledger import Ledger
from service.sources.brokers.commit import commit
from service.storage import scrape, tables
from tests.harness import (
    Service,
    at,
    clock,
    event,
    failure,
    failures,
    lotwatch,
    retraction,
    started,
)
from tests.live.scenario import events_of


def fill(service):
    for batch in (
        events_of("A")[:25],
        [failure("typo", 9000, at=at(2000)), failure("typo", 1500, id="fix", at=at(2001))],
        [retraction("typo")],
        [clock(1600, at=at(2100)), event("failure", id="too-many", time=1, count=99)],
        [failure("early", 1, lot="not-started")],
        [
            started(22, lot="Z", distribution="exponential", requirement={"life": 5}),
            clock(6, lot="Z"),
        ],
    ):
        service.post(*batch)
        service.wait(minutes=1)


def snapshot(service):
    def without_ids(items):
        return [
            {key: value for key, value in item.items() if key not in ("id", "seq", "event_seq")}
            for item in items
        ]

    paths = ("lots", "lots/A/history", "alerts", "waiting", "refused")
    return {path: without_ids(service.items(path)) for path in paths}


def test_export_and_import_carry_everything_across(service, tmp_path):
    with Service(tmp_path / "old.db") as old:
        fill(old)
        expected = snapshot(old)
    file = tmp_path / "log.ndjson"
    assert "33 events" in lotwatch("export", file, "--database", old.url).stderr
    assert "Imported 33 events" in lotwatch("import", file, "--database", service.url).stdout
    assert snapshot(service) == expected
    assert lotwatch("import", file, "--database", service.url).exit_code == 0
    assert snapshot(service) == expected
    assert lotwatch("export", "--database", service.url).stdout == file.read_text()
    assert "File exists" in lotwatch("export", file, "--database", service.url).stderr


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda lines: lines[:-2], "incomplete"),
        (lambda lines: [*lines[:2], "{oops", *lines[2:]], "line 3"),
        (lambda lines: [lines[0].replace("1", "2"), *lines[1:]], "newer lotwatch"),
    ],
)
def test_a_damaged_export_is_refused_whole(service, tmp_path, damage, message):
    with Service(tmp_path / "old.db") as old:
        old.send(started(), *failures([1, 2]))
    file = tmp_path / "log.ndjson"
    file.write_text(
        "\n".join(damage(lotwatch("export", "--database", old.url).stdout.splitlines()))
    )
    assert message in lotwatch("import", file, "--database", service.url).stderr
    assert service.items("lots") == []


def test_rebuild_restores_damaged_state_and_tells_nobody_again(service):
    fill(service)
    expected = snapshot(service)
    assert expected["alerts"]
    with service.database.write() as connection:
        connection.execute(tables.lots.update().values(state="{broken", assessment=None))
        for table in (tables.observations, tables.assessments, tables.held):
            connection.execute(table.delete())
    for _ in range(2):
        assert "Rebuilt 3 lots" in lotwatch("rebuild", "--database", service.url).stdout
        assert snapshot(service) == expected
    with service.database.read() as connection:
        assert scrape.backlog(connection) == {}


def test_an_event_that_breaks_the_pipeline_does_not_block_its_queue(service, monkeypatch):
    apply = Ledger.apply
    monkeypatch.setattr(Ledger, "apply", lambda *a: 1 / 0 if a[1].event.name == "u2" else apply(*a))
    payload = service.http.build_request(
        "POST", "/", json=[started(), *failures([1, 2, 3])]
    ).content
    assert commit(service.pipeline, [payload], Background("test"))
    assert service.lot()["failures"] == 2
    (refused,) = service.items("refused")
    assert "ZeroDivisionError" in refused["reason"]
    assert service.lot()["doubts"][0]["events"] == ["u2"]


def test_nor_does_a_lot_that_cannot_be_assessed(service, monkeypatch):
    service.send(started())
    with monkeypatch.context() as patch:
        patch.setattr(Ledger, "sample", lambda _: 1 / 0)
        assert commit(service.pipeline, [json.dumps(failure("u1", 1)).encode()], Background("test"))
    service.send(failure("u2", 2))
    assert service.lot()["doubts"][0]["events"] == ["u1"]


def test_an_export_carries_acknowledgements_and_doubts(service, tmp_path):
    service.send(started(22, requirement={"life": 600}), clock(600))
    service.wait(hours=1)
    service.post(failure("u1", -5))
    service.send(started(5, lot="B"), failure("u1", 7, lot="B"))
    service.post(failure("u1", 8, lot="B"))
    for alert in service.items("alerts")[::2]:
        service.wait(minutes=1)
        service.http.post(f"/api/v1/alerts/{alert['id']}/acknowledge")
    lotwatch("export", tmp_path / "log", "--database", service.url)
    for _ in range(2):
        assert lotwatch("import", tmp_path / "log", "--database", tmp_path / "b.db").exit_code == 0
    with Service(tmp_path / "b.db") as copy:
        for path in ("lots", "alerts", "refused"):
            here, there = (
                [r | {"id": 0, "event_seq": 0} for r in s.items(path)] for s in (service, copy)
            )
            assert here == there
        assert all(lot["doubts"] for lot in copy.items("lots"))
