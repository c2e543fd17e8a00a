"""What the pages ask of a person, and the figures that they give with it."""

import re

import pytest

from service.analysis.alerts import of_study, state
from service.outputs.views.attention import NEEDS, NEWS
from service.outputs.views.lab_words import in_lab_words
from service.wording import chance
from tests.harness import at, clock, event, failure, failures, started, typical_lives
from tests.studies import ovens

LIVES = typical_lives(50).round(1)


def listed(service, **filters):
    html = service.http.get("/ui/overview", params=filters).json()["parts"]["lots"]
    return re.findall(r'<a id="(?:lot|study)-([^"]+)"', html)


def page(service, lot="A"):
    return service.http.get("/ui/lot", params={"lot": lot}).json()


def test_only_a_decision_needs_attention_and_the_most_pressing_comes_first(service):
    slowed = [*LIVES[:15], *(LIVES[14] + 4 * (LIVES[15:24] - LIVES[14]))]
    service.send(started(50, lot="shifted", stop_at_failures=40), *failures(slowed, lot="shifted"))
    service.send(started(lot="a-late", deadline=at(-1)))
    service.send(started(22, lot="b-passed", requirement={"life": 9}), clock(9, lot="b-passed"))
    service.send(started(lot="c-doubted"), *(failure(n, 5, lot="c-doubted") for n in ("u7", "U7")))
    assert service.alerts("completion_shift")
    assert listed(service, show="attention") == ["c-doubted", "b-passed", "a-late"]

    service.send(event("lot_stopped", lot="b-passed", time=9))
    for alert in service.items("alerts"):
        service.http.post(f"/api/v1/alerts/{alert['id']}/acknowledge")
    assert listed(service, show="attention") == ["c-doubted"]


def test_a_study_is_one_row_that_tells_what_its_cells_need(service):
    service.send(*ovens(1500))
    assert (listed(service), listed(service, q="s-85")) == (["S"], ["S-85"])
    service.send({"type": "lot_amended", "lot": "S-85", "revision": 1, "deadline": at(-1)})
    assert listed(service, show="attention") == ["S"]
    summary = service.http.get("/ui/study", params={"study": "S"}).json()["parts"]["summary"]
    assert re.search(r"Deadline at risk</b> in the cell <a[^>]*>S-85<", summary)


def test_a_standing_alert_has_todays_chance(service):
    service.send(started(50, stop_at_failures=40, at=at(0), deadline=at(1250)))
    service.wait(hours=LIVES[11])
    service.send(*failures(LIVES[:12], dated=True))
    service.wait(hours=200)
    service.send(clock(LIVES[11] + 20, at=at(LIVES[11] + 200)))
    (alert,) = [each for each in service.alerts("deadline_at_risk") if each["active"]]
    then = re.search(r"missing it is (.*?%)", alert["message"])[1]
    now = chance(service.lot()["deadline"]["miss_probability"])
    assert then != now
    assert f"UTC is {now}." in page(service)["parts"]["summary"]


def test_a_finished_test_shows_its_result_and_no_forecast(service):
    service.send(started(50), *failures(LIVES[:12]))
    assert "Next failure" in page(service)["parts"]["forecast"]
    service.send(event("lot_stopped", time=600))
    shown = page(service)
    assert "Result" in shown["parts"]["summary"]
    assert not re.search("Next failure|will it end|Completion", str(shown["parts"]))
    assert "outlook" not in shown["plots"]


@pytest.mark.parametrize(
    ("plan", "events", "plot"),
    [
        ({}, failures(LIVES[:5]), "probability"),
        ({"distribution": "exponential", "requirement": {"mtbf": 900}}, [clock(9)], "rate"),
        (
            {"degradation": {"fails_below": 1}},
            [event("measurement", unit="a", time=t, value=9 - t) for t in range(3)],
            "paths",
        ),
    ],
)
def test_the_main_plot_suits_the_kind_of_test(service, plan, events, plot):
    service.send(started(50, **plan), *events)
    assert page(service)["facts"]["main_plot"] == plot


def test_a_form_names_boxes_and_buttons_and_no_fields_or_events(service):
    service.send(started(), failure("u1", 5))
    said = service.rehearse(failure("u1", 5, mode="leak"))["said"]
    assert said.endswith("press Mode in the log to set its mode")
    assert in_lab_words("amend `started_at` or `clock_speed`") == "amend “Started” or “Clock speed”"


def test_a_bench_that_has_not_started_is_promised_no_pass_that_is_beyond_it(service):
    for lot, units in (("A", 12), ("B", 22)):
        service.send(started(units, lot=lot, clocks="own", requirement={"life": 300}))
    assert [service.lot(lot)["requirement"]["allowed_failures"] for lot in "AB"] == [None, 0]


def test_every_kind_of_alert_is_a_need_or_news_but_for_the_end():
    assert {*NEEDS, *NEWS, "test_complete"} == {*state.KINDS, *of_study.KINDS}
