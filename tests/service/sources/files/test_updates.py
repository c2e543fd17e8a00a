"""The weekly spreadsheet: a lot is brought up to date from a newer file."""

import json
import random

import pytest

from service.process.settings import Settings
from service.sources.client import Client
from service.sources.files.hints import Hints
from service.sources.files.studies import StressSettings
from service.sources.files.updates.sent import digest_of
from service.sources.follow.follower import Follower
from service.sources.follow.watched import Watched
from tests.harness import event, failure, lotwatch, retraction, started

WEEK_1 = "Unit,Hours,Status\na,100,F\nb,2500,F\nc,300,F\nd,320,F\ne,2500,S\n"
WEEK_2 = "Unit,Hours,Status\ne,480,F\nc,300,F\nb,250,F\na,100,F\nd,500,S\nf,500,S\n"


def standing(service):
    rows = service.http.get("/api/v1/lots/A/data.csv").text.splitlines()[1:]
    return " ".join(f"{float(r.split(',')[0]):g}{r.split(',')[1][0]}" for r in rows)


@pytest.fixture
def client(service, monkeypatch):
    """The commands reach the service in this process."""
    found = Client(None, Settings())
    found._http = type(service.http)(service.http.app, base_url="http://localhost/api/v1")
    found.close = lambda: None
    monkeypatch.setattr("service.cli.replay.Client", lambda *_: found)
    return found


@pytest.mark.both_databases
def test_the_plan_stays_and_changes_are_listed_then_logged_as_corrections(service):
    service.send(started(20, requirement={"life": 300}))
    assert "give update=true" in service.upload(WEEK_1, 422, update=False, preview=True)["detail"]
    service.upload(WEEK_1)
    changes = service.upload(WEEK_2, preview=True, units=6)["changes"]["A"]
    assert changes == {
        "new": ["row 2: e failed at 480"],
        "changed": ["row 4: b failed at 250; it was: b failed at 2,500"],
        "missing": ["d failed at 320"],
        "kept": [],
        "overruled": [],
        "unchanged": 2,
        "remarks": ["the plan stays, with its own units"],
    }
    assert service.lot()["clock"] == 2500
    assert service.upload(WEEK_2)["rejected"] == []
    lot, log = service.lot(), [item["event"] for item in service.items("lots/A/events")]
    assert (lot["units"], lot["plan"]["requirement"]["life"], lot["doubts"]) == (20, 300, [])
    assert standing(service) == "100f 250f 300f 480f 500s"
    assert [each["unit"] for each in log if each.get("replaces")] == ["b"]
    assert service.upload(WEEK_2)["changes"]["A"]["unchanged"] == 4
    assert len(service.items("lots/A/events")) == len(log)


def test_entries_made_by_hand_are_neither_doubled_nor_lost(service):
    service.send(started(20), failure("a", 100), failure("b", 205), failure("z", 700))
    service.send(event("failure", id="form-1", time=300.0))
    changes = service.upload(WEEK_2)["changes"]["A"]
    assert (changes["kept"], changes["unchanged"]) == (["z failed at 700"], 2)
    assert standing(service) == "100f 250f 300f 480f 700f 700s"
    service.upload(WEEK_2, missing="retract")
    assert standing(service) == "100f 250f 300f 480f 500s"


def test_an_entry_that_is_nearly_a_row_is_a_doubt_until_it_is_settled(service):
    service.send(started(20), event("failure", id="form-1", time=412.0))
    assert "failed at 412" in service.upload("Hours\n90\n412.5\n")["doubts"]["file-other-entries"]
    assert len(service.lot()["doubts"]) == 1
    service.upload("Hours\n90\n412.5\n", missing="retract")
    assert (standing(service), service.lot()["doubts"]) == ("90f 412.5f 412.5s", [])


def test_what_a_person_corrected_stands_until_the_file_changes_there(service):
    sheet = "Hours,Status,Mode\n100,F,\n200,F,\n310,F,\n400,S,\n"
    service.upload(sheet, update=False)
    ids = [item["event"]["id"] for item in service.items("lots/A/events")[1:4]]
    service.send(retraction(ids[0]), event("failure", time=210.0, replaces=ids[1]))
    service.send(event("mode_assigned", target=ids[2], mode="seal"))
    assert len(service.upload(sheet)["changes"]["A"]["overruled"]) == 2
    assert standing(service) == "210f 310f 400s"
    service.upload(sheet.replace("200", "220").replace("310", "300"))
    assert standing(service) == "220f 300f 400s"
    assert service.lot()["modes"]["seal"]["failures"] == 1


def test_rows_that_the_release_uploaded_or_followed_are_known(service):
    uploaded = f"file-row-{digest_of((True, 10.0, None, 1))}-1"
    followed = f"0a1b2c3d-0-{digest_of((None, True, 900.0, None, 1))}x1-0"
    service.send(
        started(20),
        event("failure", id=uploaded, time=10.0, count=1),
        event("failure", id=followed, time=900.0, count=1),
        event("clock", id="clock-900.0", time=900.0),
        event("clock", id=f"0a1b2c3d--1-{digest_of(900.0)}-0", time=900.0),
    )
    assert service.upload("Hours\n10\n90\n")["changes"]["A"]["unchanged"] == 1
    assert standing(service) == "10f 90f 90s"


@pytest.mark.parametrize(
    ("content", "finding", "settings", "expected"),
    [
        ("Days\n1\n2\n3\n4\n", "are in days", {"time_unit": "hours"}, "1f 2f 3f 4f 4s"),
        ("Hours\n7\n", "none of the 3", {"missing": "keep"}, "1f 2f 3f 7f 7s"),
        ("Hours\n1\n2\n3\n4\n5\n6\n", "lists 6 units", {"units": 6}, "1f 2f 3f 4f 5f 6f"),
        ("Lot,Hours\nX,1\nX,2\nY,3\n", "no lot 'A'", {"pick": "X"}, "1f 2f 2s"),
    ],
)
def test_a_file_that_does_not_suit_the_lot_changes_nothing_until_it_is_explained(
    service, content, finding, settings, expected
):
    service.upload("Hours\n1\n2\n3\n", update=False, units=5)
    detail = service.upload(content, 422)["detail"]
    ((name, value),) = settings.items()
    assert finding in detail
    assert f"{name}={value}" in detail
    assert standing(service) == "1f 2f 3f 3s"
    service.upload(content, **settings)
    assert standing(service) == expected


def test_what_the_lot_could_not_take_is_refused_in_the_preview_and_nothing_is_applied(service):
    service.send(started(3), failure("y", 70), failure("z", 80))
    for preview in (True, False):
        assert (
            "missing=retract"
            in service.upload("Unit,Hours\na,1\nb,2", 422, preview=preview)["detail"]
        )
    dated = "Start,End\n2027-01-01,\n2027-01-02,\n"
    assert "share one clock" in service.upload(dated, 422, as_of="2027-01-09")["detail"]
    assert standing(service) == "70f 80f 80s"


def test_a_study_is_followed_and_then_updated(service, client, tmp_path):
    (path := tmp_path / "S.csv").write_text("Hours,Temp\n900,85\n1400,85\n200,125\n310,125\n")
    stresses = StressSettings({"stress": ["temp=arrhenius"], "use": ["temp=55"]})
    plan = {"units": 5, "distribution": "weibull"}
    watched = Watched(path, Hints(), plan, stresses)
    Follower(watched, client, None, plan, None, print).sync(settled=True)
    assert (service.get("studies/S")["units"], service.get("studies/S")["failures"]) == (10, 4)
    service.upload(
        path.read_text().replace("900", "950") + "400,125\n", lot="S", **stresses.settings
    )
    assert (service.get("studies/S")["units"], service.get("studies/S")["failures"]) == (10, 5)


def test_the_lots_plan_gives_readouts_their_size_and_dates_their_unit(service):
    assert "no lot 'A'" in service.upload(WEEK_1, 422)["detail"]
    service.send(started(20, time_unit="days"), started(20, lot="B"))
    service.upload("Start,End\n2027-01-01,2027-01-04\n")
    service.upload("Hours,Failures\n168,3\n336,1\n", lot="B")
    assert (service.lot()["clock"], service.lot("B")["running"]) == (3, 16)


def test_replay_previews_and_updates(service, client, tmp_path):
    path = tmp_path / "A.csv"
    path.write_text(WEEK_1)
    lotwatch("replay", path, "--units", 20, "--distribution", "weibull")
    path.write_text(WEEK_2)
    assert "--update" in lotwatch("replay", path).stderr
    shown = lotwatch("replay", path, "--update", "--preview").stdout
    assert ("1 new, 1 changed, 1 missing" in shown, service.lot()["clock"]) == (True, 2500)
    assert lotwatch("replay", path, "--update").exit_code == 0
    assert standing(service) == "100f 250f 300f 480f 500s"


def test_replay_says_what_an_update_claims(service, client, tmp_path):
    (path := tmp_path / "A.csv").write_text("Unit,Hours\nu1,400")
    lotwatch("replay", path, "--units", 50, "--requirement-life", 1000)
    path.write_text("Unit,Hours\nu1,400\nu2,6100")
    assert "15 times as far" in lotwatch("replay", path, "--update", "--preview").stdout


@pytest.mark.parametrize(("clocks", "names"), [("shared", 0), ("own", 0), ("own", 1)])
def test_any_run_of_sheets_by_any_route_leaves_the_lot_as_the_last_one(
    service, client, tmp_path, clocks, names
):
    rng, path = random.Random(0), tmp_path / "A.csv"
    service.send(started(12, clocks=clocks))
    follower = Follower(Watched(path, Hints(), None), client, "A", {}, "edit", lambda line: None)

    def cells():
        state = rng.choice("FFS")
        return rng.randrange(10, 90, 10), state, rng.choice(["", "leak"]) * (state == "F")

    rows = {f"u{number}": cells() for number in range(6)} | {"first": (5, "F", "")}
    for route in ("upload", "follow", "replay", "follow"):
        rows |= {f"u{rng.randrange(9)}": cells() for _ in range(2)}
        rows.pop(f"u{rng.randrange(9)}", None)
        as_it_is = {"missing": "retract", "confirm": ["file-unlisted"]}
        follower.watched.hints = Hints(**as_it_is)
        lines = [
            f"{name * names},{time},{state},{mode}" for name, (time, state, mode) in rows.items()
        ]
        path.write_text("\n".join(["Unit,Hours,Status,Mode", *rng.sample(lines, len(lines)), ""]))
        if route == "upload":
            assert service.upload(path.read_bytes(), **as_it_is)["rejected"] == []
        elif route == "replay":
            flags = "--missing", "retract", "--confirm", "file-unlisted"
            assert lotwatch("replay", path, "--update", *flags).exit_code == 0
        else:
            assert follower.sync(settled=True) == []
        flags = ["--units", 12, "--clocks", clocks, "--distribution", "weibull", "--json"]
        fresh, lot = json.loads(lotwatch("analyze", path, *flags).stdout), service.lot()
        for each in (fresh, lot):
            each["by_mode"] = {mode: of["failures"] for mode, of in (each["modes"] or {}).items()}
            each["mu"] = each["fit"] and round(each["fit"]["mu"], 8)
        same = ("failures", "removed", "running", "clock", "by_mode", "mu")
        assert [lot[part] for part in same] == [fresh[part] for part in same], route
