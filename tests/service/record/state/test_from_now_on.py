"""Steps of stress and added units, through the service."""

import json
import random

import numpy as np
import openpyxl
import pytest

from service.pipeline.rebuild import rebuild
from tests.harness import (
    at,
    clock,
    confirmation,
    event,
    failure,
    failures,
    lotwatch,
    retraction,
    started,
    typical_lives,
)
from tests.measured import FADE
from tests.studies import (
    STEP_STRESS,
    cell_started,
    ovens,
    stepped_lives,
    study_started,
    true_scale,
)

REFERENCE = list(map(json.loads, (STEP_STRESS / "events.ndjson").read_text().splitlines()))
SLOPE = json.loads((STEP_STRESS / "expected.json").read_text())["activation_energy"]


def step(time, degrees, lot="S-85", **more):
    return event("stress_changed", lot=lot, time=time, stress={"temperature": degrees}, **more)


def added(time=500, count=10, **more):
    return event("units_added", time=time, count=count, **more)


def slope(service, study="steps"):
    return service.get(f"studies/{study}")["slopes"]["temperature"]["estimate"]


@pytest.mark.parametrize("seed", [None, 1, 2])
def test_the_reference_test_in_any_order(service, seed):
    events = random.Random(seed).sample(REFERENCE, len(REFERENCE)) if seed else REFERENCE
    service.send(*events)
    assert slope(service) == pytest.approx(SLOPE, rel=1e-5)
    before = service.get("studies/steps"), service.lot("stepped")
    list(rebuild(service.pipeline))
    assert (service.get("studies/steps"), service.lot("stepped")) == before


def test_a_stepped_cell_fits_nothing_of_its_own(service):
    plan = {"requirement": {"life": 100}, "series": "x", "precision": {"relative_width": 5}}
    service.send(REFERENCE[0], REFERENCE[1] | plan, *REFERENCE[2:])
    lot = service.lot("stepped")
    own = ["fit", "life", "families", "blue", "walsh", "demonstrated", "requirement"]
    assert [lot[name] for name in own] == [None] * len(own)
    assert "the stress has changed" in lot["unavailable"]["fit"]
    assert not any(check for name, check in lot["checks"].items() if name != "silence")
    assert lot["completion"]["borrowed_from"] == "steps"
    assert lot["decision"]["action"] == "continue"
    assert service.get("lots/stepped/estimates", age=100)["reliability"] is None
    page = service.http.get("/ui/lot", params={"lot": "stepped"}).json()
    assert set(page["plots"]) == {"failures", "completion"}
    assert "temperature 125 from 800" in page["parts"]["about"]
    assert "internal error" not in json.dumps([lot, page])
    plots = service.http.get("/ui/study", params={"study": "steps"}).json()["plots"]
    assert all(plots[name].get("traces") for name in ("stress-1", "steps", "probability"))
    for path in ("lots/stepped", "studies/steps"):
        assert "from 800" in service.http.get(f"/api/v1/{path}/report").text
        assert "Not at one stress" in service.http.get(f"/api/v1/{path}/data.csv").text
    labels = {"study": "steps", "lot": "stepped", "stress": "temperature"}
    assert service.metrics(**labels) == {"lotwatch_study_stress": 150}


def test_a_planned_step_moves_the_forecast_and_not_the_fit(service):
    service.send(*ovens(2500))
    fit, end = service.get("studies/S")["fit"], service.lot("S-85")["completion"]["median"]
    service.send(step(3000, 125))
    lot = service.lot("S-85")
    assert service.get("studies/S")["fit"] == fit
    assert lot["clock"] == 2500
    assert 3000 < lot["completion"]["median"] < end / 2
    service.send(retraction("stress:3000") | {"lot": "S-85"})
    assert service.lot("S-85")["completion"]["median"] == end


def test_a_step_is_corrected_in_one_go(service):
    service.send(*REFERENCE)
    service.send(step(800, 135, "stepped", replaces="stress:800"))
    assert service.lot("stepped")["steps"][0] == {"time": 800, "stress": {"temperature": 135}}
    service.send(step(800, 125, "stepped", replaces="stress:800 (edit 1)"))
    assert slope(service) == pytest.approx(SLOPE, rel=1e-5)


@pytest.mark.parametrize("more", [{}, {"id": "again"}])
def test_a_second_step_at_one_age_is_a_doubt(service, more):
    service.send(*ovens(2500), step(1000, 95))
    assert "already has a step at 1,000" in service.refusal(step(1000, 105, **more))
    assert [doubt["kind"] for doubt in service.get("studies/S")["doubts"]] == ["cell_in_doubt"]
    service.send(retraction(more.get("id", "stress:1000")) | {"lot": "S-85"})
    assert service.get("studies/S")["doubts"] == []


@pytest.mark.parametrize(
    ("plan", "change", "reason"),
    [
        ({"study": None}, step(9, 95), "needs a study"),
        ({"stress": {"voltage": 5}}, step(9, 95), "first level"),
        ({"clocks": "own"}, step(9, 95), "units of one age"),
        ({"degradation": FADE}, step(9, 95), "degradation"),
        ({"clocks": "own"}, added(lot="S-85"), "amend `units`"),
        ({"counter_offset": 5000}, step(500, 95), "what the counter reads"),
        ({"counter_offset": 5000}, added(lot="S-85"), "what the counter reads"),
        ({}, added(count=10**9, lot="S-85"), "units at most"),
        ({}, added(lot="S-85", group="first"), "began with"),
    ],
)
def test_a_pair_that_cannot_work_says_so(service, plan, change, reason):
    service.send(cell_started(85, **plan))
    assert reason in service.refusal(change)


def test_an_amendment_cannot_strand_a_step(service):
    service.send(cell_started(85), step(9, 95))
    for change in ({"study": None}, {"clocks": "own"}):
        amendment = event("lot_amended", lot="S-85", revision=1 + ("clocks" in change), **change)
        assert "change of stress" in service.refusal(amendment)


def test_a_step_in_kelvins_is_a_doubt(service):
    service.send(*ovens(2500), step(1000, 398))
    assert "like_kelvins" in [doubt["kind"] for doubt in service.get("studies/S")["doubts"]]


def test_declared_slopes_count_each_step_at_its_own_rate(service):
    factors = true_scale(55) / true_scale(np.array([85, 125]))
    wanted = {"mtbf": float(20 * factors @ [1000, 300] / np.log(10) * 0.999)}
    plan = {"slopes": {"temperature": 0.6}, "distribution": "exponential", "requirement": wanted}
    service.send(study_started(**plan), cell_started(85, stop_at_time=1300), step(1000, 125))
    service.send(clock(1299, lot="S-85"))
    study = service.get("studies/S")
    assert study["failure_rate"]["exposure"] == pytest.approx(20 * factors @ [1000, 299])
    assert study["decision"]["verdict"] is None
    service.send(clock(1300, lot="S-85"))
    verdict = service.get("studies/S")["requirement"]["verdict"]
    assert (verdict["outcome"], verdict["time"]) == ("pass", pytest.approx(1300))


def test_only_a_step_made_with_failures_in_view_has_a_caveat(service):
    events = ovens(2500, requirement={"life": 5000})
    service.send(*events[:4], step(2000, 95), *events[4:])
    assert service.get("studies/S")["requirement"]["caveats"] == []
    service.send(step(2500, 110, "S-105"))
    (caveat,) = service.get("studies/S")["requirement"]["caveats"]
    assert "S-105" in caveat
    assert "changed at 2,500 hours" in caveat


def sheet():
    lives = stepped_lives(105, {800: 125, 1300: 150}, 40, 1)
    rows = [f"{min(life, 1500)},{'failed' if life <= 1500 else 'running'}" for life in lives]
    return "\n".join(["hours,status", *rows])


@pytest.mark.parametrize(
    "table",
    [
        "From (h),Temperature\n0,105\n800,125\n1300,150",
        "start time;end time;temperature (K)\n1300;;423.15\n0;800;378.15\n800;1300;398.15",
    ],
)
def test_a_sheet_comes_with_a_table_of_steps(service, tmp_path, table):
    (tmp_path / "test.csv").write_text(sheet())
    (tmp_path / "steps.csv").write_text(table)
    flags = ["--stress", "temperature=arrhenius", "--use", "temperature=55", "--json"]
    found = lotwatch("analyze", tmp_path / "test.csv", "--steps", tmp_path / "steps.csv", *flags)
    (cell,) = (study := json.loads(found.stdout))["cells"]
    assert [each["time"] for each in cell["steps"]] == [800, 1300]
    given = {"stress": "temperature=arrhenius", "use": "temperature=55", "steps": table}
    for _ in range(2):
        assert service.upload(sheet(), lot="T", update=False, **given)["rejected"] == []
    assert slope(service, "T") == pytest.approx(study["slopes"]["temperature"]["estimate"])


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ("duration,temperature\n800,105", "age from which"),
        ("from,temperature\n0,105\n800,125\n800,150", "two steps at 800"),
        ("from,temperature\n0,105\nsoon,125", "row 3"),
        ("from,temperature\n0,105\n800,hot", "'hot'"),
        ("from (days),temperature\n0,105\n40,125", "in days, and the lives in hours"),
        ("from;temperature\n0;105\n1.000;125", "marks thousands"),
        ("from,temperature,voltage\n0,105,5\n800,125,9", "column 'voltage'"),
        ("from,to,temperature\n0,500,105\n700,,125", "ends at 500"),
        ("cell,from,temperature\nB,800,125\n,0,105", "cell 'B'"),
    ],
)
def test_a_bad_table_of_steps_names_its_fault(service, table, reason):
    given = {"stress": "temperature=arrhenius", "use": "temperature=55", "steps": table}
    assert reason in service.upload(sheet(), 422, update=False, **given)["detail"]


FIRST, LATER = typical_lives(20)[:12].round(), typical_lives(10)[:2].round()


def with_added_units(**plan):
    return [
        started(**plan),
        added(),
        *failures(FIRST, group="first"),
        *(failure(f"n{n}", 500 + age, group="added") for n, age in enumerate(LATER)),
        clock(1000),
    ]


def test_added_units_are_a_younger_group(service):
    plan = {"requirement": {"life": 150}, "stop_at_failures": 18}
    service.send(*with_added_units(**plan))
    groups = {"first": (20, 1000), "added": (10, 500)}
    twin = [
        started(30, clocks="own", **plan),
        *(event("units_started", group=name, count=n) for name, (n, _) in groups.items()),
        *failures(FIRST, group="first"),
        *(failure(f"n{n}", age, group="added") for n, age in enumerate(LATER)),
        *(clock(age, group=name) for name, (_, age) in groups.items()),
    ]
    service.send(*(each | {"lot": "B"} for each in twin))
    ours, theirs = service.lot(), service.lot("B")
    for name in ("units", "running", "fit", "life", "survival"):
        assert ours[name] == theirs[name]
    assert ours["requirement"]["lower"] == theirs["requirement"]["lower"]
    assert ours["completion"]["wait"] == pytest.approx(theirs["completion"]["wait"], rel=0.1)
    assert [(c["name"], c["age"]) for c in service.items("lots/A/clocks")] == [
        ("first", 1000),
        ("added", 500),
    ]
    assert "500.0,suspended,8" in service.http.get("/api/v1/lots/A/data.csv").text
    assert "internal error" not in service.http.get("/ui/lot?lot=A").text


def test_added_units_pass_only_on_their_own_hours(service):
    service.send(started(16, requirement={"life": 1000}, stop_at_time=1000), added(900, 8))
    service.send(clock(1899))
    assert (service.verdict(), service.lot()["status"]) == (None, "running")
    assert service.lot()["survival"]["total_time"] == 16 * 1000 + 8 * 999
    service.send(clock(1900))
    assert (service.verdict(), service.lot()["status"]) == ("pass", "complete")


@pytest.mark.parametrize(("life", "outcome"), [(90, "pass"), (540, "fail")])
def test_adding_units_takes_no_verdict_back(service, life, outcome):
    service.send(started(requirement={"life": life}), *failures(FIRST))
    reached = service.lot()["requirement"]["verdict"]
    service.send(added(1000, 200), clock(1100))
    assert service.lot()["requirement"]["verdict"] == reached
    assert reached["outcome"] == outcome


def test_a_failure_with_no_group_holds_a_verdict(service):
    service.send(*with_added_units(requirement={"life": 50}))
    assert service.verdict() == "pass"
    assert "No group" in service.rehearse(failure("x", 990))["questions"][0]
    service.send(failure("x", 990))
    (doubt,) = service.lot()["doubts"]
    assert service.verdict() is None
    service.send(confirmation(doubt["confirm"]))
    assert service.verdict() == "pass"


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        (failure("x", 200, group="added"), "not the unit's own age"),
        (failure("x", 900, group="Added"), "unknown group"),
        (event("failure", id="x", time=900, count=9, group="added"), "8 of its 10"),
        (event("failure", id="x", time=900, count=9, group="first"), "8 of 20"),
        (added(700), "already been added"),
    ],
)
def test_an_entry_that_does_not_fit_the_groups(service, entry, reason):
    service.send(*with_added_units())
    assert reason in service.refusal(entry)


def test_an_addition_may_come_late_be_corrected_and_go(service):
    start, addition, *rest = with_added_units(at=at(0))
    service.post(start, *rest)
    service.send(addition | {"count": 5})
    service.send(added(replaces="added:added"))
    whole = service.lot()
    assert (whole["units"], whole["failures"], whole["doubts"]) == (30, 14, [])
    list(rebuild(service.pipeline))
    assert service.lot()["fit"] == whole["fit"]
    service.send(retraction("added:added (edit 1)"))
    assert (service.lot()["units"], service.doubts()) == (20, ["refused_events"])


@pytest.mark.parametrize("dated", [False, True])
def test_a_change_that_is_dated_back_holds_the_pass(service, dated):
    def when(hours):
        return {"at": at(hours)} if dated else {}

    service.wait(hours=1000)
    service.send(started(10, requirement={"life": 800}, **when(0)), clock(900, **when(900)))
    service.send(added(0, 20, **when(901)))
    (doubt,) = service.lot()["doubts"]
    assert (doubt["kind"], service.verdict()) == ("backdated", None)
    service.send(confirmation(doubt["confirm"]))
    assert service.verdict() == "pass"


def test_a_step_that_is_dated_back_holds_its_studys_pass(service):
    plan = {"slopes": {"temperature": 0.6}, "requirement": {"life": 20_000}}
    service.send(study_started(**plan), cell_started(85, 30), clock(1000, lot="S-85"))
    service.send(step(10, 125))
    study = service.get("studies/S")
    assert study["requirement"]["withheld"]
    assert "already at 1,000" in study["doubts"][0]["message"]


def test_a_workbook_has_its_steps_on_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.title, steps = "Lives", book.create_sheet("Steps")
    for line in sheet().splitlines():
        book.active.append(line.split(","))
    for row in (("From", "Temperature"), (0, 105), (800, 125), (1300, 150)):
        steps.append(row)
    book.save(path := tmp_path / "test.xlsx")
    flags = ["--sheet", "Lives", "--stress", "temperature=arrhenius", "--use", "temperature=55"]
    printed = " ".join(lotwatch("analyze", path, "--steps", path, *flags).stdout.split())
    assert "105 °C, then 125 °C from 800, then 150 °C from 1,300" in printed


def test_an_update_does_not_keep_a_step_that_its_table_has_moved(service):
    given = {"stress": "temperature=arrhenius", "use": "temperature=55", "lot": "T"}
    service.upload(sheet(), update=False, steps="from,temperature\n0,105\n600,125", **given)
    for update in (True, False):
        moved = {"steps": "from,temperature\n0,105\n800,125", "update": update}
        assert "step" in service.upload(sheet(), 422, **moved, **given)["detail"]


def test_a_form_asks_before_it_dates_a_change_back(service):
    service.send(started(), clock(900))
    assert "10 added units with 400 hours" in service.rehearse(added())["questions"][0]
    assert service.rehearse(added(900))["questions"] == []


def test_a_file_cannot_update_a_lot_with_added_units(service):
    service.send(*with_added_units())
    assert "cannot say which" in service.upload("hours\n100\n200", 422)["detail"]
