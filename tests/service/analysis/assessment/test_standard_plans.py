"""MTBF, FIT and tests to bogey, against the textbook's figures and scipy's χ² and binomial."""

import json
import re
from html import unescape

import numpy as np
import pytest
from scipy import stats

from tests.harness import at, clock, event, failure, failures, lotwatch, retraction, started
from tests.studies import cell_started, study_started

R95 = {"life": 1000, "fraction": 0.05}
SEQUENTIAL = {"mtbf": 5000, "design_mtbf": 10_000}


def stations(units=10, **plan):
    return event("lot_started", units=units, replacement=True, **plan)


def htol(requirement, **plan):
    study = study_started(slopes={"temperature": 0.7}, distribution="auto", requirement=requirement)
    cells = [cell_started(125, 77, lot=lot, stop_at_time=1000) for lot in "ABC"]
    return [study | plan, *cells]


def readouts(age):
    return [clock(age, lot=lot) for lot in "ABC"]


def test_three_lots_of_a_qualification_pool_their_exposure(service):
    service.send(*htol({"fits": 100, "confidence": 0.6}), *readouts(600))
    study = service.get("studies/S")
    assert study["decision"]["verdict"] is None
    assert "planned to a fixed end" in study["decision"]["reason"]
    service.send(*readouts(1000))
    study = service.get("studies/S")
    assert study["failure_rate"]["fits"]["upper"] == pytest.approx(51.1, abs=0.05)
    assert study["decision"]["verdict"] == "pass"
    assert service.metrics(study="S")["lotwatch_study_fits_upper"] == pytest.approx(51.1, abs=0.05)
    assert "Accept and reject chart" in service.http.get("/api/v1/studies/S/report").text
    service.send(failure("u1", 990))
    study = service.get("studies/S")
    assert study["failure_rate"]["fits"]["upper"] == pytest.approx(113, abs=0.5)
    assert study["decision"]["verdict"] == "fail"
    at_90 = 2 * study["failure_rate"]["exposure"] / stats.chi2.ppf(0.95, 4)
    assert study["use"]["mean"]["lower"] == pytest.approx(at_90)


def test_the_clock_ends_a_test_with_two_more_degrees_of_freedom_than_a_planned_failure(service):
    times = [900, 4000, 7000]
    service.send(stations(confidence=0.8, requirement={"mtbf": 9e4}), *failures(times), clock(9857))
    lot = service.lot()
    assert lot["failure_rate"]["exposure"] == 98_570
    assert lot["failure_rate"]["mtbf"]["lower"] == pytest.approx(14_754, abs=0.5)
    assert lot["life"]["mean"]["lower"] == pytest.approx(14_754, abs=0.5)
    assert lot["life"]["mean"]["estimate"] == pytest.approx(98_570 / 3)
    service.send(event("lot_amended", revision=1, stop_at_failures=3))
    lower = service.lot()["failure_rate"]["mtbf"]["lower"]
    assert lower == pytest.approx(2 * 70_000 / stats.chi2.ppf(0.9, 6))


def test_an_exponential_lot_has_a_rate_with_no_failure_and_another_lot_has_none(service):
    service.send(started(distribution="exponential", time_unit="cycles"), clock(500))
    service.send(started(lot="B"), clock(500, lot="B"))
    rate = service.lot()["failure_rate"]
    assert rate["mtbf"] == {"estimate": None, "lower": pytest.approx(1e4 / np.log(10))}
    assert (rate["fits"], service.lot("B")["failure_rate"]) == (None, None)
    assert "constant failure rate" in rate["description"]


def test_a_station_may_fail_again_and_a_repeat_still_counts_once(service):
    service.send(stations(2), *(failure("s1", time) for time in (10, 30, 60)), failure("s2", 70))
    assert service.post(failure("s1", 30))["duplicates"] == 1
    service.send(event("removal", unit="s1", time=80), clock(100))
    lot = service.lot()
    assert (lot["failures"], lot["running"], lot["removed"], lot["status"]) == (4, 1, 1, "running")
    assert lot["failure_rate"]["exposure"] == lot["survival"]["total_time"] == 180
    assert "was removed at 80" in service.refusal(failure("s1", 90))
    assert "needs `replacement`" in service.refusal(
        event("lot_amended", revision=1, units=9, replacement=None)
    )
    service.send(retraction("s1 at 30"))
    assert service.lot()["failures"] == 3


def test_with_replacement_the_next_failure_follows_the_f_distribution(service):
    service.send(stations(stop_at_failures=30), *failures([100, 250, 300, 700]), clock(800))
    end = service.lot()["completion"]
    waits = 800 * 26 / 4 * stats.f.ppf([0.05, 0.5, 0.95], 52, 8)
    assert [end["lower"], end["median"], end["upper"]] == pytest.approx(800 + waits)


def test_a_rising_rate_on_replaced_units_is_warned_of(service):
    times = 1000 * np.linspace(0.05, 1, 40) ** 0.2
    service.send(stations(requirement={"mtbf": 100}), *failures(times.round(2)))
    assert "the rate is not constant" in service.lot()["decision"]["reason"]


@pytest.mark.parametrize(("failed", "verdict"), [(14, "pass"), (15, "fail")])
def test_the_fixed_test_allows_14_failures_and_fails_at_the_15th(service, failed, verdict):
    service.send(stations(stop_at_time=10_070, requirement={"mtbf": 5000}))
    service.send(*failures(100.0 * np.arange(1, failed + 1)), clock(10_069))
    assert service.verdict() == (None if verdict == "pass" else "fail")
    service.send(clock(10_070))
    reached = service.lot()["requirement"]["verdict"]
    assert (reached["outcome"], reached["time"]) == (verdict, 1500 if failed == 15 else 10_070)


def test_a_fixed_test_that_is_cut_short_gives_no_pass_without_saying_so(service):
    service.send(stations(stop_at_time=5000, requirement={"mtbf": 5000}, at=at(-3000)), clock(2000))
    service.send(event("lot_stopped", time=2000))
    assert "ended before its planned end" in service.lot()["decision"]["reason"]
    amendment = event("lot_amended", revision=1, stop_at_time=2000)
    assert "planned end was changed" in " ".join(service.rehearse(amendment)["questions"])
    service.send(amendment)
    assert "its planned end was changed" in service.lot()["decision"]["reason"]


def test_turning_replacement_on_later_is_doubted_if_it_gives_the_pass(service):
    service.send(
        started(4, distribution="exponential", requirement={"mtbf": 500}, stop_at_time=1000)
    )
    service.send(*failures([10, 20, 30]), clock(1000))
    service.send(event("lot_amended", revision=1, replacement=True))
    assert (service.verdict(), service.doubts()) == (None, ["passes_by_amendment"])


def test_the_sequential_test_decides_on_its_lines_and_draws_them(service):
    service.send(stations(requirement=SEQUENTIAL), failure("s1", 500), clock(2900))
    test = service.lot()["requirement"]["rate_test"]
    lines = test["sequential"]
    assert lines["slope"] == pytest.approx(np.log(2) / (1 / 5000 - 1 / 10_000))
    assert max(lines["consumer_risk"], lines["producer_risk"]) <= 0.1
    assert service.verdict() is None
    assert test["exposure_to_pass"] == pytest.approx(lines["accept"] + lines["slope"])
    service.send(clock(3000))
    assert service.lot()["requirement"]["verdict"]["time"] == pytest.approx(2954, abs=1)
    chart = service.http.get("/ui/lot", params={"lot": "A"}).json()["plots"]["rate"]
    assert [trace["name"] for trace in chart["traces"]][:3] == ["Accept", "Reject", "Failures"]
    service.send(stations(lot="B", requirement=SEQUENTIAL), *failures([9, 20, 31, 50], lot="B"))
    assert service.verdict("B") == "fail"


def test_a_left_out_mode_takes_no_station_off_the_test(service):
    service.send(stations(requirement={"mtbf": 5000, "exclude_modes": ["rig"]}))
    service.send(failure("s1", 100, mode="rig"), failure("s2", 200, mode="fan"), clock(1000))
    rate = service.lot()["failure_rate"]
    assert (rate["failures"], rate["exposure"]) == (1, 10_000)


def test_a_met_bound_says_why_the_verdict_waits_and_until_what_age(service):
    service.send(started(12, shape=2, requirement=R95), clock(2000))
    reason = service.lot()["decision"]["reason"]
    assert "one-look bound is already met" in reason
    assert "its clock is at 2,051 hours" in reason
    service.send(clock(2050))
    assert service.verdict() is None
    service.send(clock(2052))
    assert service.verdict() == "pass"


@pytest.mark.parametrize("model", [{"distribution": "exponential"}, {"shape": 1}, {"shape": 2}])
def test_a_study_with_no_failure_passes_when_the_same_lot_would(service, model):
    wanted, model = {"life": 200_000}, {"distribution": "auto"} | model
    service.send(*htol(wanted, **model))
    factor = service.get("studies/S")["cells"][0]["acceleration_factor"]["estimate"]
    plan = {"lot": "one", "stop_at_time": 1000 * factor, "requirement": wanted}
    service.send(started(231, **plan | model))
    verdicts = []
    for age in (100, 400, 1000):
        service.send(*readouts(age), clock(age * factor, lot="one"))
        verdicts.append((service.get("studies/S")["decision"]["verdict"], service.verdict("one")))
    assert all(of_the_study == of_the_lot for of_the_study, of_the_lot in verdicts)
    assert (verdicts[0][0], verdicts[-1][0]) == (None, "pass")


@pytest.mark.parametrize("clocks", ["shared", "own"])
@pytest.mark.parametrize(("times", "verdict"), [([], "pass"), ([5], "pass"), ([5, 3100], "fail")])
def test_a_test_to_bogey_ends_as_the_textbook_says(service, clocks, times, verdict):
    wanted, group = R95 | {"allowed_failures": 1}, {"group": "g"} if clocks == "own" else {}
    service.send(started(8, shape=2, stop_at_time=3188, requirement=wanted, clocks=clocks))
    service.send(*[event("units_started", count=8, **group)] * bool(group), clock(3000, **group))
    assert service.verdict() is None
    service.send(*failures([2900 + t % 7 if t == 5 else t for t in times], **group))
    service.send(clock(3188, **group))
    assert service.verdict() == verdict


def test_a_bogey_with_a_unit_taken_off_is_too_small_and_says_what_it_takes(service):
    service.send(started(45, requirement=R95 | {"allowed_failures": 0}, stop_at_time=1000))
    service.send(event("removal", unit="u1", time=900), clock(1000))
    assert service.verdict() is None
    assert "takes 45 units and not 44" in service.lot()["decision"]["reason"]


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"time_unit": "cycles", "requirement": {"fits": 100}}, "the times are in cycles"),
        ({"requirement": {"mtbf": 5000, "design_mtbf": 5000}}, "above the required MTBF"),
        ({"requirement": {"mtbf": 5000, "design_mtbf": 5001}}, "too near"),
        ({"requirement": {"mtbf": 5000, "life": 100}}, "give one kind"),
        ({"replacement": True, "distribution": "weibull"}, "exponential life only"),
        ({"replacement": True, "clocks": "own"}, "a shared clock"),
        ({"replacement": True, "requirement": {"life": 100}}, "requirement.mtbf"),
    ],
)
def test_a_plan_that_cannot_work_is_refused(service, plan, words):
    assert words in service.refusal(event("lot_started", units=5, **plan))


def test_a_rate_in_a_study_needs_its_slope_declared(service):
    assert "has to declare" in service.refusal(study_started(requirement={"fits": 100}))


def test_a_sheet_of_stations_is_read_updated_and_written_back_whole(service, tmp_path):
    sheet = "Unit,Hours,State\ns1,900,F\ns1,4000,F\ns2,4500,F\ns1,5000,S\ns2,5000,S\n"
    assert service.upload(sheet, update=False, replacement=True)["doubts"] == {}
    service.upload(sheet.replace("5000", "8000") + "s1,7000,F\n")
    lot = service.lot()
    assert (lot["units"], lot["failures"], lot["failure_rate"]["exposure"]) == (2, 4, 16_000)
    (path := tmp_path / "A.csv").write_bytes(service.http.get("/api/v1/lots/A/data.csv").content)
    assert (
        json.loads(lotwatch("analyze", path, "--json").stdout)["failure_rate"]
        == lot["failure_rate"]
    )
    service.upload("Unit,Hours,State\ns1,900,F\ns1,4000,F\ns2,4500,F\ns1,7000,F\ns1,9000,S\n")
    assert service.lot()["failure_rate"]["exposure"] == 17_000  # s2 keeps its last age


def test_a_file_takes_a_known_shape_for_its_study_and_no_fits_in_cycles(tmp_path):
    (path := tmp_path / "q.csv").write_text("Cycles,State,Count\n1000,S,20\n")
    study = ["--stress", "t=arrhenius", "--use", "t=55", "--tested-at", "t=125", "--slope", "t=0.7"]
    passed = lotwatch("analyze", path, *study, "--shape", 2, "--requirement-life", 50_000)
    assert "the product passes" in passed.stdout
    assert "in cycles" in lotwatch("analyze", path, *study, "--requirement-fits", 100).stderr


@pytest.mark.parametrize(
    "given",
    [
        {"requirement_life": 1000, "requirement_fraction": 0.05, "shape": 2, "units": 8},
        {"requirement_life": 1000, "distribution": "lognormal", "sigma": 0.5, "units": 8},
        {"requirement_life": 1000, "shape": 2, "units": 8, "acceleration_factor": 10},
        {"requirement_life": 1000},
        {"requirement_mtbf": 5000, "units": 8},
        {"requirement_fits": 1e4, "units": 8, "acceleration_factor": 50},
    ],
)
@pytest.mark.parametrize(("failed", "verdict"), [(2, "pass"), (3, "fail")])
def test_a_lot_from_the_planner_passes_with_its_allowed_failures_and_no_more(
    service, given, failed, verdict
):
    asked = {"given": json.dumps(given | {"allowed_failures": 2})}
    html = service.http.get("/ui/plan", params=asked).json()["html"]
    plan = json.loads(unescape(re.search(r'data-plan="(.*?)"', html)[1]))
    if study := plan.pop("study_plan", None):
        service.send({"type": "study_started", "study": "S"} | study)
    plan = {name: value for name, value in plan.items() if value is not None}
    service.send(event("lot_started", **plan, **{"study": "S"} if study else {}))
    end = plan["stop_at_time"]
    service.send(*failures(end * np.linspace(0.5, 0.7, failed)), clock(end))
    result = service.get("studies/S" if study else "lots/A")
    assert result["decision"]["verdict"] == verdict
    assert result["requirement"]["life"] in (1000, 5000, 1e5)


def test_the_numbers_of_other_programs_are_served_labelled_and_only_on_request(service):
    service.send(started(10), *failures([1764, 2772, 3444, 3542, 3780, 4860, 5196]), clock(5448))
    b10 = service.get("lots/A/conventional")["figures"]["b10"]
    assert b10["fisher_matrix"] == pytest.approx([1466.899, 3663.380])  # as in R
    for asked in (True, False):
        report = service.http.get("/api/v1/lots/A/report", params={"conventional": asked}).text
        assert ("1,179.7 to 3,274.2" in report) == asked
    service.send(started(lot="B"), clock(5, lot="B"))
    assert "figures" in service.get("lots/B/conventional")["unavailable"]


def sheet(*failed, age):
    rows = [f"{unit},{time},failed" for unit, time in failed]
    return "\n".join(["Unit,Hours,State", *rows, *(f"s{n},{age},running" for n in (1, 2, 3))])


@pytest.mark.parametrize("before", [[("s1", 100), ("s1", 300), ("s1", 700)], [("s1", 100)]])
def test_a_failure_of_a_station_that_is_dropped_or_written_over_holds_back_a_pass(service, before):
    service.send(stations(3, stop_at_time=1000, requirement={"mtbf": 500}))
    service.upload(sheet(*before, age=900))
    service.upload(sheet(("s1", 700), age=1000))
    assert (service.verdict(), set(service.doubts())) == (None, {"raised_by_sender"})


def test_a_station_with_no_last_age_is_not_left_out_of_the_time_on_test(tmp_path):
    (file := tmp_path / "m.csv").write_text(sheet(("s1", 100), ("s1", 300), ("s4", 250), age=900))
    result = lotwatch("analyze", file, "--replacement")
    assert result.exit_code
    assert "'s4'" in result.output


@pytest.mark.parametrize(
    ("plan", "change", "said"),
    [
        ({"shape": 2, "requirement": R95 | {"allowed_failures": 0}}, {"shape": 4}, "from 2 to 4"),
        ({"requirement": {"mtbf": 9000}}, {"requirement": {"mtbf": 4000}}, "at least 9,000"),
    ],
)
def test_a_pass_by_a_late_change_of_the_question_has_a_caveat(service, plan, change, said):
    service.send(event("lot_started", units=8, stop_at_time=2000, **plan), clock(2000))
    assert service.verdict() != "pass"
    service.send(event("lot_amended", revision=1, **change))
    assert service.verdict() == "pass"
    assert said in service.lot()["decision"]["reason"].partition("Caveat")[2]
