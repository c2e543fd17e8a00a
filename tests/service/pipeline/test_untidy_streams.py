"""Whatever a rig sends, the live lot is the one that its log gives again."""

import numpy as np
import pytest

from tests.harness import Service, at, clock, event, failure, lotwatch, started


def untidy_events(random, lot_now):
    """Batches with the hours to wait before each. Some answer the doubts that stand."""
    yield 0, [started(30, requirement={"life": 300}, **[{}, {"at": at(0)}][random.integers(2)])]
    hour, revision = 0, 0
    for number in range(45):
        hour += (wait := int(random.choice([0, 10, 10])))
        date = [{}, {"at": at(hour)}, {"at": at(hour)}][random.integers(3)]
        age = hour * random.choice([1] * 12 + [10, 0.1])
        doubt = next(iter(lot_now()["doubts"]), {"confirm": "none", "retract": None})
        plan = [{"counter_offset": 20}, {"counter_offset": None}, {"clock_speed": 9}, {"shape": 2}]
        choices = [
            *[clock(age, rig=str(random.choice(["a", "b"])), **date)] * 8,
            *[failure(f"u{random.integers(12)}", age, **date)] * 3,
            clock(hour, at="1970-01-02T00:00:00Z"),
            failure(f"x{number}", -1),
            started(30, requirement={"life": 300}, at=at(hour)),
            event("confirmation", target=doubt["confirm"]),
            event("retraction", target=doubt["retract"] or f"u{random.integers(12)}"),
            event("retraction", target=f"clock:{hour - 30}..{hour}", **date),
            event("lot_amended", revision=(revision := revision + 1), **random.choice(plan)),
        ]
        yield wait, [choices[n] for n in random.integers(len(choices), size=random.integers(1, 4))]


def substance(service):
    lot = service.lot()
    return [lot[part] for part in ("clock", "failures", "fit", "decision", "doubts", "requirement")]


@pytest.mark.parametrize("seed", [1, 26])
def test_a_rebuild_and_an_import_agree_with_the_live_lot(service, seed, tmp_path):
    kinds = set()
    for hours, batch in untidy_events(np.random.default_rng(seed), service.lot):
        service.wait(hours=hours, seconds=1)
        service.post(*batch)
        lot = service.lot()
        assert "internal error" not in str(lot)
        kinds |= {doubt["kind"] for doubt in lot["doubts"]}
    live = substance(service)
    assert len(kinds) > 1
    lotwatch("export", tmp_path / "log", "--database", service.url)
    assert lotwatch("import", tmp_path / "log", "--database", tmp_path / "copy.db").exit_code == 0
    with Service(tmp_path / "copy.db") as copy:
        assert substance(copy) == live
    lotwatch("rebuild", "--database", service.url)
    assert substance(service) == live


def test_a_rehearsal_leaves_nothing_behind(service):
    service.send(started(22, requirement={"life": 300}), clock(200))
    before = service.lot()
    tried = [clock(300), failure("u1", -1), failure("u1", 1, lot="B")]
    decides, refused, early = (service.http.post("/ui/rehearsal", json=e).json() for e in tried)
    assert ("passes" in decides["questions"][-1], "`time`" in refused["refusal"]) == (True, True)
    assert (early["refusal"], early["questions"]) == (None, [])
    assert (service.lot(), len(service.items("lots/A/events"))) == (before, 2)
    assert service.items("alerts") + service.items("refused") + service.items("waiting") == []
