import threading
from concurrent.futures import ThreadPoolExecutor

from estimators import calibrate
from service.pipeline import boundaries
from tests.harness import at, clock, event, failure, failures, retraction, started, typical_lives

LIVES = typical_lives(50)


def planned(**plan):
    return started(50, stop_at_failures=40, **plan)


def test_a_zero_failure_test_passes_by_the_clock_with_one_alert(service):
    service.send(started(22, requirement={"life": 500}), clock(400))
    assert "passes if it gets there with no more failures" in service.lot()["decision"]["reason"]
    service.send(clock(500))
    service.send(clock(600), failure("u1", 610))
    decision, (alert,) = service.lot()["decision"], service.alerts("stop_recommended")
    assert (decision["action"], decision["verdict"]) == ("stop", "pass")
    later = "This was decided at 500 hours, and 1 more failure came after that."
    assert decision["reason"] == f"{alert['message']} {later}"
    assert "a count of 0 failures by 500 hours" in alert["message"]
    assert service.metrics(lot="A")["lotwatch_lot_stop"] == 1
    assert service.metrics(lot="A", verdict="pass")["lotwatch_lot_verdict"] == 1


def test_a_late_failure_withdraws_the_verdict_and_its_retraction_restores_it(service):
    service.send(started(22, requirement={"life": 500}), clock(520))
    service.send(failure("late", 480))
    assert service.lot()["decision"]["verdict"] is None
    assert [alert["kind"] for alert in service.items("alerts", active=True)] == [
        "verdict_withdrawn"
    ]
    service.send(retraction("late"))
    assert service.lot()["decision"]["verdict"] == "pass"
    assert [alert["kind"] for alert in service.items("alerts", active=True)] == ["stop_recommended"]


def test_the_model_passes_a_good_lot_when_its_bound_clears_the_life(service):
    service.send(planned(requirement={"life": 215}), *failures(LIVES[:39]))
    history = service.items("lots/A/history")
    verdicts = [entry["decision"]["verdict"] for entry in history]
    first = verdicts.index("pass")
    assert first > 3
    assert set(verdicts[first:]) == {"pass"}
    assert max(entry["requirement"]["lower"] for entry in history[2:first]) < 215
    assert [alert["failures"] for alert in service.alerts("stop_recommended")] == [first + 1]


def test_a_bad_lot_fails_early(service):
    service.send(planned(requirement={"life": 900}), *failures(LIVES[:10]))
    decision = service.lot()["decision"]
    assert decision["verdict"] == "fail"
    assert "more than 10% fail by 900 hours" in decision["reason"]


def test_the_planned_end_without_a_verdict_says_so(service):
    service.send(planned(requirement={"life": 325}), *failures(LIVES[:40]))
    decision = service.lot()["decision"]
    assert (decision["action"], decision["verdict"], decision["basis"]) == (
        "stop",
        None,
        "planned_end",
    )
    assert "no verdict" in decision["reason"]


def test_the_precision_goal_comes_about_when_expected(service):
    service.send(
        planned(precision={"life": "median", "relative_width": 0.36}), *failures(LIVES[:15])
    )
    expected = 15 + service.lot()["precision"]["more_failures"]
    service.send(*failures(LIVES[:39]))
    (alert,) = service.alerts("stop_recommended")
    assert abs(alert["failures"] - expected) <= 3
    assert service.lot()["decision"]["basis"] == "precision"


def test_a_lucky_start_does_not_reach_the_precision_goal(service):
    service.send(planned(precision={"relative_width": 0.3}), *failures([500, 501, 502]))
    goal = service.lot()["precision"]
    assert goal["relative_width"] < 0.3
    assert (goal["reached"], goal["more_failures"]) == (False, 7)


def test_the_price_of_going_on_agrees_with_the_forecast(service):
    service.send(planned(at=at(0)), *failures(LIVES[:25], dated=True))
    lot = service.lot()
    stops = {stop["failures"]: stop for stop in lot["outlook"]["stops"]}
    assert list(stops) == list(range(26, 51))
    saved = lot["completion"]["median"] - lot["clock"]
    assert abs(stops[40]["wait"] - saved) + abs(lot["outlook"]["wall_hours_saved"] - saved) < 1e-3
    assert stops[50]["relative_width"] < stops[26]["relative_width"]


def test_a_calibration_holds_up_no_other_lot_and_is_kept_over_a_restart(service, monkeypatch):
    entered, release, calls = threading.Event(), threading.Event(), []

    def slow(design):
        calls.append(design)
        entered.set()
        assert release.wait(60)
        return calibrate(design)

    monkeypatch.setattr(boundaries, "calibrate", slow)
    batch = [planned(requirement={"life": 205}), *failures(LIVES[:5]), started(lot="B")]
    with ThreadPoolExecutor(1) as pool:
        pending = pool.submit(service.send, *batch)
        assert entered.wait(60)
        service.send(failure("u1", 5, lot="B"))
        assert (service.lot("B")["failures"], pending.done()) == (1, False)
        release.set()
        assert pending.result()["accepted"] == len(batch)
    service.restart()
    service.send(*failures(LIVES[:6]))
    assert (len(calls), len(service.items("lots/A/history"))) == (1, 6)


def test_a_broken_calibration_loses_no_event(service, monkeypatch):
    monkeypatch.setattr(boundaries, "calibrate", lambda _: 1 / 0)
    service.send(planned(requirement={"life": 205}), *failures(LIVES[:5]))
    lot = service.lot()
    assert (lot["failures"], lot["requirement"]) == (5, None)
    assert "could not be judged" in lot["decision"]["reason"]


def test_a_requirement_can_be_added_later(service):
    service.send(planned(), *failures(LIVES[:20]))
    service.send(event("lot_amended", revision=1, requirement={"life": 50}))
    assert service.lot()["decision"]["verdict"] == "pass"
