"""Sheets of measurements: long, wide and turned, in `analyze`, upload, update and `follow`."""

import json

import pytest

from service.process.settings import Settings
from service.sources.client import Client
from service.sources.files.hints import Hints
from service.sources.follow.follower import Follower
from service.sources.follow.watched import Watched
from tests.harness import lotwatch, retraction
from tests.measured import FADE, lives_of, measured_start, readouts, until

LIMIT = {"fails_below": 2.4}


def values(age, units=6):
    events = readouts(until(age, step=100), lives_of(units))
    return {(each["unit"], int(each["time"])): each["value"] for each in events}


def long(found, header="Cell,Cycles,Capacity (Ah)"):
    return "\n".join([header, *(f"{u},{t},{v}" for (u, t), v in found.items()), ""])


def _grid(corner, rows, columns, cell):
    lines = [[corner, *columns], *([row, *(cell(row, c) for c in columns)] for row in rows)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def wide(found):
    units, ages = (sorted(set(each)) for each in zip(*found, strict=True))
    return _grid("Cycles", ages, units, lambda age, unit: found.get((unit, age), ""))


def turned(found):
    units, ages = (sorted(set(each)) for each in zip(*found, strict=True))
    return _grid("Cell", units, ages, lambda unit, age: found.get((unit, age), ""))


def european(found):
    return "Zelltest 7\n\n" + wide(found).replace(",", ";").replace(".", ",")


def with_units(found):
    return long({key: f"{value} Ah" for key, value in found.items()}, "SN,Cycles,Capacity")


def with_averages(found):
    return "\n".join(
        f"{line},{'Average' if not n else 2.7 - n / 99}"
        for n, line in enumerate(wide(found).splitlines())
    )


def stored(service):
    rows = service.http.get("/api/v1/lots/A/measurements.csv").text.splitlines()[1:]
    return {(u, int(float(t))): float(v) for u, t, v, *_ in (row.split(",") for row in rows)}


@pytest.mark.parametrize("layout", [long, wide, turned, european, with_units, with_averages])
def test_every_layout_gives_the_same_lot_week_after_week(service, layout):
    first, later = values(400), values(800)
    del later["c2", 500]
    service.upload(layout(first), update=False, **LIMIT)
    assert (stored(service), service.lot()["units"], service.doubts()) == (first, 6, [])
    later["c1", 200] += 0.01
    service.upload(layout(later))
    assert (stored(service), service.lot()["failures"], service.doubts()) == (later, 1, [])


def test_a_sheet_of_the_newest_readout_or_of_some_units_takes_nothing_away(service):
    service.upload(long(values(400)), update=False, **LIMIT)
    service.upload(long({key: v for key, v in values(500).items() if key[1] == 500}))
    assert stored(service) == values(500)
    service.upload(long({key: v for key, v in values(600).items() if key[0] < "c2"}))
    assert len(stored(service)) == len(values(500)) + 2
    assert service.lot()["degradation"]["units"]["c5"]["age"] == 500


def test_a_pass_waits_on_last_values_that_have_gone(service):
    found = values(800, 12)
    service.upload(long(found), update=False, requirement_life=300, **LIMIT)
    service.upload(long({key: v for key, v in found.items() if key != ("c0", 800)}))
    assert (service.doubts(), service.verdict()) == (["raised_by_sender"], None)
    service.upload(long(found))
    assert (service.doubts(), service.verdict()) == ([], "pass")


def with_states(found):
    states = {key: f"{v},ok" if isinstance(v, float) else f",{v}" for key, v in found.items()}
    return long(states, "Cell,Cycles,Capacity,Status")


@pytest.mark.parametrize("layout", [long, wide, turned, with_states])
def test_a_word_ends_a_path_and_the_download_keeps_it(service, layout, tmp_path):
    found = values(400) | {("c1", 300): "dead", ("c1", 400): "dead", ("c2", 400): "removed"}
    for update in (False, True):
        service.upload(layout(found), update=update, **LIMIT)
    table = service.http.get("/api/v1/lots/A/measurements.csv").text
    service.upload(table, lot="B", update=False, **LIMIT)
    for lot in map(service.lot, "AB"):
        assert (lot["failures"], lot["removed"], lot["doubts"]) == (1, 1, [])
    assert service.lot("B")["life"] == service.lot()["life"]
    (path := tmp_path / "cells.csv").write_text(table)
    assert "1 failed, 1 removed" in lotwatch("analyze", path, "--fails-below", 2.4).stdout


def test_a_remark_holds_the_verdict_and_the_chambers_temperature_is_no_unit(service):
    lines = wide(values(800, 12)).splitlines()
    more = ["Temp (C),Notes", *(f"2{n % 3}.5," + "c3 vented" * (n == 4) for n in range(9))]
    sheet = "\n".join(map(",".join, zip(lines, more, strict=True)))
    service.upload(sheet, update=False, requirement_life=300, **LIMIT)
    assert (service.lot()["units"], service.verdict()) == (12, None)
    service.upload(sheet, ignore_column="Notes")
    assert service.verdict() == "pass"


def test_a_value_that_a_person_retracted_stays_out(service):
    found = values(400)
    service.upload(long(found), update=False, **LIMIT)
    service.send(retraction(f"measurement:c1@200={found['c1', 200]}"))
    service.upload(long(values(500)))
    assert ("c1", 200) not in stored(service)


@pytest.mark.parametrize("layout", [long, wide, turned])
def test_a_sheet_with_no_limit_asks_for_one(service, layout):
    refused = service.upload(layout(values(800)), status=422, update=False)
    assert "fails_below" in json.dumps(refused)
    assert service.items("lots") == []


def test_a_table_of_lives_is_not_read_into_a_measured_lot(service):
    service.send(measured_start(6), *readouts(until(200), lives_of(6)))
    service.upload("Unit,Hours,Status\nc0,300,Failed\nc1,400,Running\n", status=422)
    assert service.lot()["degradation"]["measurements"] == 30


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("unit,time,value\na,0,3\na,100,inf\n", "row 3"),
        ("unit,time,value\na,0,3 Ah\na,100,2900 mAh\n", "every value in Ah"),
        ("unit,time,value\na,0,3\na,100,<2.4\n", "plain number"),
        ("unit,time,Capacity,Resistance\na,0,3,10\na,9,2.9,11\na,20,2.8,12\n", "--value-column"),
        ("time,value\n0,3\n0,3.1\n9,2.9\n9,2.8\n", "whose each value is"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(tmp_path, text, cause):
    (path := tmp_path / "cells.csv").write_text(text)
    result = lotwatch("analyze", path, "--fails-below", 2.4)
    assert result.exit_code
    assert cause in result.stderr


def test_analyze_agrees_with_the_events_and_walks_through_the_readouts(service, tmp_path):
    (path := tmp_path / "cells.csv").write_text(long(values(800)))
    flags = path, "--fails-below", 0.8, "--relative", "--requirement-life", 350
    found = json.loads(lotwatch("analyze", *flags, "--json").stdout)
    plan = FADE | {"quantity": "Capacity", "fails_below": 0.8, "relative": True}
    service.send(measured_start(6, degradation=plan))
    service.send(*readouts(until(800, step=100), lives_of(6)))
    assert found["degradation"] == service.lot()["degradation"]
    assert (found["time_unit"], found["life"]) == ("cycles", service.lot()["life"])
    assert "could have stopped by" in lotwatch("analyze", *flags, "--history").stdout


def test_a_single_curve_gets_only_its_own_crossing(tmp_path):
    rows = "".join(f"{t},{100 - t / 200}\n" for t in until(3000, step=500))
    (path := tmp_path / "led.csv").write_text("Hours,Lumen maintenance (%)\n" + rows)
    found = json.loads(lotwatch("analyze", path, "--fails-below", 70, "--json").stdout)
    (curve,) = found["degradation"]["units"].values()
    assert (curve["life"]["median"], found["life"]) == (pytest.approx(6000, rel=0.1), None)


@pytest.mark.parametrize("layout", [long, wide])
def test_a_followed_log_grows_and_is_corrected(service, tmp_path, layout):
    path, client = tmp_path / "cycler.csv", Client(None, Settings())
    client._http = type(service.http)(service.http.app, base_url="http://localhost/api/v1")
    plan = {"units": 6, "degradation": LIMIT}
    for found in (values(200), values(400), values(500) | {("c1", 100): 2.9}):
        path.write_text(layout(found))
        Follower(Watched(path, Hints(), plan), client, "A", plan, None, print).sync(True)
        assert (stored(service), service.doubts()) == (found, [])
