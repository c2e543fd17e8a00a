import html

import pytest

from service.events.models import EVENT
from service.outputs.views.entries import details
from tests.harness import at, event, started
from tests.studies import cell_started, study_amended, study_started


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"requirement": {"life": 500, "fraction": 1 - 0.9**9}},
            "requirement: at most 61.3% of the units may fail by 500 hours, to be shown with 90% "
            "confidence (R38.7/C90)",
        ),
        (
            {"degradation": {"quantity": "capacity", "fails_below": 0.8, "relative": True}},
            "a unit fails with: capacity below 80% of the first value",
        ),
        ({"stress": {"t_case": 85, "voltage": 5.5}}, "stress: t_case 85, voltage 5.5"),
        ({"shape": [1.5, 3], "deadline": None}, "Weibull shape: 1.5 to 3; deadline: not set"),
        (
            {"counter_resets": [{"at": at(0), "age": 1200}]},
            "counter resets: the counter on 2027-01-01 00:00 UTC, at age 1,200",
        ),
    ],
)
def test_an_amendment_of_a_lot_is_in_the_labs_words(changes, words):
    amended = EVENT.validate_python(event("lot_amended", revision=2, **changes))
    log = {"lot_started": EVENT.validate_python(started())}
    assert details(amended, log) == f"revision 2 sets {words}"
    assert details(amended, {}) == f"revision 2 sets {words.replace(' hours', '')}"


def test_a_studys_report_has_its_amendments_in_words_and_its_own_product(service):
    changes = {"requirement": {"life": 2000}, "left_out": {"S-150": "<i>melted</i>"}}
    service.send(
        study_started(product="Cap C6"),
        cell_started(85, product="Lot 7", engineer="Lab 2"),
        study_amended(**changes, confirmed=["ignore:voltage"]),
    )
    report = service.http.get("/api/v1/studies/S/report").text.partition("<main>")[2]
    cover, _, rest = report.partition("<script>")[0].partition("Amendments to the plan")
    assert [name in cover for name in ("Cap C6", "Lab 2", "Lot 7")] == [True, True, False]
    assert "<i>" not in rest
    assert (
        "Requirement: at most 10% of the units may fail by 2,000 hours, to be shown with 90% "
        "confidence (R90/C90); cells left out: S-150 (<i>melted</i>); confirmed: that voltage "
        "does not matter."
    ) in html.unescape(rest)
