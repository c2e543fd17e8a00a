import gc
import json
import weakref
from datetime import datetime

import pytest

from estimators import Sample
from service.analysis.assessment import schedule
from service.analysis.assessment.build import assess
from service.analysis.core.analysis import analyse
from service.events.plan import Plan
from service.record.facts.lot import LotFacts
from tests.harness import START, at, clock, failure, failures, started, typical_lives

TIMES = [120, 340, 410, 560, 700]
OPTIONAL = {"time_limit", "deadline", "fit.shape", "fit.scale", "plan"}
OPTIONAL |= {"checks.series_size", "decision.verdict", "decision.basis", "requirement.verdict"}
OPTIONAL |= {"requirement.allowed_failures", "requirement.pass_level", "requirement.fail_level"}
OPTIONAL |= {"families", "weak_fraction", "known_shape", "known_shape.learned_from", "checks.shape"}
OPTIONAL |= {"own_clocks", "failures_without_mode", "requirement.short_of_the_life"}
OPTIONAL |= {"next_failure.borrowed_from", "completion.borrowed_from", "checks.model_fit.mode"}
OPTIONAL |= {"failure_rate", "requirement.one_look", "requirement.rate_test", "requirement.bogey"}
OPTIONAL |= {"degradation", "requirement.by_paths"}
GOALS = {
    "requirement": {"life": 5},
    "precision": {"life": "mean", "relative_width": 0.5},
    "reference": {"distribution": "normal", "mu": 5, "sigma": 1},
}


def assessed(sample, **plan):
    plan = Plan(**{"units": sample.units, "distribution": "weibull"} | plan)
    return json.loads(assess(analyse(LotFacts("A", plan, sample))).model_dump_json())


def unexplained_nulls(value, reasons, path=""):
    if path in reasons or path in OPTIONAL or path.endswith(("eta_lower", "eta_upper")):
        return []
    if isinstance(value, dict):
        paths = ((f"{path}.{key}".lstrip("."), inner) for key, inner in value.items())
        return [null for name, inner in paths for null in unexplained_nulls(inner, reasons, name)]
    return [path] if value is None else []


@pytest.mark.parametrize(
    "model",
    [
        *(
            {"distribution": name}
            for name in ("auto", "normal", "lognormal", "weibull", "exponential")
        ),
        {"shape": 2},
        {"shape": [1.5, 3]},
        {"distribution": "normal", "sigma": [50, 200]},
        {"distribution": "lognormal", "sigma": 0.5},
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "sample",
    [
        Sample([], 5),
        Sample([], 22, 500),
        Sample([0], 1),
        Sample([0, 0], 9),
        Sample([3], 9, 8),
        Sample([3, 3], 9),
        Sample([1e-9, 1e18], 10**9),
        Sample([1, 2, 3]),
        Sample([], removals=[4, 5]),
        Sample([10, 20], 9, last_ok=[0, 10], counts=[2, 2]),
        Sample(TIMES, 20),
        Sample(TIMES, 20, 1e5, removals=[0, 50]),
    ],
)
def test_every_null_has_a_reason_and_none_is_a_crash(sample, model):
    lot = assessed(sample, **model | GOALS | {"stop_at_failures": min(sample.units, 6)})
    assert unexplained_nulls(lot, lot["unavailable"]) == []
    assert not [reason for reason in lot["unavailable"].values() if "internal error" in reason]


def test_a_lot_without_failures_shows_what_it_has_demonstrated():
    lot = assessed(Sample([], 22, 500))
    assert lot["fit"] is None
    assert lot["demonstrated"]["reliability"] == pytest.approx(0.9006, abs=5e-5)


def test_dead_on_arrival_is_reported_with_its_treatment():
    lot = assessed(Sample([0, 35, 52, 81], 8, 90))
    assert (lot["failures"], lot["dead_on_arrival"]) == (4, 1)
    assert "left out of the weibull fit" in lot["notes"][0]


def test_walsh_is_published_as_it_is_and_marked_when_passed():
    assert assessed(Sample(TIMES, 20))["walsh"]["passed"] is False
    walsh = assessed(Sample(TIMES, 20, 900))["walsh"]
    assert (walsh["time"], walsh["passed"]) == (410 - 3 * 560 + 3 * 700, True)


def test_removals_bring_the_last_failure_forward():
    sample = Sample(TIMES, 20, removals=[100], removal_counts=[6])
    assert assessed(sample, stop_at_failures=18)["completion"]["rank"] == 14


def test_a_time_limit_caps_completion():
    free, capped = (
        assessed(Sample(TIMES, 20), stop_at_time=end)["completion"] for end in (None, 2500)
    )
    assert free["lower"] < 2500 < free["upper"]
    assert (capped["lower"], capped["upper"]) == (free["lower"], 2500)


def test_one_broken_estimator_takes_neither_the_others_nor_the_event(service, monkeypatch):
    monkeypatch.setattr(schedule, "walsh_failure", lambda _: 1 / 0)
    service.send(started(), *failures(TIMES))
    lot = service.lot()
    assert (lot["walsh"], lot["failures"], lot["next_failure"]["rank"]) == (None, 5, 6)
    assert "ZeroDivisionError" in lot["unavailable"]["walsh"]


def eta_in_hours(service):
    eta = datetime.fromisoformat(service.lot()["completion"]["eta"])
    return (eta - START).total_seconds() / 3600


def test_the_date_follows_the_rigs_rate_and_a_pause_moves_it(service):
    lives = typical_lives(20)[:10]
    service.send(started(at=at(0)), *(failure(str(t), t, at=at(t / 4)) for t in lives))
    before = eta_in_hours(service)
    assert before == pytest.approx(service.lot()["completion"]["median"] / 4, abs=0.01)
    service.send(clock(lives[-1], at=at(lives[-1] / 4 + 48)))
    assert eta_in_hours(service) == pytest.approx(before + 48, abs=0.01)


def test_undated_heartbeats_of_a_paused_rig_move_the_date_too(service):
    service.send(started(), *failures(TIMES), clock(700))
    assert service.lot()["completion"]["eta"] is None
    service.wait(hours=10)
    service.send(clock(710))
    before = eta_in_hours(service)
    assert service.send(clock(710))["duplicates"] == 1
    service.wait(hours=5)
    assert service.send(clock(710))["accepted"] == 1
    assert eta_in_hours(service) == pytest.approx(before + 5, abs=0.01)


@pytest.mark.parametrize("failed", [2, 3, 25])
@pytest.mark.parametrize("family", ["normal", "weibull"])
def test_a_grid_is_freed_without_the_collector(family, failed):
    """The server collects seldom, so a grid in a cycle would hold megabytes for long."""
    plan = Plan(units=50, distribution=family, confidence=0.999)
    analysis = analyse(LotFacts("A", plan, Sample(typical_lives(50)[:failed], 50)))
    gc.disable()
    try:
        assert assess(analysis).completion
        likelihood = weakref.ref(analysis.fits.model.likelihood)
        del analysis
        assert likelihood() is None
    finally:
        gc.enable()
