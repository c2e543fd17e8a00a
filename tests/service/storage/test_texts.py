"""Whatever text an event may hold, both databases can store and give back."""

from tests.harness import at, event, failure, started
from tests.studies import oven_lives, ovens, study_amended

NUL = "before\0after"


def test_a_nul_in_a_remark_holds_up_nothing(service):
    remarks = {"conditions": NUL, "notes": NUL}
    service.send(
        *ovens(2000, oven_lives(seed=2, units=3), cell_plan=remarks),
        study_amended(left_out={"S-125": NUL}, reason=NUL),
        started(**remarks),
        event("paused", at=at(0), reason=NUL),
        event("doubt_raised", id="sheet", message=NUL),
        failure("u1", 10, note=NUL),
        event("removal", unit="u2", time=10, reason=NUL),
        event("lot_stopped", time=20, reason=NUL),
    )
    assert service.lot()["failures"] == 1
    assert any("before\\x00after" in alert["message"] for alert in service.items("alerts", lot="A"))
    assert "conflict" in service.refusal(event("doubt_raised", id="sheet", message=NUL * 2))


def test_a_name_is_measured_as_it_is_stored(service):
    """Unicode's normal form spells this letter with two characters."""
    service.send(started(), failure("\u0958" * 100, 1))
    assert "200 characters" in service.refusal(failure("\u0958" * 101, 2))
    assert service.send(failure("\u0958" * 100, 1))["duplicates"] == 1
