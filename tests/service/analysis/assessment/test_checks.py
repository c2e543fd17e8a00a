import math

import pytest
from scipy import stats

from benchmarks.false_alarms import alarms
from tests.harness import at, clock, event, failure, failures, started, typical_lives

LIVES = typical_lives(50)
REFERENCE = {"distribution": "weibull", "mu": math.log(1000), "sigma": 0.5}


def checks(service, lot="A"):
    return service.lot(lot)["checks"]


def active(service):
    return [alert["kind"] for alert in service.items("alerts", active=True)]


def test_sound_lots_seldom_raise_an_alarm():
    lots = 150
    raised = sum("Any of the three" in alarms("weibull", 12, 15, seed) for seed in range(lots))
    assert 0 < raised <= stats.binom.ppf(0.95, lots, 0.05)


@pytest.mark.parametrize(
    ("units", "family", "times", "findings"),
    [
        (50, "weibull", LIVES[:25], []),
        (5, "weibull", [10, 12, 15], ["few_failures"]),
        (500, "weibull", LIVES[:8], ["heavy_censoring", "extrapolation"]),
        (20, "normal", typical_lives(20, shape=0.8), ["negative_lives"]),
    ],
)
def test_censoring_findings(service, units, family, times, findings):
    service.send(started(units, distribution=family), *failures(times))
    assert checks(service)["censoring"]["findings"] == findings


def test_the_sample_size_check_asks_for_a_reference(service):
    service.send(started(50), *failures(LIVES[:10]))
    assert checks(service)["sample_size"] is None
    assert "`reference`" in service.lot()["unavailable"]["checks.sample_size"]


@pytest.mark.parametrize(
    ("actual", "state"), [(50, "ok"), (150, "more_units"), (22, "fewer_units")]
)
def test_a_wrong_unit_count_is_found(service, actual, state):
    lives = typical_lives(actual)[:20]
    service.send(started(50, reference=REFERENCE), *failures(lives))
    check = checks(service)["sample_size"]
    assert (check["state"], check["estimate"]) == (state, pytest.approx(actual, rel=0.05))
    seen = stats.weibull_min.cdf(lives[-1], 2, scale=1000)
    assert check["p_more"] == pytest.approx(stats.beta.cdf(seen, 20, 31))
    messages = [alert["message"] for alert in service.alerts("sample_size")]
    assert ["look alike" in message for message in messages] == [True] * (state != "ok")


def test_a_series_finds_what_no_lot_shows_and_every_lot_reads_the_latest(service):
    for lot in "ABCDEF":
        service.send(started(50, lot=lot, reference=REFERENCE, series="K4"))
        service.send(*failures(typical_lives(80)[:10], lot=lot))
    service.send(
        started(50, lot="other", reference=REFERENCE, series="K5"), failure("u", 9, lot="other")
    )
    first = checks(service)
    assert (first["sample_size"]["state"], first["series_size"]["state"]) == ("ok", "more_units")
    assert (first["series_size"]["lots"], first["series_size"]["failures"]) == (6, 60)
    assert first["series_size"] == service.items("lots/F/history")[-1]["checks"]["series_size"]
    assert service.metrics(lot="A")["lotwatch_lot_series_size_estimate"] == pytest.approx(
        80, rel=0.06
    )


@pytest.mark.parametrize(
    ("shape", "state"), [(2.5, "wear_out"), (1, "no_evidence"), (0.45, "infant_mortality")]
)
def test_ageing_is_told_on_a_censored_lot(service, shape, state):
    service.send(started(50), *failures(typical_lives(50, shape=shape)[:25]))
    assert checks(service)["wear_out"]["state"] == state
    assert service.metrics(lot="A", check="wear_out", state=state) == {"lotwatch_lot_check": 1}


def test_a_contradicted_exponential_alerts_and_is_judged_as_a_contradicted_shape_is(service):
    for lot, model in (("A", {"distribution": "exponential"}), ("B", {"shape": 1})):
        plan = started(50, lot=lot, requirement={"life": 350}, **model)
        service.send(plan, *failures(typical_lives(50, shape=2.2)[:45], lot=lot))
    lot = service.lot()
    assert lot["checks"]["model_fit"]["state"] == "contradicted"
    assert service.verdict("A") is service.verdict("B") is None  # the true B10 is 360
    assert "contradict the exponential model" in lot["decision"]["reason"]
    assert len(service.alerts("model_contradicted")) == 1


def test_a_plausible_family_that_would_reverse_the_verdict_is_named(service):
    plan = started(
        50,
        distribution="lognormal",
        stop_at_failures=30,
        requirement={"life": 18, "fraction": 1e-5},
    )
    service.send(plan, *failures(typical_lives(50, shape=2.6)[:30]))
    lot = service.lot()
    assert (lot["decision"]["verdict"], lot["checks"]["model_fit"]["state"]) == (
        "pass",
        "verdict_depends_on_model",
    )
    assert "would reverse the verdict" in lot["decision"]["reason"]


def test_a_failure_is_overdue_from_the_clock_announced_until_it_comes(service):
    service.send(started(50, shift_tolerance=99), *failures(LIVES[:20]))
    due = checks(service)["silence"]["overdue_at"]
    service.send(clock(due - 1))
    assert active(service) == []
    assert checks(service)["silence"]["overdue_at"] == pytest.approx(due, abs=0.5)
    service.send(clock(due + 1))
    assert active(service) == ["failure_overdue"]
    service.send(failure("next", due + 2))
    assert active(service) == []


def pass_time(service, **length):
    service.wait(**length)
    service.pipeline.wake_due_lots()
    return active(service)


def heartbeats(service, *rigs):
    for hour in range(1, 8):
        service.wait(hours=1)
        service.send(*(clock(hour, rig=rig) for rig in rigs))


def test_a_rig_that_misses_five_heartbeats_is_silent_while_another_reports(service):
    service.send(started())
    heartbeats(service, "left", "right")
    assert pass_time(service, hours=4.5) == []
    service.send(clock(11.5, rig="left"))
    assert pass_time(service, hours=1) == ["rig_silent"]
    assert "'right'" in service.alerts("rig_silent")[0]["message"]
    service.restart()
    service.send(clock(12.5, rig="left"))
    assert active(service) == ["rig_silent"]
    service.send(clock(12.5, rig="right"))
    assert (active(service), len(service.alerts("rig_silent"))) == ([], 1)


def test_time_that_the_service_was_down_is_not_held_against_a_rig(service):
    service.send(started())
    heartbeats(service, "left")
    service.wait(days=3)
    service.restart()
    assert pass_time(service, hours=1) == []
    assert pass_time(service, hours=5) == ["rig_silent"]


def test_a_rig_without_heartbeats_is_held_to_the_forecast(service):
    service.send(started(50, at=at(0)), *failures(LIVES[:20], dated=True))
    hours = checks(service)["silence"]["overdue_at"] - LIVES[19]
    assert pass_time(service, hours=hours - 1) == []
    assert pass_time(service, hours=2) == ["rig_silent"]


def test_a_deadline_passes_with_no_event_and_a_finished_lot_is_left_alone(service):
    service.send(started(deadline=at(48)))
    service.send(
        started(lot="B", silence_after=60, deadline=at(48)), event("lot_stopped", lot="B", time=1)
    )
    assert pass_time(service, hours=47) == ["test_complete"]
    assert pass_time(service, hours=2) == ["test_complete", "deadline_at_risk"]
