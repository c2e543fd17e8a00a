"""A form says what an entry implies, and swallows none."""

import pytest

from tests.harness import at, clock, event, failure, retraction, started
from tests.studies import ovens, study_amended


def asked(service, *events):
    answer = service.rehearse(*events)
    assert answer["refusal"] is None
    return " ".join(answer["questions"])


def test_a_first_failure_says_what_it_claims_of_the_others(service):
    service.send(started(20))
    assert asked(service, failure("u1", 4125)) == (
        "This says that 19 other units have worked for 4,125 hours (172 days). "
        "The lot was started today."
    )
    service.wait(hours=420)
    assert asked(service, failure("u1", 412.5)) == ""
    assert service.lot()["failures"] == 0


def test_an_entry_that_decides_the_verdict_says_on_what(service):
    service.send(started(22, requirement={"life": 500}), clock(480))
    service.wait(hours=30)
    said = asked(service, clock(505))
    assert "22 units have worked for 505 hours" in said
    assert said.endswith("the lot passes.")


def test_an_amendment_asks_whether_the_plan_was_wrong_from_the_start(service):
    service.send(started(16, time_unit="cycles"))
    more = event("lot_amended", revision=1, units=24)
    assert asked(service, more) == ""
    service.send(clock(59_520))
    said = asked(service, more)
    assert "8 more units with 59,520 cycles" in said
    assert "wrong from the start?" in said


def test_like_names_and_an_age_below_the_last_are_asked_about(service):
    service.send(started(), failure("S07", 400))
    assert "'S07' and 's07' count as different" in asked(service, failure("s07", 400))
    assert "below the last age, 400" in asked(service, clock(40))
    assert "a lot 'A' already" in asked(service, started(lot="a"))


@pytest.mark.parametrize(
    ("before", "entry", "refusal"),
    [
        ([event("lot_stopped", time=50)], clock(60), "has been stopped"),
        ([], event("resumed", at=at(0)), "is not paused"),
        ([event("paused", at=at(0.01))], event("resumed", at=at(0)), "before the pause began"),
        ([], retraction("u9"), "names no entry"),
        ([], event("mode_assigned", target="u9", mode="seal"), "names no failure"),
        ([failure("u1", 5)], failure("u1", 5), "in the lot's log already"),
        (
            [event("lot_amended", revision=1, clocks="own"), failure("u1", 5)],
            event("units_started", unit="u1"),
            "already failed at 5",
        ),
    ],
)
def test_an_entry_that_would_come_to_nothing_is_refused(service, before, entry, refusal):
    service.send(started(), *before)
    assert refusal in service.rehearse(entry)["refusal"]


def test_a_cell_that_does_not_exist_cannot_be_left_out(service):
    service.send(*ovens(700))
    answer = service.rehearse(study_amended(left_out={"S-152": "melted"}))
    assert answer["refusal"] == "the study has no cell 'S-152'"
