"""Studies together with mistakes, edits, pauses and files."""

import json
from datetime import datetime

import pytest

from tests.harness import ROOT, at, event, failure, lotwatch
from tests.service.analysis.studies.test_service import LIVES, check_agreement, small
from tests.studies import cell_started, oven_events, study_amended, study_started
from tests.test_docs import blocks

TWO = {"relations": {"temperature": "arrhenius", "volts": "power"}}
TWO |= {"use": {"temperature": 55, "volts": 1}}


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"stress": {"temperature": 105}}, "no volts is given"),
        ({"stress": {"temperature": -300, "volts": 2}}, "not above absolute zero"),
        ({"stress": {"temperature": 105, "volts": 0}}, "needs a positive stress"),
        ({"stress": {"temperature": 105, "volts": 3}}, "temperature and volts move together"),
        ({"time_unit": "cycles"}, "different time units (S-105 in cycles"),
    ],
    ids=["missing", "too cold", "not positive", "in step", "time units"],
)
def test_a_mistake_in_a_cell_is_named_and_no_event_is_lost(service, mistake, message):
    stresses = {t: {"temperature": t, "volts": v} for t, v in ((85, 2), (105, 2), (125, 4))}
    right = {"stress": stresses[105], "time_unit": "hours"}
    cells = [cell_started(t, 5, stress=stress) for t, stress in stresses.items()]
    cells[1] |= mistake
    service.send(*cells, *oven_events(6000, 0, LIVES), study_started(**TWO))
    study = service.get("studies/S")
    assert study["fit"] is None
    assert message in study["decision"]["reason"] + str(study["doubts"])
    service.send(event("lot_amended", lot="S-105", revision=1, **right))
    study, failed = service.get("studies/S"), sum((own <= 6000).sum() for own in LIVES.values())
    assert (study["failures"], study["doubts"], len(study["fit"]["coefficients"])) == (
        failed,
        [],
        2,
    )


@pytest.mark.both_databases
def test_an_edit_reaches_the_study_and_a_deleted_cell_leaves_it(service):
    events = small()
    service.send(*events, cell_started(95, 3), failure("trial", 50, lot="S-95"))
    service.send(event("lot_deleted", lot="S-95", confirm="S-95"))
    before = check_agreement(service, events)["fit"]
    assert len(service.items("studies/S/history")) == 9
    service.send(failure("u0", 30, lot="S-125", replaces="u0"))
    study = service.get("studies/S")
    assert (study["failures"], study["fit"]["sigma"] > before["sigma"]) == (9, True)


def test_the_studys_date_waits_for_a_paused_cell(service):
    service.wait(hours=2000)
    service.send(*small(dated=True))
    before = service.get("studies/S")["completion"]["eta"]
    service.send(event("paused", lot="S-85", at=at(2000), until=at(12_000)))
    study = service.get("studies/S")
    dates = before, study["cells"][0]["completion"]["eta"], study["completion"]["eta"]
    before, cell, whole = map(datetime.fromisoformat, dates)
    assert (whole - before).days > 400
    assert abs((whole - cell).days) < 10


def test_the_manuals_events_are_accepted(service):
    (lines,) = blocks("json", ROOT / "docs" / "studies.md")
    service.send(*map(json.loads, lines.splitlines()))
    assert [cell["included"] for cell in service.get("studies/S")["cells"]] == [True, False]


def test_its_csv_gives_analyze_the_same_study(service, tmp_path):
    service.send(*small(), study_amended(distribution="lognormal"))
    (tmp_path / "S.csv").write_bytes(service.http.get("/api/v1/studies/S/data.csv").content)
    flags = ["--stress", "temperature=arrhenius", "--use", "temperature=55", "--json"]
    read = lotwatch("analyze", tmp_path / "S.csv", *flags, "--distribution", "lognormal")
    again, study = json.loads(read.stdout), service.get("studies/S")
    assert [again[part] for part in ("fit", "use", "doubts")] == [study["fit"], study["use"], []]
