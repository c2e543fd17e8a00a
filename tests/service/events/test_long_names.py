"""Whatever has a name of the greatest length can still be corrected and retracted."""

from tests.harness import at, clock, event, failure, retraction, started

LONG = "u" * 199


def test_failures_with_long_names_are_corrected_again_and_again(service):
    units = [LONG + "1", LONG + "2", LONG[:191]]  # the last fits until its tenth edit
    service.send(started(), *(failure(unit, 100) for unit in units))
    for unit in units:
        name = unit
        for edit in range(1, 12 if unit == units[-1] else 3):
            service.send(failure(unit, 100 - edit, replaces=name))
            name = service.items("lots/A/events")[-1]["event"]["id"]
            assert name.endswith(f" (edit {edit})")
    assert (service.lot()["failures"], service.lot()["clock"]) == (3, 98)


def test_events_that_are_named_after_a_long_name_are_corrected_and_retracted(service):
    service.send(
        started(clocks="own"),
        event("units_started", group=LONG, count=5, at=at(0)),
        clock(900, group=LONG),
        event("paused", group=LONG, at=at(0)),
    )
    service.send(
        event("units_started", group=LONG, count=4, at=at(0), replaces=f"group:{LONG}"),
        clock(90, group=LONG, replaces=f"clock:900@{LONG}"),
        retraction(f"paused:2027-01-01T00:00:00Z@{LONG}"),
    )
    lot = service.lot()
    assert (lot["running"], lot["clock"], lot["pauses"]) == (4, 90, [])
