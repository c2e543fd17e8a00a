"""The CSV of a lot, or of a study, comes back whole."""

import pytest

from tests.harness import at, clock, event, failure, started
from tests.studies import cell_started, study_started

MODES = ["unknown", "Seal", "TBD", "-x", "Test stopped", None]
KEPT = ("time_unit", "units", "failures", "running", "removed", "clock", "modes")


def story(clocks, lot="A", scale=1):
    ages = {"r1": 700, "r2": 450} if clocks == "own" else {None: 700}
    events = [failure(f"u{n}", 100 + 50 * n, mode=mode) for n, mode in enumerate(MODES)]
    events += [event("removal", unit=f"x{time}", time=time) for time in (300, 700)]
    events += [clock(age, unit=unit) for unit, age in ages.items()]
    return [each | {"lot": lot, "time": scale * each["time"]} for each in events]


def kept(lot):
    modes = {name: mode["failures"] for name, mode in lot["modes"].items()}
    return {key: lot[key] for key in KEPT} | {"modes": modes, "own": bool(lot["own_clocks"])}


@pytest.mark.parametrize("clocks", ["shared", "own"])
@pytest.mark.parametrize("unit", ["hours", "kcycles", "pages"])
def test_a_lot_comes_back_with_its_unit_its_modes_and_who_was_running(service, clocks, unit):
    service.send(started(10, clocks=clocks, time_unit=unit), *story(clocks))
    content = service.http.get("/api/v1/lots/A/data.csv").content
    assert service.upload(content, lot="B", update=False)["doubts"] == {}
    assert kept(service.lot("B")) == kept(service.lot())
    changes = service.upload(content, preview=True)["changes"]["A"]
    assert changes["new"] == changes["changed"] == changes["missing"] == []


def test_so_does_a_study_with_two_cells_at_one_stress(service):
    service.send(study_started())
    cells = {"a": (85, "shared", 9), "b": (125, "own", 1), "c": (125, "shared", 2)}
    for lot, (degrees, clocks, scale) in cells.items():
        start = cell_started(degrees, 10, lot=lot, clocks=clocks, time_unit="cycles")
        service.send(start, *story(clocks, lot, scale))
    content = service.http.get("/api/v1/studies/S/data.csv").content
    study = {"stress": "temperature=arrhenius", "use": "temperature=55"}
    names = service.upload(content, lot="T", update=False, **study)["lots"]
    assert [kept(service.lot(name)) for name in sorted(names)] == [
        kept(service.lot(n)) for n in cells
    ]


def test_a_doubt_travels_with_the_data(service):
    service.send(started(22, requirement={"life": 600}, at=at(0)), clock(650, at=at(100)))
    content = service.http.get("/api/v1/lots/A/data.csv").content
    service.upload(content, lot="B", update=False, requirement_life=600)
    assert "only 4.2 days after" in service.lot("B")["doubts"][0]["message"]
    assert service.verdict("B") is None
