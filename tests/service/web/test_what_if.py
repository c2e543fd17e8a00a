"""Prospects, what-ifs and options, through the service."""

import json
import shutil
from datetime import timedelta

import pytest

from service.pipeline.prospector import Prospector
from tests.harness import (
    START,
    Service,
    at,
    clock,
    event,
    failure,
    failures,
    lotwatch,
    started,
    typical_lives,
)
from tests.matrix import KINDS
from tests.studies import TRUE_B10, ovens

LIVES = typical_lives(30).round()


def running(life, failed=5, **plan):
    """Its B10 life is 325, and its clock keeps wall time."""
    plan = {"requirement": {"life": life}, "stop_at_failures": 24, "at": at(0)} | plan
    return [started(30, **plan), *failures(LIVES[:failed], dated=True)]


def ask(service, change=None, status=200, of="lots/A", **params):
    response = service.http.post(f"/api/v1/{of}/what-if", json=change or {}, params=params)
    assert response.status_code == status, response.text
    return response.json()


@pytest.fixture
def lab(tmp_path, migrated_sqlite):
    """For what is the same on any database."""
    shutil.copy(migrated_sqlite, tmp_path / "db")
    with Service(tmp_path / "db") as service:
        yield service


def look(service):
    Prospector(service.pipeline).look_round()


def standing(service):
    return [a["kind"] for a in service.items("alerts", active=True) if "unlikely" in a["kind"]]


def test_the_chances_follow_the_requirement_and_nothing_is_stored(lab):
    for name, life in (("A", 170), ("B", 300), ("C", 450)):
        lab.send(*(each | {"lot": name} for each in running(life)))
    before = lab.lot(), lab.items("lots/A/events"), lab.items("alerts")
    easy, middling, hard = (ask(lab, of=f"lots/{name}")["verdict"] for name in "ABC")
    assert easy["pass"] > 0.3 > middling["pass"] >= hard["pass"]
    assert hard["fail"] > middling["fail"] >= easy["fail"]
    assert easy["pass"] + easy["fail"] + easy["undecided"] == pytest.approx(1)
    assert ask(lab)["completion"] == before[0]["completion"]
    assert ask(lab, {"requirement": {"life": 450}})["verdict"] == hard
    assert (lab.lot(), lab.items("lots/A/events"), lab.items("alerts")) == before


def test_the_background_gives_the_same_numbers_everywhere(service):
    service.send(*running(170))
    assert "yet to be" in service.get("lots/A/prospects")["unavailable"]["verdict"]
    version = service.http.get("/ui/lot?lot=A").json()["version"]
    look(service)
    verdict = service.get("lots/A/prospects")["verdict"]
    assert verdict == ask(service)["verdict"]
    assert "probably by" in verdict["description"]
    page = service.http.get("/ui/lot", params={"lot": "A", "since": version}).json()
    assert verdict["description"] in page["parts"]["summary"]
    assert verdict["description"] in service.http.get("/api/v1/lots/A/report").text
    shown = service.metrics(lot="A", outcome="pass")
    assert shown == {"lotwatch_lot_verdict_chance_ratio": verdict["pass"]}


def test_the_command_line_gives_them_too(lab, tmp_path):
    lab.send(*running(170))
    (table := tmp_path / "a.csv").write_text("hours\n" + "\n".join(map(str, LIVES[:5])))
    flags = "--units 30 --distribution weibull --stop-at-failures 24 --requirement-life 170"
    found = json.loads(lotwatch("analyze", table, *flags.split(), "--prospects", "--json").stdout)
    assert found["prospects"]["verdict"]["wait"] == ask(lab)["verdict"]["wait"]
    assert "likely to pass" in lotwatch("analyze", table, *flags.split(), "--prospects").stdout


def test_an_unlikely_pass_is_told_once_and_ends_with_the_question(service):
    service.send(*running(420))
    look(service)
    service.send(failure("u6", LIVES[5], at=at(LIVES[5])))
    look(service)
    assert standing(service) == ["pass_unlikely"]
    assert len(service.alerts("pass_unlikely")) == 1
    assert service.verdict() is None
    service.send(event("lot_stopped", time=500))
    assert "Advice, and" not in service.http.get("/ui/lot?lot=A").json()["parts"]["summary"]
    assert service.get("lots/A/prospects")["verdict"] is None
    look(service)
    assert standing(service) == []
    assert service.metrics(lot="A", outcome="pass") == {}


def test_a_test_that_is_too_short_is_told_that_no_verdict_will_come(lab):
    lab.send(*running(300, failed=12, stop_at_failures=13))
    look(lab)
    assert standing(lab) == ["verdict_unlikely"]
    assert lab.items("lots/A/options")[-1]["change"] == {"stop_at_failures": None}


def test_a_clock_that_ticks_on_waits_a_minute(lab):
    lab.send(*running(170))
    prospector = Prospector(lab.pipeline)
    prospector.look_round()
    lab.send(clock(430, at=at(430)))
    for seconds, shown in ((30, LIVES[4]), (40, 430)):
        lab.wait(seconds=seconds)
        prospector.look_round()
        assert lab.get("lots/A/prospects")["clock"] == shown


@pytest.mark.parametrize(
    ("events", "reason"),
    [
        ([started()], "no requirement"),
        (running(170, failed=0), "no unit has failed"),
        ([*running(170), event("doubt_raised", id="x", message="Why?")], "in doubt"),
    ],
)
def test_what_cannot_be_played_is_null_with_its_reason(lab, events, reason):
    lab.send(*events)
    found = ask(lab)
    assert found["verdict"] is None
    assert reason in found["unavailable"]["verdict"]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"stress": {"temperature": 9}}, "needs a study"),
        ({"add_units": 0}, "add_units"),
        ({"add_unit": 5}, "did you mean `add_units`"),
        ({"add_units": 10**9}, "units at most"),
        ({"stop_at_failures": 99}, "has 30 units"),
        ({"units": None}, "cannot be null"),
    ],
)
def test_a_bad_change_names_its_fault(lab, change, reason):
    lab.send(*running(170))
    assert reason in ask(lab, change, 422)["detail"]


def test_a_finished_lot_has_no_what_if(lab):
    lab.send(*running(170), event("lot_stopped", time=500))
    assert "it was stopped" in ask(lab, status=422)["detail"]
    assert "no lot" in ask(lab, status=404, of="lots/B")["detail"]


def test_the_read_token_asks_and_does_no_more(tmp_path):
    with Service(tmp_path / "db", write_token=["w" * 9], read_token=["r" * 9]) as service:
        service.http.headers["Authorization"] = f"Bearer {'w' * 9}"
        service.send(*running(170))
        service.http.headers["Authorization"] = f"Bearer {'r' * 9}"
        assert ask(service)["verdict"]
        assert service.http.delete("/api/v1/lots/A/what-if").status_code == 403


def on_weekdays(**plan):
    """Three weeks of a rig that runs from Monday to Friday, at 100 cycles a day."""
    monday = START + timedelta(days=3)

    def date(cycles):
        weeks, rest = divmod(cycles - 1e-3, 500)
        return (monday + timedelta(weeks=weeks, days=rest / 100)).isoformat()

    plan |= {"at": monday.isoformat(), "time_unit": "cycles", "deadline": at(24 * 57)}
    events = [failure(f"u{n}", 3 * t, at=date(3 * t)) for n, t in enumerate(LIVES) if t < 500]
    events += [clock(t, at=date(t)) for t in range(25, 1501, 25)]
    events += [
        clock(500 * week, at=(monday + timedelta(weeks=week, hours=-hours)).isoformat())
        for week in (1, 2)
        for hours in (24, 0.01)
    ]
    start = started(30, shape=2, stop_at_failures=24, **plan)
    return [start, *sorted(events, key=lambda each: each["at"])]


@pytest.mark.parametrize("hours", [{"working_hours": "Mon-Fri"}, {}])
def test_weekends_add_to_the_pace_from_now_on(lab, hours):
    lab.wait(days=22)
    lab.send(*on_weekdays(**hours))
    rate, found = lab.lot()["pace"]["rate"], ask(lab, {"working_hours": "Mon-Sun"})
    lab.send(*found["events"])
    lot = lab.lot()
    assert lot["pace"]["rate"] == pytest.approx(rate * 7 / 5, rel=0.03)
    assert lot["doubts"] == []
    assert (lot["completion"], lot["deadline"]) == (found["completion"], found["deadline"])


def test_each_suggestion_is_the_smallest_that_meets_the_deadline(lab):
    lab.wait(days=22)
    lab.send(*on_weekdays(working_hours="Mon-Fri"))

    def miss(change):
        return ask(lab, change)["deadline"]["miss_probability"]

    go_on, stop, hours, units = (each["change"] for each in lab.items("lots/A/options"))
    assert miss(go_on) > 0.3
    assert "working_hours" in hours
    assert miss(stop) <= 0.1 < miss({"stop_at_failures": stop["stop_at_failures"] + 1})
    assert miss(units) <= 0.1 < miss({"add_units": units["add_units"] - 1})


@pytest.mark.parametrize("late", [0, 100])
def test_added_units_get_no_hour_since_the_last_reading(lab, late):
    lab.wait(hours=LIVES[4] + late)
    lab.send(*running(170))
    lab.wait(hours=100 - late)
    found = ask(lab, {"add_units": 10}, chances=False)
    assert found["events"][0]["time"] == pytest.approx(LIVES[4] + 100, abs=0.2)
    assert any("Caveat" in note for note in found["notes"])
    lab.send(*found["events"])
    assert (lab.lot()["units"], lab.lot()["own_clocks"]["youngest"]) == (40, 0)


def test_an_earlier_stop_keeps_its_caveat(service):
    service.send(*running(170))
    assert "would come from the change" in ask(service, {"stop_at_failures": 9})["notes"][-1]
    found = ask(service, {"stop_at_failures": 23})
    service.send(*found["events"])
    assert service.lot()["requirement"]["caveats"] == found["notes"] != []


def test_a_study_is_played_forward_with_a_hotter_cell(lab):
    lab.wait(hours=1500)
    lab.send(*ovens(1500, dated=True, requirement={"life": 0.8 * TRUE_B10}))
    plain, hotter = ask(lab, of="studies/S"), {"stress": {"temperature": 115}}
    assert 0 < plain["verdict"]["pass"] < 1
    found = ask(lab, {"cells": {"S-85": hotter}}, of="studies/S")
    assert found["completion"]["median"] < plain["completion"]["median"] / 2
    look(lab)
    assert lab.get("studies/S/prospects")["verdict"] == plain["verdict"]
    assert any("Go on at" in each["label"] for each in lab.items("studies/S/options"))
    lab.send(*found["events"])
    assert lab.get("studies/S")["completion"] == found["completion"]
    assert "no cell" in ask(lab, {"cells": {"X": {}}}, 422, "studies/S")["detail"]


OPEN_KINDS = (
    "lognormal-own-none-none-False",
    "auto-own-excluded-range-True",
    "None-shared-excluded-none-False-fixed",
    "weibull-own-none-none-True-fixed",
    "exponential-shared-two-none-False-replaced",
    "weibull-shared-two-value-True-bogey",
)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if str(kind) in OPEN_KINDS], ids=str)
def test_other_kinds_of_lot_are_played_by_their_own_rules(lab, kind):
    lab.send(*kind.start(), *kind.until(450))
    verdict = ask(lab, of=f"lots/{kind}")["verdict"]
    lab.send(*kind.until(3000, since=450))
    outcome = lab.verdict(str(kind))
    assert verdict["scenarios"] >= 40
    assert verdict["wait"]["lower"] < verdict["wait"]["upper"]
    assert outcome is None or verdict[outcome] > 0.1


def test_a_measured_lot_is_played_along_its_paths(lab):
    kind = next(kind for kind in KINDS if str(kind) == "None-shared-none-none-False-measured")
    lab.send(*kind.start(), *kind.until(150))
    easy, hard = (
        ask(lab, {"requirement": {"life": life}, "stop_at_time": 9000}, of=f"lots/{kind}")
        for life in (175, 600)
    )
    assert easy["verdict"]["scenarios"]
    assert hard["verdict"]["scenarios"]
    assert easy["verdict"]["pass"] > 0.2 > hard["verdict"]["pass"]


def test_an_early_mode_alone_warns_of_hidden_wear_out(lab):
    for name, shape in (("A", 0.5), ("B", 2)):
        lives = typical_lives(30, shape=shape)[:6]
        lab.send(*(e | {"lot": name} for e in (started(30), *failures(lives))))
        assert any("Wear-out may" in note for note in lab.lot(name)["notes"]) == (shape < 1)
