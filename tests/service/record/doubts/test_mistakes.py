"""Each mistake of a rig holds back the verdict, and each way of settling it works."""

import json

import pytest

from tests.harness import (
    ROOT,
    START,
    at,
    clock,
    confirmation,
    event,
    failure,
    failures,
    retraction,
    started,
    typical_lives,
)

REQUIRED = {"requirement": {"life": 600, "fraction": 0.1}}


def sample(name):
    lines = (ROOT / "tests/data/rig-mistakes" / f"{name}.ndjson").read_text().splitlines()
    return [json.loads(line) | {"lot": "A"} for line in lines]


def live(service, *events):
    """Each is sent alone, and undated, at the wall time that it gives."""
    for given in events:
        hours, sent = given if isinstance(given, tuple) else (given.get("time", 0), given)
        service.now = START
        service.wait(hours=hours)
        service.send(sent)


def amended(revision=1, **changes):
    return event("lot_amended", revision=revision, **changes)


def standing(service):
    lot = service.lot()
    return lot["decision"]["verdict"], [doubt["kind"] for doubt in lot["doubts"]]


@pytest.mark.parametrize("singly", [True, False])
@pytest.mark.parametrize(
    ("name", "kind", "culprit"),
    [
        ("impossible-clock", "clock_too_fast", "clock:3600"),
        ("mistyped-failure", "clock_too_fast", "u07"),
        ("refused-failures-pass", "refused_events", "u1"),
        ("counter-reset", "clock_went_back", "clock:500"),
        ("name-reused", "name_reused", "lot_started@2026-12-20T00:00:00Z"),
    ],
)
def test_a_mistake_withholds_the_verdict_and_names_the_event(service, name, kind, culprit, singly):
    for batch in [[e] for e in sample(name)] if singly else [sample(name)]:
        service.post(*batch)
    lot = service.lot()
    assert standing(service) == (None, [kind])
    assert lot["requirement"]["verdict"] is None
    assert culprit in lot["doubts"][0]["events"]
    assert repr(culprit) in lot["decision"]["reason"]
    assert "confirm" in lot["decision"]["reason"]
    active = {alert["kind"] for alert in service.items("alerts", active=True)}
    assert "doubt" in active
    assert "stop_recommended" not in active
    metrics = service.metrics(lot="A")
    assert metrics["lotwatch_lot_doubts"] == metrics["lotwatch_lot_verdict_withheld"] == 1

    service.send(confirmation(lot["doubts"][0]["confirm"]))
    if kind == "name_reused":  # as one test, it has a clock that went back
        service.send(confirmation("clock:1"))
    verdict, doubts = standing(service)
    assert verdict
    assert not doubts
    assert not service.alerts("doubt")[-1]["active"]
    service.send(retraction(f"confirmation:{lot['doubts'][0]['confirm']}"))
    assert standing(service) == (None, [kind])


@pytest.mark.parametrize(
    "mistake",
    [
        clock(1_798_000_000, at=at(100)),
        clock(1_798_000_000_000),
        clock(6000, at=at(100)),
        event("lot_stopped", time=9000, at=at(90)),
        event("removal", unit="u1", time=905, at=at(90.5)),
        failure("u1", 950),
    ],
)
def test_an_age_beyond_wall_time_is_settled_by_retracting_it(service, mistake):
    service.send(started(50, at=at(0), **REQUIRED))
    service.wait(hours=100)
    service.send(clock(80, at=at(80)), mistake)
    lot = service.lot()
    assert standing(service) == (None, ["clock_too_fast"])
    assert lot["pace"] is None
    assert "doubt" in lot["unavailable"]["pace"]
    assert [alert["kind"] for alert in service.items("alerts")] == ["doubt"]
    service.send(retraction(lot["doubts"][0]["retract"]))
    assert standing(service) == (None, [])
    assert service.lot()["clock"] == 80


def test_seconds_for_hours_are_noticed_after_an_undated_start(service):
    service.send(started(50, **REQUIRED), clock(3600, at=at(1)))
    assert standing(service) == (None, ["clock_too_fast"])
    service.send(amended(started_at=at(-3600)))
    assert standing(service) == ("pass", [])


def test_and_in_readings_that_are_all_undated(service):
    live(service, started(50, **REQUIRED), *((n / 60, clock(60 * n)) for n in range(1, 10)))
    assert standing(service) == (None, [])
    live(service, *((n / 60, clock(60 * n)) for n in range(10, 60)))
    assert standing(service) == (None, ["clock_too_fast"])
    service.send(confirmation(service.lot()["doubts"][0]["confirm"]))
    assert standing(service) == ("pass", [])


def test_cycles_are_judged_by_the_lots_own_pace(service):
    service.send(started(50, time_unit="cycles", at=at(0), requirement={"life": 60_000}))
    service.send(*(clock(1000 * hour, at=at(hour)) for hour in range(1, 11)))
    service.send(clock(14_000, at=at(12)))
    assert standing(service) == (None, [])
    service.send(clock(150_000, at=at(13)))
    assert standing(service) == (None, ["clock_too_fast"])


def test_a_run_of_wrong_clocks_goes_in_one_retraction_and_the_values_may_come_again(service):
    service.send(started(50, at=at(0), **REQUIRED), clock(5, at=at(5)))
    service.send(*(clock(60 * hour, at=at(hour)) for hour in range(6, 90)))
    assert service.lot()["doubts"][0]["retract"] == "clock:360..5340"
    service.send(retraction("clock:360..5340"))
    assert (service.lot()["clock"], standing(service)) == (5, (None, []))
    service.send(clock(600, at=at(600)))
    assert (service.lot()["clock"], standing(service)) == (600, ("pass", []))


def test_an_undated_reading_may_come_true_after_its_retraction_but_not_by_redelivery(service):
    wrong = [clock(36), retraction("clock:36.0")]
    live(service, started(), clock(1), (2, wrong[0]), (2, wrong[1]), (2, wrong[0]))
    assert service.lot()["clock"] == 1
    assert not service.lot()["notes"]
    live(service, clock(12), clock(24), clock(36))
    assert service.lot()["clock"] == 36


def test_notes_on_unmatched_retractions_are_few(service):
    service.send(started(), *(retraction(f"none-{number}") for number in range(300)))
    *named, rest = service.lot()["notes"]
    assert len(named) == 5
    assert "295 other" in rest


def test_a_plan_declares_a_fast_clock(service):
    service.send(started(50, at=at(0), **REQUIRED), clock(1000, at=at(10)))
    assert standing(service) == (None, ["clock_too_fast"])
    service.send(amended(clock_speed=100))
    assert standing(service) == ("pass", [])
    assert service.lot()["pace"]["rate"] == pytest.approx(100)


def test_a_plan_declares_a_counters_offset(service):
    found = failure("u1", 12_100.1, last_ok=12_050, at=at(100))
    service.send(started(50, at=at(0), **REQUIRED), found, clock(12_200, at=at(200)))
    assert standing(service) == (None, ["clock_too_fast"])
    service.send(amended(counter_offset=12_000))
    service.restart()
    assert (service.lot()["clock"], standing(service)) == (200, (None, []))
    assert "100.1" in service.http.get("/api/v1/lots/A/data.csv").text
    service.send(failure("u2", 150))
    assert standing(service) == (None, ["below_the_offset"])


def test_a_declared_reset_gives_the_result_of_a_counter_that_ran_on(service):
    lives = [620, 640, 660, 690, 700, 710, 720, 730, 740]
    live(service, started(50, **REQUIRED), *map(clock, range(100, 501, 100)))
    live(service, *((500 + hour, clock(hour)) for hour in (10, 20, 30)))
    live(service, *((age, failure(f"u{age}", age - 500)) for age in lives))
    assert standing(service) == (None, ["clock_went_back"])
    service.send(amended(counter_resets=[service.lot()["doubts"][0]["reset"]]))
    service.send(started(50, lot="B", **REQUIRED), *failures(lives, lot="B"))
    assert standing(service) == ("pass", [])
    assert service.lot()["fit"] == service.lot("B")["fit"]


def test_a_reset_is_seen_though_each_reading_repeats_an_old_one(service):
    live(service, started(50, **REQUIRED), *map(clock, range(1, 41)))
    live(service, *((40 + hour, clock(hour)) for hour in range(1, 8)))
    assert standing(service) == (None, ["clock_went_back"])


def test_one_of_two_rigs_stops(service):
    service.send(started(50, at=at(0), **REQUIRED))
    for hour in range(50, 601, 50):
        rigs = ["north", "south"] if hour <= 200 else ["north"]
        service.send(*(clock(hour, rig=rig, at=at(hour)) for rig in rigs))
    assert standing(service) == (None, ["rig_behind"])
    assert "'south'" in service.lot()["decision"]["reason"]
    service.send(clock(600, rig="south", at=at(601)))
    assert standing(service) == ("pass", [])


@pytest.mark.parametrize("date", ["1970-01-01T00:10:00Z", "2062-01-10T00:00:00Z"])
@pytest.mark.parametrize("where", [0, 3, 8])
def test_one_wrong_date_moves_no_eta_and_can_be_mended(service, date, where):
    events = [started(20, at=at(0)), *failures(typical_lives(20)[:8], dated=True)]
    service.wait(hours=700)
    service.send(*(e | {"lot": "B"} for e in events))
    service.send(*events[:where], events[where] | {"at": date}, *events[where + 1 :])
    assert standing(service) == (None, ["wrong_date"])
    right = service.lot("B")["completion"]["eta"]
    assert service.lot()["completion"]["eta"][:7] == right[:7]
    mends = [retraction(f"u{where}"), events[where] | {"id": "anew"}]
    service.send(*(mends if where else [amended(started_at=at(0))]))
    assert standing(service) == (None, [])
    assert service.lot()["completion"]["eta"] == right


def test_refused_failures_are_settled_by_sending_them_mended(service):
    service.post(*sample("refused-failures-pass"))
    service.send(failure("u1", 120), failure("u2", 140))
    assert service.lot()["doubts"][0]["events"] == ["u3"]
    service.send(failure("u3", 150))
    assert standing(service)[1] == []
    assert all(row["resolved_at"] for row in service.items("refused"))


@pytest.mark.parametrize(
    "text",
    [
        '{"type": "failure", "lot": "A", "unit": "u1", "time": 12,5}',
        '{"type": "Failed", "lot": "A", "unit": "u1", "time": 12}',
        '{"type": "failure", "lot": "A", "id": "x", "count": 99, "time": 12}',
        '{"type": "retraction", "lot": "A", "event": "clock:600"}',
    ],
)
def test_a_refusal_after_the_verdict_withdraws_it(service, text):
    service.send(started(22, **REQUIRED), clock(600))
    assert service.http.post("/api/v1/events", content=text).status_code == 422
    assert standing(service) == (None, ["refused_events"])
    assert "doubt" in service.alerts("verdict_withdrawn")[0]["message"]


def test_a_doubt_outlasts_the_list_of_refusals(service, monkeypatch):
    monkeypatch.setattr("service.storage.refusals.REFUSALS_KEPT", 10)
    service.post(started(22, **REQUIRED), failure("u1", -1))
    for _ in range(4):
        service.post(*[clock(-1)] * 9)
    service.send(clock(600))
    assert standing(service) == (None, ["refused_events"])
    assert len(service.items("refused")) == 11


def test_a_doubt_that_cannot_overturn_the_verdict_leaves_it(service):
    service.send(started(50, at=at(0), **REQUIRED), clock(600, at=at(600)))
    service.send(clock(61_000, at=at(610)))
    assert standing(service) == ("pass", ["clock_too_fast"])
    assert [alert["active"] for alert in service.alerts("stop_recommended")] == [True]


def test_a_requirement_amended_after_failures_keeps_a_caveat(service):
    service.send(started(50, **REQUIRED), amended(requirement={"life": 500}))
    service.send(*failures([450, 460, 470, 480]), clock(490))
    assert service.lot()["requirement"]["caveats"] == []
    service.send(amended(2, requirement={"life": 300}), amended(3, shift_tolerance=0.5))
    lot = service.lot()
    (caveat,) = lot["requirement"]["caveats"]
    assert "10% by 500" in caveat
    assert caveat in lot["decision"]["reason"]
    assert lot["decision"]["verdict"] == "pass"
    assert caveat in service.http.get("/api/v1/lots/A/report").text


def test_a_doubt_calls_an_event_of_no_known_type_an_event_and_cuts_no_word(service):
    service.send(started())
    service.post(event("breakage", unit="u1", time=5))
    assert "the event 'u1' (unknown type \"breakage\")." in service.lot()["doubts"][0]["message"]

    service.send(started(lot="B"))
    reason = service.refusal(failure("u1", 5, lot="B", **{f"field{n}": 1 for n in range(9)}))
    shown = service.lot("B")["doubts"][0]["message"].partition("the failure 'u1' (")[2]
    assert reason.startswith(shown.partition(" …)")[0] + " ")
