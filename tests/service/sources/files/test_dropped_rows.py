"""A sheet that lists survivors speaks only for those, and an update is never silently wrong."""

import pytest

from tests.harness import clock, confirmation, event, failure, started


def sheet(running, age, failed=(), names=True):
    rows = [(f"s{n}", age, "running") for n in running]
    rows += [(f"s{n}", time, "failed") for n, time in failed]
    lines = [("Unit", "Hours", "Status"), *rows]
    return "\n".join(",".join(map(str, line[not names :])) for line in lines)


@pytest.mark.both_databases
@pytest.mark.parametrize("names", [True, False])
def test_units_that_drop_out_keep_their_last_age_until_they_are_back(service, names):
    service.send(started(24, requirement={"life": 800}))
    service.upload(sheet(range(24), 500, names=names))
    service.wait(hours=500)
    missing = service.upload(sheet(range(12), 1000, names=names))["changes"]["A"]["missing"]
    assert len(missing) == (12 if names else 1)
    assert all("kept at the last age, 500" in line for line in missing)
    assert (service.lot()["survival"]["total_time"], service.verdict()) == (18_000, None)
    service.upload(sheet(range(24), 1000, names=names))
    assert (service.lot()["removed"], service.verdict()) == (0, "pass")


def test_the_user_may_say_that_they_are_still_running(service):
    service.send(started(24, requirement={"life": 800}))
    service.upload(sheet(range(24), 500))
    service.wait(hours=500)
    service.upload(sheet(range(12), 1000), confirm="file-unlisted")
    assert service.verdict() == "pass"


def test_a_deleted_failure_does_not_live_on(service):
    service.send(started(22, requirement={"life": 800}))
    service.upload(sheet(range(21), 500, [(21, 300)]))
    service.wait(hours=500)
    service.upload(sheet(range(21), 1000))
    lot = service.lot()
    assert (lot["survival"]["total_time"], lot["decision"]["verdict"]) == (21_300, None)


def test_a_sheet_of_failures_speaks_for_all_but_a_deleted_one_holds_the_pass(service):
    service.send(started(22, requirement={"life": 800}))
    service.upload(sheet([], 0, [(1, 300), (2, 900)]))
    assert service.lot()["running"] == 20
    service.upload(sheet([], 0, [(2, 900)]))
    assert (service.doubts(), service.verdict()) == (["raised_by_sender"], None)
    service.upload(sheet([], 0, [(2, 900)]), missing="retract")
    assert service.verdict() == "pass"


@pytest.mark.parametrize(("running", "doubts"), [([], []), (range(2, 52), ["unsupported_age"])])
def test_only_a_sheet_with_survivors_speaks_against_an_earlier_age(service, running, doubts):
    service.send(started(52, requirement={"life": 800}))
    service.wait(hours=900)
    service.send(clock(850))
    service.wait(hours=24)
    service.upload(sheet(running, 400, [(0, 200), (1, 300)]))
    assert (service.doubts(), service.verdict()) == (doubts, None if doubts else "pass")


def test_on_own_clocks_a_unit_with_no_row_keeps_its_age(service):
    service.send(started(3, clocks="own"))
    service.upload(sheet(range(3), 500))
    service.wait(hours=500)
    assert len(service.upload(sheet(range(2), 1000))["changes"]["A"]["missing"]) == 1
    assert service.lot()["survival"]["total_time"] == 2500


def test_an_update_that_is_cut_short_leaves_a_doubt_until_it_is_sent_again(service, monkeypatch):
    service.send(started(22, requirement={"life": 800}))
    service.upload(sheet(range(21), 900, [(21, 300)]))
    newer, ingest = sheet(range(21), 950, [(21, 310)]), service.pipeline.ingest
    with monkeypatch.context() as patch:
        patch.setattr(service.pipeline, "ingest", lambda events, **how: ingest(events[:2], **how))
        service.upload(newer)
    assert "only partly in" in service.lot()["doubts"][0]["message"]
    service.upload(newer)
    assert (service.doubts(), service.lot()["failures"]) == ([], 1)


def test_a_sheet_of_another_lot_is_refused(service):
    service.send(started(), started(lot="B"))
    rows = "Lot,Hours,Status\nB,100,failed\nB,200,failed"
    assert "those of lot 'B'" in service.upload(rows, 422)["detail"]
    assert "are picked" in service.upload(f"{rows}\nA,50,failed", 422, pick="B")["detail"]


def test_an_update_says_that_the_lots_clock_differs_from_the_sheets(service):
    service.send(started(4))
    service.upload(sheet(range(4), 500))
    service.send(clock(700))
    (remark,) = service.upload(sheet(range(4), 500))["changes"]["A"]["remarks"]
    assert "at 700, past the file's 500" in remark


def test_a_lot_with_a_counter_knows_its_own_csv(service):
    service.send(started(5, counter_offset=1000), failure("u1", 1100), clock(1400))
    service.send(event("removal", unit="u2", time=1200))
    own = service.http.get("/api/v1/lots/A/data.csv").content
    changes = service.upload(own)["changes"]["A"]
    assert changes["new"] == changes["changed"] == changes["missing"] == []
    assert (service.lot()["clock"], service.doubts()) == (400, [])


@pytest.mark.parametrize("clocks", ["shared", "own"])
def test_a_sheet_that_names_none_of_the_lots_units_is_refused(service, clocks):
    service.send(started(22, clocks=clocks))
    service.upload(sheet(range(11), 300))
    assert "none of the 11 rows" in service.upload(sheet(range(30, 41), 700), 422)["detail"]


@pytest.mark.parametrize(
    ("first", "then"),
    [(sheet(range(22), 300), [*range(21), 22]), (sheet(range(21), 300, [(21, 200)]), range(22))],
    ids=["a spare takes a unit's place", "a failure is filled over"],
)
def test_a_row_that_gives_way_to_a_survivor_holds_the_pass_in_later_weeks_too(service, first, then):
    service.send(started(22, requirement={"life": 600}))
    service.upload(first)
    for age in (500, 700):
        service.wait(hours=200)
        service.upload(sheet(then, age))
    assert (service.doubts(), service.verdict()) == (["raised_by_sender"], None)
    service.send(confirmation(service.lot()["doubts"][0]["confirm"]))
    assert service.verdict() == "pass"


def test_a_sheet_of_failures_leaves_removed_units_off_test(service):
    service.send(started(5))
    service.upload(f"{sheet(range(3), 300, [(3, 200)])}\ns4,250,removed")
    service.upload(sheet([], 0, [(3, 200), (0, 700)]))
    assert service.lot()["survival"]["total_time"] == 200 + 250 + 3 * 700


def test_a_unit_in_two_spellings_is_doubted_in_one_sheet(service):
    service.send(started(22, requirement={"life": 600}))
    (doubt,) = service.upload(f"{sheet(range(21), 700)}\nS-020,700,running")["doubts"].values()
    assert ("rows 22 and 23" in doubt, service.verdict()) == (True, None)


def test_a_pass_says_how_many_units_have_no_row(service):
    service.send(started(22, requirement={"life": 600}))
    service.upload(sheet(range(12), 700), units=22)
    assert "no row for 10 units" in service.lot()["decision"]["reason"]
    service.upload(sheet(range(22), 700))
    assert (service.verdict(), service.lot()["requirement"]["caveats"]) == ("pass", [])
