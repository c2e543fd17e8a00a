"""Life figures, forecasts and verdicts from measurements, alone and with the other features."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.harness import at, clock, event, failure, failures, retraction, started
from tests.measured import FADE, lives_of, measured_start, measurement, readouts, until
from tests.studies import study_started, true_scale

LIVES = lives_of()
B10 = 1000 * np.exp(-1.2816 * 0.2)


def holds(figure, truth):
    return figure["lower"] <= truth <= (figure["upper"] or np.inf)


def with_a_knee(share):
    return share + 6 * max(share - 0.14, 0)


def test_everything_is_forecast_from_the_third_readout(service):
    service.wait(hours=400)
    service.send(measured_start(at=at(0), deadline=at(700)), *readouts([0, 200], dated=True))
    early = service.lot()
    assert (early["life"], early["next_failure"]) == (None, None)
    service.send(*readouts([400], dated=True))
    lot = service.lot()
    assert (lot["failures"], lot["clock"], lot["doubts"]) == (0, 400, [])
    assert holds(lot["life"]["b10"], B10)
    assert holds(lot["next_failure"], LIVES[0])
    assert holds(lot["completion"], LIVES[-1])
    assert lot["completion"]["eta"] > at(700)
    assert service.alerts("deadline_at_risk")
    units = lot["degradation"]["units"]
    assert all(holds(units[f"c{n}"]["life"], life) for n, life in enumerate(LIVES))
    asked = service.get("lots/A/estimates", fraction=0.1, age=1000, within=600)
    assert asked["life"] == lot["life"]["b10"] | {"fraction": 0.1}
    assert holds(asked["reliability"], 0.5)
    assert holds(asked["failures_within"], 6)
    gauges = service.metrics(lot="A")
    assert gauges["lotwatch_lot_measurements"] == 36
    assert "c0" not in service.http.get("/metrics").text


def test_the_answers_pass_smoothly_into_those_of_the_failures(service):
    service.send(measured_start(), *readouts(until(550)))
    medians = []
    for age in until(1500, since=600, step=100):
        service.send(*readouts([age]))
        medians.append(service.lot()["life"]["median"]["estimate"])
    assert np.abs(np.diff(np.log(medians))).max() < 0.05
    history = service.items("lots/A/history")
    assert [entry["life"]["median"]["estimate"] for entry in history[1:9]] == medians[:8]
    lot = service.lot()
    crossings = sorted(unit["life"]["median"] for unit in lot["degradation"]["units"].values())
    assert crossings == pytest.approx(LIVES, rel=0.02)
    service.send(started(12, lot="B", distribution="auto"), *failures(crossings, lot="B"))
    assert (lot["status"], lot["failures"]) == ("complete", 12)
    assert lot["life"] == service.lot("B")["life"]


def test_walsh_and_the_fit_use_the_crossings(service):
    service.send(measured_start(), *readouts(until(950)))
    lot = service.lot()
    crossed = [u for u in lot["degradation"]["units"].values() if u["state"] == "crossed"]
    same = failures([unit["life"]["median"] for unit in crossed], lot="B")
    service.send(started(12, lot="B", distribution="auto"), *same, clock(950, lot="B"))
    assert lot["failures"] == len(crossed) == 5
    assert (lot["walsh"], lot["fit"]) == (service.lot("B")["walsh"], service.lot("B")["fit"])


def test_a_verdict_says_what_it_rests_on_and_goes_when_a_knee_shows(service):
    lives = lives_of(median=3500)
    service.send(measured_start(requirement={"life": 900}), *readouts(until(250), lives))
    assert service.verdict() is None
    assert "measurements to 300 hours" in service.lot()["decision"]["reason"]
    service.send(*readouts(until(450, since=300), lives))
    lot = service.lot()
    assert service.verdict() == "pass"
    assert (
        lot["requirement"]["by_paths"] | {"reach": 2, "time_saved": 450}
        == (lot["requirement"]["by_paths"])
    )
    assert "rests on the measured paths" in lot["decision"]["reason"]
    assert "saves 450 hours (50%)" in lot["decision"]["reason"]
    for age in until(750, since=500):
        service.send(*readouts([age], lives, way=with_a_knee))
    assert service.verdict() != "pass"
    assert service.alerts("paths_bending")
    assert service.alerts("verdict_withdrawn")


@pytest.mark.parametrize(("reach", "verdict"), [(1.5, None), (3, "pass")])
def test_the_plan_limits_how_far_a_verdict_reaches(service, reach, verdict):
    start = measured_start(requirement={"life": 900}, degradation=FADE | {"reach": reach})
    service.send(start, *readouts(until(450), lives_of(median=3000)))
    assert service.verdict() == verdict


def test_a_poor_lot_fails_before_its_first_failure(service):
    service.send(measured_start(requirement={"life": 1700}), *readouts(until(600)))
    assert (service.verdict(), service.lot()["failures"]) == ("fail", 0)


def test_a_clock_reading_gives_no_unit_hours_that_were_not_measured(service):
    service.send(measured_start(requirement={"life": 1200}), *readouts(until(200)), clock(1300))
    lot = service.lot()
    assert service.verdict() != "pass"
    assert lot["demonstrated"]["time"] == 200
    assert "Not measured lately" in " ".join(lot["notes"])


def test_sudden_failures_compete_and_take_a_pass_away(service):
    service.send(measured_start(requirement={"life": 900}))
    service.send(*readouts(until(450), lives_of(median=3000)))
    before = service.lot()
    assert service.verdict() == "pass"
    service.send(*(failure(f"c{n}", 452 + n, mode="short") for n in (3, 7, 9)))
    lot = service.lot()
    assert service.verdict() != "pass"
    assert lot["life"]["b10"]["estimate"] < before["life"]["b10"]["estimate"] / 2
    assert lot["degradation"]["units"]["c3"]["state"] == "failed"
    requirement = {"life": 900, "exclude_modes": ["short"]}
    service.send(event("lot_amended", revision=1, requirement=requirement))
    assert service.lot()["requirement"]["lower"] > 900


def test_a_removed_unit_still_shows_its_life_and_is_no_longer_awaited(service):
    service.send(measured_start(), *readouts(until(400)))
    before = service.lot()
    service.send(event("removal", unit="c0", time=400))
    lot = service.lot()
    assert lot["life"] == before["life"]
    assert lot["next_failure"]["median"] > 1.05 * before["next_failure"]["median"]
    assert (lot["completion"]["rank"], lot["degradation"]["units"]["c0"]["state"]) == (
        11,
        "removed",
    )


def test_a_unit_taken_off_past_the_limit_is_one_failure(service):
    service.send(measured_start(), *readouts(until(750)))
    service.send(event("removal", unit="c0", time=750))
    assert (service.lot()["failures"], service.lot()["running"]) == (1, 11)
    service.send(retraction("c0"), failure("c0", 750, id="noted"))
    assert (service.lot()["failures"], service.lot()["running"], service.doubts()) == (1, 11, [])


def test_on_own_clocks_each_unit_waits_from_its_own_age(service):
    ahead, behind = readouts(until(600))[::2], readouts(until(300))[1::2]
    service.send(measured_start(clocks="own"), *ahead, *behind)
    lot = service.lot()
    assert (lot["running"], lot["doubts"]) == (12, [])
    assert holds(lot["life"]["b10"], B10)
    assert lot["next_failure"]["wait"]["median"] == pytest.approx(LIVES[0] - 600, rel=0.3)
    assert lot["completion"]["wait"]["median"] == pytest.approx(LIVES[-1] - 300, rel=0.25)


def test_one_curve_gets_its_crossing_and_no_claim_about_others(service):
    service.send(measured_start(1, requirement={"life": 300}), *readouts(until(500), [1000]))
    lot = service.lot()
    assert holds(lot["degradation"]["units"]["c0"]["life"], 1000)
    assert (lot["life"], service.verdict()) == (None, None)


def test_flat_paths_have_no_end_in_sight(service):
    service.send(measured_start(), *readouts(until(500), [1e9] * 12))
    lot = service.lot()
    assert lot["degradation"]["units"]["c0"]["life"]["median"] is None
    assert (lot["completion"] or {}).get("median") is None
    assert service.http.get("/api/v1/lots/A/report").status_code == 200


def test_a_unit_that_leaves_the_others_raises_an_alert(service):
    service.send(measured_start(), *readouts(until(200), [*LIVES[:-1], 260]))
    (alert,) = service.alerts("stray_unit")
    assert "c11" in alert["message"]


def test_measured_lots_are_compared_before_any_failure(service):
    service.send(measured_start(), *readouts(until(600)))
    service.send(measured_start(lot="B"), *readouts(until(1200), 2 * LIVES, lot="B"))
    found = service.get("compare", lot=["A", "B"])
    assert found["lots"][0]["life"] == service.lot()["life"]["b10"]
    assert holds(found["ratios"][0], 2)


def measured_study(age, **plan):
    events = [study_started(distribution="lognormal", **plan)]
    for degrees in (105, 125, 145):
        place = {"lot": f"S-{degrees}", "study": "S", "stress": {"temperature": degrees}}
        events.append(measured_start(8, **place))
        events += readouts(until(age), lives_of(8, true_scale(degrees)), lot=place["lot"])
    return events


def test_a_study_finds_its_slope_with_cells_that_have_no_crossing(service):
    service.send(*measured_study(600, requirement={"life": 4000}))
    study = service.get("studies/S")
    assert [cell["failures"] for cell in study["cells"]].count(0) == 2
    assert holds(study["slopes"]["temperature"], 0.6)
    assert holds(study["use"]["b10"], B10 * true_scale(55) / 1000)
    assert study["decision"]["verdict"] == "pass"
    assert "rests on the measured paths" in study["decision"]["reason"]
    assert service.http.get("/api/v1/studies/S/report").status_code == 200
    assert "internal error" not in service.http.get("/ui/study", params={"study": "S"}).text
    easier = FADE | {"fails_below": 2}
    service.send(event("lot_amended", lot="S-105", revision=1, degradation=easier))
    study = service.get("studies/S")
    assert study["decision"]["verdict"] is None
    assert "other_limits" in [doubt["kind"] for doubt in study["doubts"]]


def test_the_paths_come_first_on_the_page_and_in_the_report(service):
    service.send(measured_start(), *readouts(until(800)), measurement("<u>", 0, 3.0))
    page = service.http.get("/ui/lot", params={"lot": "A"}).json()
    assert next(iter(page["plots"])) == "paths"
    report = service.http.get("/api/v1/lots/A/report").text
    assert "<u>" not in report
    assert "capacity below 2.4 Ah" in report


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(
            st.sampled_from("abcde"),
            st.sampled_from([0, 1e-9, 10, 20, 30, 40, 1e12]),
            st.sampled_from([3, 3, 2.9, 2.8, 2.6, 2.4, 2.3, 0, -1e100]),
        ),
        max_size=40,
    ),
    st.sampled_from(["auto", "normal", "exponential"]),
    st.sampled_from(["shared", "own"]),
    st.uuids(),
)
def test_no_set_of_values_is_a_crash(service, points, distribution, clocks, name):
    plan = {"distribution": distribution, "clocks": clocks, "requirement": {"life": 30}}
    events = [measured_start(5, **plan), *(measurement(*point) for point in points)]
    service.post(*(each | {"lot": name.hex} for each in events))
    assert "internal error" not in str(service.lot(name.hex))
    assert "internal error" not in service.http.get("/ui/lot", params={"lot": name.hex}).text


@pytest.mark.parametrize("slip", [28.9, 3.89])
def test_a_value_that_is_set_aside_counts_no_more_than_one_never_sent(service, slip):
    readouts = [[3.01, 3.0, 2.98, 3.03], [2.96, 2.94, 2.93, 2.97], [2.9, slip, 2.87, 2.92]]
    for lot in "AB":
        service.send(
            started(4, lot=lot, degradation={"fails_below": 0.8, "relative": True}),
            *(
                event("measurement", lot=lot, unit=f"c{unit}", time=100 * n, value=value)
                for n, values in enumerate(readouts)
                for unit, value in enumerate(values)
                if lot == "A" or value != slip
            ),
        )
    assert service.lot("A")["degradation"]["values_set_aside"] == 1
    assert service.lot("A")["life"]["b10"] == pytest.approx(service.lot("B")["life"]["b10"])
