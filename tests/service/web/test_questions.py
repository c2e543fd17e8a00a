"""The question box, and how its answers agree with the lot's plan and study."""

import pytest

from service.wording import between
from tests.harness import ROOT, clock, event, failures, started, typical_lives
from tests.studies import cell_started, oven_events, study_started


def test_a_reliability_of_exactly_one_is_put_in_words(service):
    service.send(started(distribution="normal"), *failures([900, 905, 911, 920]))
    assert service.get("lots/A/estimates", age=168)["reliability"]["estimate"] == 1
    assert "100%" in service.http.get("/ui/estimates", params={"lot": "A", "age": 168}).text

    stream = (ROOT / "tests/data/slips/question-500.ndjson").read_bytes()
    assert service.http.post("/api/v1/events", content=stream).is_success
    answer = service.http.get("/ui/study-estimates", params={"study": "S", "age": 1000})
    assert "100%" in answer.text


@pytest.mark.parametrize("modes", [[None], ["crack", "leak"]])
def test_failures_are_counted_only_up_to_the_time_limit(service, modes):
    failed = [
        each | {"mode": modes[n % len(modes)]}
        for n, each in enumerate(failures(typical_lives(40)[:8]))
    ]
    service.send(started(40, stop_at_time=700, stop_at_failures=10), *failed, clock(500))
    to_the_end, beyond = (service.get("lots/A/estimates", within=wait) for wait in (200, 5000))
    assert beyond["failures_within"] == to_the_end["failures_within"] | {"within": 5000}
    assert 3 < beyond["failures_within"]["mean"] < 12
    assert "only up to 700 hours" in beyond["notes"][0]
    assert to_the_end["notes"] == [
        "The count supposes that the test runs on past its planned 10 failures."
    ]


def test_a_cell_counts_the_failures_to_come_as_its_study_forecasts_them(service):
    cells = [cell_started(degrees) for degrees in (85, 105, 125)]
    service.send(study_started(), *cells, *oven_events(1000))
    lot = service.lot("S-85")
    assert lot["completion"]["borrowed_from"] == "S"
    assert lot["fit"] is None, "its own failures could give no answer"

    def count(end):
        wait = lot["completion"]["wait"][end]
        return service.get("lots/S-85/estimates", within=wait)["failures_within"]

    assert count("lower")["median"] < lot["running"] == count("upper")["median"]


def test_the_time_that_a_stopped_cell_saved_is_what_its_study_had_forecast(service):
    cells = [cell_started(degrees, stop_at_failures=5) for degrees in (85, 105, 125)]
    service.send(study_started(), *cells, *oven_events(1000))
    wait = service.lot("S-85")["completion"]["wait"]
    service.send(event("lot_stopped", lot="S-85", time=1000))
    median = between(wait["median"], wait["lower"], wait["upper"])[0]
    report = service.http.get("/api/v1/lots/S-85/report").text
    assert f"Stopping early saved about {median} hours" in report


def test_a_name_that_no_lot_can_have_is_not_found(service):
    assert service.http.get("/ui/estimates", params={"lot": "a\0", "age": 1}).status_code == 404
