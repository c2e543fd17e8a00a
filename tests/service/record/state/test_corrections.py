"""A correction is all or nothing, and a result changes only for a reason in its own log."""

from itertools import permutations

import pytest

from tests.harness import Service, at, clock, event, failure, lotwatch, retraction, slip, started


@pytest.mark.both_databases
@pytest.mark.parametrize("is_one_batch", [True, False])
def test_a_refused_correction_leaves_its_entry(service, is_one_batch):
    events = slip("refused-correction")
    for batch in [events] if is_one_batch else [[each] for each in events]:
        receipt = service.post(*batch)
    assert "already failed" in receipt["rejected"][0]["reason"]
    assert (service.lot("cr")["failures"], service.doubts("cr")) == (2, ["refused_events"])
    service.send(retraction("b") | {"lot": "cr"})  # which makes room for it
    assert service.http.get("/api/v1/lots/cr/data.csv").text.count("failed") == 1
    assert (service.lot("cr")["clock"], service.doubts("cr")) == (5, [])


def test_an_edited_entry_keeps_the_time_at_which_it_came(service):
    service.send(started(at=at(0)))
    for unit, age in enumerate((100, 200, 300)):
        service.wait(hours=100)
        service.send(failure(f"u{unit}", age))
    pace = service.lot()["pace"]
    service.wait(hours=5)
    service.send(failure("u0", 100, note="cracked", replaces="u0"))
    assert (service.lot()["pace"], service.doubts()) == (pace, [])


def test_an_impossible_pace_gives_no_dates(service):
    service.send(started())
    for minutes, age in ((0, 100), (2, 400), (4, 700)):
        service.send(failure(f"u{age}", age, at=at(minutes / 60)))
    lot = service.lot()
    assert lot["completion"]["median"] > 700
    assert lot["completion"]["eta"] is None


def test_a_typed_backlog_teaches_no_beat(service):
    service.send(started())
    for number in range(1, 12):
        service.wait(seconds=40)
        service.send(clock(24 * number, id=f"form-{number}"))
    service.wait(hours=3)
    service.pipeline.wake_due_lots()
    assert service.alerts("rig_silent") == []


@pytest.mark.both_databases
def test_a_finished_lot_does_not_learn_from_later_lots_of_its_series(service, tmp_path):
    events = slip("series-rebuild")
    for each in events[:6]:
        service.send(each)
    life = service.lot()["life"]
    for each in (*events[6:], event("lot_amended", revision=1, notes="signed")):
        service.send(each)
    assert service.lot()["life"] == life
    copy, export = tmp_path / "copy.db", tmp_path / "all.ndjson"
    assert lotwatch("export", export, "--database", service.url).exit_code == 0
    assert lotwatch("import", export, "--database", copy).exit_code == 0
    assert lotwatch("rebuild", "--database", service.url).exit_code == 0
    with Service(f"sqlite:///{copy}") as imported:
        assert imported.lot()["life"] == service.lot()["life"] == life


def test_a_unit_that_is_read_before_its_group_starts_gives_one_result(service):
    start, *rest = slip("grouped-unit-reading")
    found = set()
    for number, order in enumerate(permutations(rest)):
        for each in (start, *order):
            service.post(each | {"lot": str(number)})
        lot = service.lot(str(number))
        found.add((lot["failures"], lot["running"], lot["survival"]["total_time"]))
    assert found == {(2, 2, 90 + 3 * 190)}


def test_an_overfull_group_is_in_doubt_in_any_order(service):
    start, *rest = slip("overfull-group")
    for number, order in enumerate(permutations(rest)):
        for each in (start, *order):
            service.post(each | {"lot": str(number)})
        assert "refused_events" in service.doubts(str(number))


def test_a_retracted_reading_that_comes_again_from_another_rig_is_doubted(service):
    service.send(started(22, requirement={"life": 500}), clock(100), clock(200), clock(3000))
    service.send(retraction("clock:3000"))
    service.wait(minutes=5)
    service.send(clock(3000, rig="other"))
    assert service.verdict() is None
    assert service.lot()["clock"] == 200 or service.doubts() == ["unsupported_age"]
