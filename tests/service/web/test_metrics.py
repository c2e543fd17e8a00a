from datetime import datetime

from service.web.metric_names import GAUGES
from tests.harness import ROOT, START, at, clock, event, failure, failures, started

TIMES = [120, 340, 410, 560, 700]


def test_metrics_equal_the_assessment_and_survive_a_restart(service):
    service.send(started(deadline=at(9000)), *failures(TIMES, dated=True))
    lot, metrics = service.lot(), service.metrics(lot="A")
    assert metrics["lotwatch_lot_mu"] == lot["fit"]["mu"]
    assert metrics["lotwatch_lot_sigma_upper"] == lot["fit"]["sigma_interval"][1]
    assert metrics["lotwatch_lot_walsh_next_failure"] == lot["walsh"]["time"]
    assert metrics["lotwatch_lot_completion_lower"] == lot["completion"]["lower"]
    eta = datetime.fromisoformat(lot["completion"]["eta"]).timestamp()
    assert metrics["lotwatch_lot_completion_timestamp_seconds"] == eta
    service.restart()
    assert service.metrics(lot="A") == metrics


def test_what_cannot_be_computed_has_no_metric(service):
    service.send(started(), failure("u", 5))
    metrics = service.metrics(lot="A")
    assert metrics["lotwatch_lot_failures"] == 1
    assert not {"lotwatch_lot_mu", "lotwatch_lot_completion"} & set(metrics)


def test_a_finished_lot_leaves_after_a_day_and_a_running_one_stays(service):
    service.send(started(), event("lot_stopped", time=5), started(lot="B"))
    service.wait(hours=23)
    service.send(clock(4))
    assert service.metrics(lot="A", kind="test_complete") == {
        "lotwatch_lot_alerts_total": 1,
        "lotwatch_lot_alerts_active": 1,
        "lotwatch_lot_alert_timestamp_seconds": START.timestamp(),
    }
    service.wait(hours=2)
    assert 'lot="A"' not in service.http.get("/metrics").text
    assert service.metrics(lot="B")
    assert service.lot()["status"] == "stopped"


def test_the_service_counts_its_own_work(service):
    service.post(started(), started(), {"type": "nonsense"}, clock(1, lot="B"))
    counts = [service.metrics(outcome=name) for name in ("accepted", "duplicate", "rejected")]
    assert [count["lotwatch_events_total"] for count in counts] == [2, 1, 1]
    assert service.metrics()["lotwatch_ingest_duration_seconds_count"] == 1
    assert service.metrics()["lotwatch_waiting_events"] == 1


def test_every_gauge_is_documented():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    stems = {name.replace("_lower", "").replace("_upper", "") for name in GAUGES}
    assert [stem for stem in stems if f"`{stem}`" not in page] == []
