"""Measurements in the log: what is refused, and that only the set of events counts."""

import random
from datetime import timedelta

from service.pipeline.rebuild import rebuild
from service.pipeline.thinning import lots_to_thin, thin
from tests.harness import Service, event, failure, lotwatch, retraction, started
from tests.measured import FADE, lives_of, measured_start, measurement, readouts, until

SAID = "life", "next_failure", "completion", "degradation", "decision", "failures", "doubts"
EVENTS = [
    measured_start(6, requirement={"life": 500}),
    *readouts(until(800, step=100), lives_of(6)),
    measurement("c1", 850, 2.6, id="slip"),
    measurement("c1", 850, 2.44, replaces="slip"),
    measurement("c2", 50, 1.0),
    retraction("measurement:c2@50=1"),
    failure("c5", 810),
    event("removal", unit="c4", time=800),
]


def said(service, name="A"):
    return {part: service.lot(name)[part] for part in SAID}


def test_the_result_depends_only_on_the_set_of_events(service):
    service.send(*EVENTS)
    expected = said(service)
    assert (expected["failures"], expected["degradation"]["measurements"]) == (2, 55)
    for seed in range(2):
        mixed = [each | {"lot": f"B{seed}"} for each in EVENTS + EVENTS[5:20]]
        random.Random(seed).shuffle(mixed)
        for start in range(0, len(mixed), 13):
            service.post(*mixed[start : start + 13])
        assert said(service, f"B{seed}") == expected


def test_a_restart_a_rebuild_thinning_and_an_export_keep_it(service, tmp_path):
    service.send(*EVENTS, event("lot_stopped", time=850))
    expected, table = said(service), service.http.get("/api/v1/lots/A/measurements.csv").text
    assert len(table.splitlines()) == 58
    service.restart()
    service.wait(days=2)
    for name in lots_to_thin(service.pipeline, timedelta(days=1)):
        thin(service.pipeline, name)
    list(rebuild(service.pipeline))
    assert said(service) == expected
    assert [entry["failures"] for entry in service.items("lots/A/history")] == [2, 2]
    lotwatch("export", tmp_path / "log", "--database", service.url)
    lotwatch("import", tmp_path / "log", "--database", tmp_path / "new.db")
    with Service(tmp_path / "new.db") as other:
        assert said(other) == expected
        assert other.http.get("/api/v1/lots/A/measurements.csv").text == table


def test_a_deleted_lot_leaves_no_measurement(service):
    service.send(*EVENTS, event("lot_deleted", confirm="A"))
    with service.database.read() as connection:
        assert not connection.exec_driver_sql("SELECT * FROM measurements").all()


def test_measurements_wait_for_a_limit(service):
    service.post(started(6), *readouts(until(200), lives_of(6)))
    assert "`degradation`" in service.items("refused")[0]["reason"]
    service.send(event("lot_amended", revision=1, degradation=FADE))
    assert (service.lot()["degradation"]["measurements"], service.doubts()) == (30, [])


def test_bad_input_is_refused_with_its_cause(service):
    for plan, cause in [
        (FADE | {"fails_above": 4}, "not both"),
        ({"quantity": "capacity"}, "`degradation.fails_below` or"),
        ({"fails_below": 80, "relative": True}, "such as 0.8"),
    ]:
        assert cause in service.refusal(measured_start(degradation=plan))
    line = '{"type": "measurement", "lot": "A", "unit": "a", "time": 1, "value": 1e999}'
    assert "finite" in service.http.post("/api/v1/events", content=line).text
