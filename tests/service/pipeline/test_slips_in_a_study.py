"""A study gives no pass that a slip in its own events, or in a cell's plan, could overturn."""

import pytest

from service.pipeline.rebuild import rebuild
from tests.harness import clock, event, failure, started
from tests.studies import cell_started, study_amended, study_started

STUDY = study_started(slopes={"temperature": 0.7}, requirement={"life": 40_000})


def standing(service):
    study = service.get("studies/S")
    return study["decision"]["verdict"], [doubt["kind"] for doubt in study["doubts"]]


@pytest.mark.parametrize(("end", "verdict"), [(300, None), (600, "pass")])
def test_hours_past_a_cells_planned_end_give_no_verdict(service, end, verdict):
    service.send(STUDY, cell_started(125, 22, stop_at_time=end), clock(650, lot="S-125"))
    assert standing(service) == (verdict, [])


@pytest.mark.both_databases
@pytest.mark.parametrize(
    "mend",
    [event("lot_amended", lot="S-85", revision=1, study=None), STUDY | {"study": "s"}],
    ids=["amended", "started"],
)
def test_a_cell_that_misspells_its_study_is_a_doubt_of_that_study(service, mend):
    service.send(STUDY, cell_started(125, 22), clock(650, lot="S-125"))
    service.send(cell_started(85, study="s"), failure("u1", 10, lot="S-85"))
    assert standing(service) == (None, ["similar_names"])
    service.send(mend)
    assert standing(service) == ("pass", [])


def test_an_amendment_that_is_refused_for_its_revision_is_a_doubt_until_a_later_one(service):
    service.send(STUDY, cell_started(125, 22), clock(650, lot="S-125"))
    service.send(study_amended(confidence=0.8))
    assert "conflict" in service.refusal(study_amended(use={"temperature": 85}))
    for _ in range(2):
        assert standing(service) == (None, ["refused_plan"])
        assert service.get("studies/S")["plan"]["use"] == {"temperature": 55}
        rebuild(service.pipeline)
    service.send(study_amended(2, use={"temperature": 55}))
    assert standing(service) == ("pass", [])


FIT = {"type": "study_started", "study": "Q", "relations": {"heat": "arrhenius"}}
FIT |= {"use": {"heat": 55}, "slopes": {"heat": 0.7}, "requirement": {"fits": 1000}}
CELL = started(77, study="Q", stress={"heat": 125}, stop_at_time=1000, distribution="exponential")


def of_q(service):
    study = service.get("studies/Q")
    return study["decision"]["verdict"], study["doubts"]


def test_a_mode_to_fit_that_no_failure_has_holds_the_verdict(service):
    service.send(FIT | {"modes": ["oxyde"]}, CELL, failure("a", 9, mode="oxide"), clock(1000))
    verdict, (doubt,) = of_q(service)
    assert (verdict, "'oxyde'" in doubt["message"]) == (None, True)
    amendment = {"type": "study_amended", "study": "Q", "revision": 1}
    service.send(amendment | {"confirmed": [doubt["confirm"]]})
    assert of_q(service) == ("pass", [])


def test_so_do_failures_that_were_sent_under_the_name_of_the_study(service):
    service.send(FIT, CELL, clock(1000))
    assert of_q(service) == ("pass", [])
    service.send(failure("a", 9, lot="Q"))
    assert of_q(service)[0] is None
    service.send({"type": "lot_deleted", "lot": "Q", "confirm": "Q"})
    assert of_q(service) == ("pass", [])


def test_a_doubt_that_only_the_study_shows_says_what_confirms_it(service):
    slight = {"type": "doubt_raised", "lot": "A", "id": "d", "only_for_a_verdict": True}
    service.send(FIT, CELL, slight | {"message": "A row is gone."}, clock(1000))
    (doubt,) = of_q(service)[1]
    service.send({"type": "confirmation", "lot": doubt["lot"], "target": doubt["confirm"]})
    assert of_q(service) == ("pass", [])
