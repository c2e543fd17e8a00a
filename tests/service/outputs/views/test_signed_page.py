"""The page that is signed tells everything that the verdict leans on."""

import html
import json
import re

import pytest

from tests.harness import clock, confirmation, event, failure, failures, lotwatch, started
from tests.studies import oven_lives, ovens, study_amended

FOUR_OVENS = oven_lives(ovens=(85, 105, 125, 150))


def cover(service, path="lots/A"):
    report = service.http.get(f"/api/v1/{path}/report").text
    page = report.partition('<section class="cover"')[2].partition('class="signatures"')[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def test_a_lots_cover_has_its_hours_changes_confirmations_and_what_was_left_out(service):
    service.send(started(16, requirement={"life": 500, "exclude_modes": ["fixture"]}))
    service.send(failure("u1", 100, mode="fixture"), failure("u2", 55), clock(600))
    service.send(failure("u2", 550, replaces="u2"), event("lot_amended", revision=1, units=30))
    service.send(confirmation("amended:1"))
    page = cover(service)
    for words in (
        "28 units are taken to have worked for 600 hours",
        "1 correction, 1 amendment",
        "That the plan was wrong from the start",
        "the number of units from 16 to 30",
        "Left out 1 failure by fixture",
    ):
        assert words in page


@pytest.mark.parametrize(
    ("how", "words"),
    [
        (study_amended(left_out={"S-150": "melted"}), "is left out: melted"),
        (event("lot_deleted", lot="S-150", confirm="S-150"), "was deleted"),
        (event("lot_amended", lot="S-150", revision=1, study=None), "was amended out of the study"),
    ],
)
@pytest.mark.both_databases
def test_a_studys_cover_names_a_cell_that_is_not_used(service, how, words):
    service.send(*ovens(900, FOUR_OVENS))
    service.send(how)
    (line,) = service.get("studies/S")["left_out"]
    assert re.fullmatch(f"The cell S-150 .* {words}.", line)
    assert line in cover(service, "studies/S")


def test_a_studys_csv_gives_its_result_though_a_cell_is_left_out(service, tmp_path):
    service.send(*ovens(900, FOUR_OVENS), study_amended(left_out={"S-150": "melted"}))
    (path := tmp_path / "study.csv").write_bytes(
        service.http.get("/api/v1/studies/S/data.csv").content
    )
    assert "melted" in path.read_text()
    flags = "--stress temperature=arrhenius --use temperature=55 --distribution weibull --json"
    again = json.loads(lotwatch("analyze", path, *flags.split()).stdout)
    assert again["fit"]["sigma"] == pytest.approx(service.get("studies/S")["fit"]["sigma"])


def test_a_study_can_exclude_a_mode_where_its_other_failures_have_none(service):
    service.send(*ovens(900, requirement={"life": 5000}))
    service.send(failure("x", 5, lot="S-85", mode="fixture"))
    counted = service.get("studies/S")
    assert any("exclude_modes" in note for note in counted["notes"])
    service.send(study_amended(requirement={"life": 5000, "exclude_modes": ["fixture"]}))
    study = service.get("studies/S")
    assert study["left_out"] == ["1 failure by fixture counts as a removal."]
    assert study["fit"]["sigma"] < counted["fit"]["sigma"]


def test_a_comparison_says_how_many_units_got_to_the_age(service):
    service.send(started(40), event("removal", id="r", count=28, time=100), clock(900))
    service.send(started(lot="B"), *failures(range(10, 200, 10), lot="B"))
    assert "12 got to 900 hours" in str(service.get("compare", lot=["A", "B"]))


def test_a_pass_by_count_says_why_the_interval_reaches_lower(service):
    service.send(started(38, requirement={"life": 500}), *failures([30, 510, 900]))
    assert service.verdict() == "pass"
    assert "The count needs no curve" in service.lot()["decision"]["reason"]


def test_history_plots_mark_what_rested_on_a_typo_and_do_not_scale_to_it(service):
    for each in (started(), *failures([200, 300, 350, 40_000, 450, 500])):
        service.send(each)
    service.send(failure("u4", 400, replaces="u4"), failure("u7", 560))
    plots = service.http.get("/ui/lot", params={"lot": "A"}).json()["plots"]
    for name in ("completion", "b10", "mu"):
        (crosses,) = (t for t in plots[name]["traces"] if t["name"] == "Before a correction")
        assert crosses["x"] == [4, 5]
        assert plots[name]["y"]["range"][1] < 9000
