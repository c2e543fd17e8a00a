from datetime import timedelta

from service.pipeline.rebuild import rebuild
from service.pipeline.thinning import lots_to_thin, thin
from tests.harness import at, clock, event, failure, retraction, started


def run(lot):
    """Four weeks at 8 hours a day."""
    events, age = [started(at=at(0))], 0.0
    for step in range(1, 1345):
        age += 0.5 * (step % 48 < 16)
        events.append(clock(age, at=at(step / 2)))
        if step % 400 == 0:
            events.append(failure(f"u{step}", age, at=at(step / 2)))
    return [each | {"lot": lot} for each in [*events, event("lot_stopped", time=age, at=at(672))]]


def test_thinning_changes_no_assessment_even_after_a_rebuild(service):
    def served():
        return service.lot(), service.items("lots/A/history"), service.items("alerts")

    service.wait(days=30)
    service.send(*run("A"), started(lot="running"))
    service.send(*run("B")[:9], retraction("clock:1") | {"lot": "B"}, run("B")[-1])
    before = served()
    assert lots_to_thin(service.pipeline, timedelta(days=1)) == []
    service.wait(days=1)
    assert lots_to_thin(service.pipeline, timedelta(days=1)) == ["A", "B"]
    assert thin(service.pipeline, "B").readings is None
    deleted = thin(service.pipeline, "A").readings
    assert len(service.items("lots/A/events")) == 1349 - deleted < 400
    assert served() == before
    list(rebuild(service.pipeline))
    assert served() == before
