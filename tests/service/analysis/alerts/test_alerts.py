import numpy as np
import pytest

from benchmarks.shift_alerts import first_warning, shifts
from tests.harness import at, clock, event, failures, retraction, started, typical_lives

LIVES = typical_lives(50)
SLOWED = np.append(LIVES[:15], LIVES[14] + 3 * (LIVES[15:] - LIVES[14]))


def run(service, lives, **plan):
    service.send(started(50, stop_at_failures=40, at=at(0), **plan), *failures(lives, dated=True))


def test_healthy_lots_are_quiet_and_slowed_lots_are_caught():
    assert np.mean([len(shifts(seed, slowdown=1)) for seed in range(25)]) <= 1
    assert np.mean([bool(first_warning(shifts(seed, slowdown=3))) for seed in range(25)]) >= 0.8


def test_a_shift_says_from_what_to_what_and_names_its_event(service):
    run(service, SLOWED[:25])
    alert = service.alerts("completion_shift")[0]
    cause = service.items("lots/A/history")[alert["failures"] - 1]
    assert alert["failures"] > 15
    assert alert["event_seq"] == cause["seq"]
    assert alert["details"]["to"]["time"] == cause["completion"]["median"]
    before, after = (round(alert["details"][end]["time"], -1) for end in ("from", "to"))
    assert f"later, from {before:,.0f} to {after:,.0f} hours" in alert["message"]
    assert [a["active"] for a in service.alerts("completion_shift")].count(True) == 1


def test_the_tolerance_is_the_lots_to_set(service):
    run(service, SLOWED[:25], shift_tolerance=3)
    assert service.alerts("completion_shift") == []


def test_a_long_pause_is_a_shift_in_wall_time_and_a_restart_does_not_repeat_it(service):
    run(service, LIVES[:25])
    service.send(clock(LIVES[24], at=at(LIVES[24] + 48)))
    assert service.alerts("completion_shift") == []
    service.send(clock(LIVES[24], at=at(LIVES[24] + 600)))
    service.restart()
    service.send(clock(LIVES[24], at=at(LIVES[24] + 601)))
    (alert,) = service.alerts("completion_shift")
    assert alert["details"]["basis"] == "wall_time"
    assert "later in wall time" in alert["message"]


def test_amending_the_end_is_no_shift(service):
    run(service, LIVES[:25])
    service.send(event("lot_amended", revision=1, stop_at_failures=50))
    assert service.alerts("completion_shift") == []


def test_a_deadline_comes_at_risk_once_and_clears_when_moved(service):
    run(service, LIVES[:25], deadline=at(2500), shift_tolerance=10)
    assert not any(alert["active"] for alert in service.alerts("deadline_at_risk"))
    service.send(*(clock(LIVES[24], at=at(hours)) for hours in (2200, 2300)))
    (alert,) = service.items("alerts", active=True)
    assert alert["kind"] == "deadline_at_risk"
    assert service.lot()["deadline"]["miss_probability"] > 0.9
    service.send(event("lot_amended", revision=1, deadline=at(5000)))
    assert service.items("alerts", active=True) == []


def test_a_timed_test_without_failures_watches_its_date_too(service):
    service.send(started(stop_at_time=1000, deadline=at(1100), at=at(0)), clock(200, at=at(200)))
    assert service.items("alerts") == []
    service.send(clock(200, at=at(500)))
    assert {alert["kind"] for alert in service.items("alerts")} == {
        "completion_shift",
        "deadline_at_risk",
    }


def test_completion_is_announced_once_and_withdrawn_with_its_ground(service):
    service.send(started(stop_at_failures=3), *failures([10, 20, 30]))
    (alert,) = service.alerts("test_complete")
    assert (alert["failures"], service.lot()["status"]) == (3, "complete")
    service.send(clock(31), event("lot_stopped", time=31))
    service.send(retraction("lot_stopped"), retraction("u3"))
    assert [alert["active"] for alert in service.alerts("test_complete")] == [False]


@pytest.mark.parametrize("slowdown", [1, 3])
def test_under_auto_a_slowdown_alerts_soon_and_a_typical_lot_never(service, slowdown):
    lives = typical_lives(50)[:39]
    lives[15:] += (slowdown - 1) * (lives[15:] - lives[14])
    service.send(started(50, distribution="auto", stop_at_failures=40), *failures(lives))
    counts = [alert["failures"] for alert in service.alerts("completion_shift")]
    assert (15 < counts[0] <= 22) if slowdown > 1 else counts == []
