import re

import pytest
import sqlalchemy as sa

from service.storage.pending import pending_lots
from tests.harness import Service, at, clock, failure, retraction, started

LOTS = "ABC"
CLOCKS = [clock(hour, lot=lot, at=at(hour)) for hour in range(1, 41) for lot in LOTS]


def start(service):
    service.send(
        *(
            started(22, lot=lot, distribution="exponential", requirement={"life": 30})
            for lot in LOTS
        )
    )


def behind(service):
    with service.database.read() as connection:
        return sorted(pending_lots(connection))


@pytest.mark.parametrize("read", ["lots", "alerts", "metrics", "timer"])
def test_whoever_looks_first_sees_everything_acknowledged(service, read):
    start(service)
    assert service.send(*CLOCKS, *CLOCKS[:3]) == {"accepted": 120, "duplicates": 3, "rejected": []}
    service.restart()
    assert behind(service) == list(LOTS)
    if read == "lots":
        assert [lot["clock"] for lot in service.items("lots")] == [40] * 3
    elif read == "alerts":
        assert len(service.alerts("stop_recommended")) == 3
    elif read == "metrics":
        assert service.metrics(lot="B")["lotwatch_lot_clock"] == 40
    else:
        service.pipeline.catch_up(60)
    assert behind(service) == []


@pytest.mark.parametrize(("timeout", "shown"), [("1e-9", "D"), ("60", "ABCD"), ("nan", "ABCD")])
def test_a_scrape_that_runs_out_of_time_leaves_out_the_lots_behind(service, timeout, shown):
    start(service)
    service.send(started(5, lot="D"), clock(40, lot="D"))
    service.metrics()
    service.send(*CLOCKS)
    headers = {"X-Prometheus-Scrape-Timeout-Seconds": timeout}
    text = service.http.get("/metrics", headers=headers).text
    clocks = re.findall(r'^lotwatch_lot_clock\{lot="(.)"\} (.*)', text, re.MULTILINE)
    assert sorted(clocks) == [(lot, "40.0") for lot in shown]
    assert f"lotwatch_lots_behind {4 - len(shown)}.0" in text


def test_bulk_and_single_events_give_the_same_lot(service, tmp_path):
    later = [retraction("clock:40"), failure("u1", 35, at=at(35))]
    with Service(tmp_path / "single.db") as single:
        start(single)
        for event in [*CLOCKS[::3], *later]:
            single.send(event)
        start(service)
        service.send(*CLOCKS)
        service.send(*later)
        assert service.lot() == single.lot()
        assert (service.lot()["clock"], behind(service)) == (39, ["B", "C"])


def test_metrics_answer_when_nothing_can_be_written(service, monkeypatch):
    def full():
        raise sa.exc.OperationalError("", {}, OSError("database or disk is full"))

    service.send(started(), started(lot="B"))
    service.send(*(clock(hour, at=at(hour)) for hour in range(60)))
    monkeypatch.setattr(service.database, "write", full)
    assert service.http.get("/api/v1/lots/A").status_code == 503
    assert service.metrics()["lotwatch_lots_behind"] == 1
    assert (service.metrics(lot="A"), service.metrics(lot="B")["lotwatch_lot_units"]) == ({}, 20)
