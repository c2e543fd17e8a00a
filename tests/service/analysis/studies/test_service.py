"""Studies in the running service."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from service.analysis.studies.offline import view_of_events
from service.events.parsing import validate
from service.pipeline import studies
from service.pipeline.ingest import Pipeline
from service.storage import tables
from service.storage.outbox import Routes
from tests.harness import Service, at, clock, event, failure, lotwatch, retraction, started
from tests.studies import (
    TRUE_B10,
    cell_started,
    oven_events,
    oven_lives,
    ovens,
    study_amended,
    study_started,
)

EASY = {"life": round(TRUE_B10 / 40)}
LIVES = oven_lives(seed=2, units=5)
"""By 2,000 hours the three cells have 0, 4 and 5 failures."""


def small(until=2000, **plan):
    return ovens(until, LIVES, **plan)


def figures(study):
    """All but the reasons, since those for a missing date differ."""
    return {key: value for key, value in study.items() if key != "unavailable"}


def expected(events):
    return figures(view_of_events(map(validate, events)).study.model_dump(mode="json"))


def test_a_half_taken_batch_raises_no_shift_in_a_cell(service, monkeypatch):
    monkeypatch.setattr("service.pipeline.slices._SLICE_SECONDS", 0)
    service.send(*small())
    check_agreement(service, small())
    assert service.alerts("completion_shift") == []


def check_agreement(service, events):
    study = service.get("studies/S")
    log = [item["event"] for item in service.items("studies/S/events")]
    events = [*events, *(each for each in log if each["type"] == "cell_left")]
    assert figures(study) == expected(events)
    for cell in study["cells"]:
        if cell["next_failure"]:
            lot = service.lot(cell["lot"])
            assert [lot[part] for part in FORECASTS] == [cell[part] for part in FORECASTS]
    return study


FORECASTS = ("next_failure", "completion")


def kinds(service, **params):
    return [alert["kind"] for alert in service.items("alerts", study="S", **params)]


@pytest.mark.parametrize("seed", range(2))
def test_the_result_depends_only_on_the_set_of_events(service, seed):
    events = [*small(requirement=EASY), study_amended(use={"temperature": 60})]
    shuffled, rng = [*events, *events[:5]], random.Random(seed)
    rng.shuffle(shuffled)
    while shuffled:
        size = rng.randint(1, 5)
        service.send(*shuffled[:size])
        shuffled = shuffled[size:]
    study = check_agreement(service, events)
    assert study["decision"]["verdict"] == "pass"
    assert len(service.items("studies/S/history")) == study["failures"] == 9


def test_a_cool_cell_has_dates_that_follow_the_other_cells_failures(service):
    service.wait(hours=2000)
    service.send(*small(dated=True))
    before, study = service.lot("S-85"), service.get("studies/S")
    assert (before["failures"], before["fit"]) == (0, None)
    assert before["next_failure"]["borrowed_from"] == "S"
    assert at(2000) < before["completion"]["eta"] <= study["completion"]["eta"]
    service.send(failure("early", 1990, lot="S-105", at=at(1990)))
    assert service.lot("S-85")["completion"]["eta"] < before["completion"]["eta"]


def test_a_lot_joins_and_leaves_by_amendment(service):
    service.send(*small(), started(4, lot="B"), failure("b", 900, lot="B"))
    service.send(event("lot_amended", lot="B", revision=1, study="S", stress={"temperature": 95}))
    assert service.get("studies/S")["units"] == 19
    assert service.lot("B")["next_failure"]["borrowed_from"] == "S"
    service.send(event("lot_amended", lot="B", revision=2, study="T"))
    assert service.lot("B")["next_failure"] is None
    check_agreement(service, small())
    assert "1 cell waiting" in service.http.get("/api/v1/studies/T").json()["detail"]


def test_clocks_in_bulk_are_in_before_the_study_or_another_cell_is_read(service):
    service.send(*small())
    before = service.lot("S-105")["next_failure"]
    ticks = [clock(2000 + 20 * n, lot="S-85") for n in range(1, 60)]
    service.send(*ticks)
    assert service.lot("S-105")["next_failure"] != before
    check_agreement(service, [*small(), *ticks])


def test_a_verdict_is_announced_waits_on_a_cells_doubt_and_is_withdrawn(service):
    service.send(*small(requirement=EASY))
    assert kinds(service) == ["stop_recommended"]
    assert service.refusal(failure("typo", -5, lot="S-85"))
    study = service.get("studies/S")
    assert (study["decision"]["verdict"], study["doubts"][0]["lot"]) == (None, "S-85")
    assert sorted(kinds(service, active=True)) == ["doubt", "verdict_withdrawn"]
    assert service.metrics(study="S")["lotwatch_study_verdict_withheld"] == 1
    service.send(retraction("typo") | {"lot": "S-85"})
    assert kinds(service, active=True) == ["stop_recommended"]


def test_a_batch_that_dies_half_way_gives_no_verdict_and_is_mended_by_sending_it_again(
    service, monkeypatch
):
    events = small(requirement=EASY)
    service.send(*events[:4])
    with monkeypatch.context() as broken:
        broken.setattr(studies.Studies, "settle", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            service.send(*events[4:])
    service.send(study_amended(shift_tolerance=0.5))
    assert "wait for the rest of this batch" in service.get("studies/S")["decision"]["reason"]
    assert kinds(service) == []
    service.send(*(one for one in events if one["type"] == "failure"), *events[1:4])
    assert service.get("studies/S")["decision"]["verdict"] == "pass"


def test_bad_study_events_are_refused_with_their_cause(service):
    assert "absolute zero" in service.refusal(study_started(use={"temperature": -274}))
    assert "no temperature is given" in service.refusal(study_started(use={}))
    assert "did you mean `relations`" in service.refusal(study_started(relation={}))
    service.send(study_started())
    assert "with another `use`" in service.refusal(study_started(use={"temperature": 20}))
    later = study_amended(2, slopes={"volts": -3})
    assert "volts, which has no relation" in service.refusal(later)
    assert service.get("studies/S")["doubts"][0]["kind"] == "refused_plan"
    service.send(study_amended(1, relations={"volts": "power"}, use={"volts": 5}))
    study = service.get("studies/S")
    assert (study["plan"]["slopes"], study["doubts"]) == ({"volts": -3}, [])


def test_an_overstressed_cell_alerts_people_until_it_is_left_out(service):
    service.use(Pipeline(service.database, lambda: service.now, Routes(alert=("notify-1",))))
    lives = oven_lives(units=4, ovens=(85, 100, 115, 130))
    service.send(*ovens(20_000, lives | {130: lives[130] / 20}))
    assert "cell_overstressed" in kinds(service, active=True)
    with service.database.read() as connection:
        assert "S" in connection.scalars(sa.select(tables.outbox.c.lot)).all()
    active = service.metrics(study="S", kind="cell_overstressed")
    assert active["lotwatch_study_alerts_active"] == 1
    service.send(study_amended(left_out={"S-130": "the solder melts"}))
    assert kinds(service, active=True) == ["test_complete"]


def test_the_end_moving_raises_the_studys_shift_alert(service):
    lives = oven_lives(units=9, ovens=(110, 125))
    service.send(*ovens(1300, lives))
    earlier = service.alerts("completion_shift")
    service.send(*oven_events(9000, 9000, lives))  # no failure for a long time
    (alert,) = [a for a in service.alerts("completion_shift")[len(earlier) :] if a["study"]]
    assert (alert["lot"], alert["message"][:22]) == ("", "Completion moved later")


@pytest.mark.both_databases
def test_a_study_survives_a_restart_an_export_and_a_rebuild(service, tmp_path):
    service.send(*small(requirement=EASY), study_amended(confidence=0.8))
    (alert,) = service.items("alerts", study="S")
    assert service.http.post(f"/api/v1/alerts/{alert['id']}/acknowledge").is_success

    def all_of(service):
        history = [(row["event"], row["use"]) for row in service.items("studies/S/history")]
        seen = [(a["kind"], a["acknowledged_at"]) for a in service.items("alerts", study="S")]
        return service.items("studies"), history, seen, service.lot("S-85")["next_failure"]

    before = all_of(service)
    lotwatch("export", tmp_path / "log", "--database", service.url)
    assert "and 1 study" in lotwatch("rebuild", "--database", service.url).stdout
    service.restart()
    assert all_of(service) == before
    lotwatch("import", tmp_path / "log", "--database", tmp_path / "copy.db")
    with Service(tmp_path / "copy.db") as copy:
        assert all_of(copy) == before


def test_cells_fed_through_different_workers_give_the_same_result(postgres):
    url, events = postgres.new_database(), small(requirement=EASY)
    shares = [[e for e in events if e.get("lot") == f"S-{oven}"] for oven in LIVES]
    shares[0].append(events[0])
    with Service(url) as one, Service(url) as two, Service(url) as three:

        def feed(worker, share):
            for item in share:
                worker.send(item, events[2], events[1])  # repeats, to take the others' locks too

        with ThreadPoolExecutor(3) as pool:
            list(pool.map(feed, (one, two, three), shares))
        assert check_agreement(one, events)["decision"]["verdict"] == "pass"
        assert len(two.items("studies/S/history")) == 9
        assert [kind for kind in kinds(three) if kind != "completion_shift"] == ["stop_recommended"]


def test_its_routes_metrics_and_pages_keep_names_as_text(service):
    name, stress = '<i>"a/report', "x\\y</b>"
    plan = {"relations": {stress: "power"}, "use": {stress: 50}, "study": name}
    events = [study_started(**plan), *oven_events(2000, 0, LIVES)]
    service.send(*events, *(cell_started(t, 5, study=name, stress={stress: t}) for t in LIVES))
    path = "studies/%3Ci%3E%22a%2Freport"
    study = service.get(path)
    assert service.get(f"{path}/estimates", stress=f"{stress}=50")["b10"] == study["use"]["b10"]
    assert (
        service.http.get(f"/api/v1/{path}/estimates", params={"stress": "hot"}).status_code == 422
    )
    assert [row["event"] for row in service.items(f"{path}/events")] == events[:1]
    slope = service.metrics(study=name, stress=stress)["lotwatch_study_slope"]
    assert slope == study["fit"]["coefficients"][stress]
    for route in ("/study", "/ui/study", "/ui/overview", "/ui/study-estimates"):
        page = service.http.get(route, params={"study": name})
        shown = page.text if route == "/study" else str(page.json().get("parts", page.text))
        assert (page.status_code, name in shown, stress in shown) == (200, False, False)
    assert "accelerated life-test report" in service.http.get(f"/api/v1/{path}/report").text
