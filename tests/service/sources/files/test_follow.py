import gzip
import os
import subprocess
import time

import pytest

from service.process.settings import Settings
from service.sources.client import Client
from service.sources.files.advice import Unclear
from service.sources.files.hints import Hints
from service.sources.follow.follower import Follower, Undecided
from service.sources.follow.watched import Watched
from tests.harness import COMMAND, confirmation, eventually
from tests.servers import Process, Worker, free_port
from tests.service.sources.files.test_table import workbook

HEADER = "Hours,State\n"


class Rig:
    """A log file, and a follower that is either kept or started afresh for every round."""

    def __init__(self, service, path, restarts):
        self.service, self.path, self.restarts, self.follower = service, path, restarts, None
        self.on_replace = None

    def add(self, text):
        with self.path.open("a") as log:
            log.write(text)

    def sync(self, settled=True):
        if self.restarts or not self.follower:
            client = Client(None, Settings())
            client._http = self.service.http.__class__(
                self.service.http.app, base_url="http://localhost/api/v1"
            )
            self.follower = Follower(
                Watched(self.path, Hints(), None), client, "A", {"units": 30}, None, print
            )
        self.follower.on_replace = self.on_replace
        self.problems = self.follower.sync(settled)
        rows = self.service.http.get("/api/v1/lots/A/data.csv").text.splitlines()[1:]
        return [
            f"{float(time):g}{state[0]}"
            for time, state, _, _, name, *_ in (r.split(",") for r in rows)
            if name != "running"
        ]

    def rotate(self):
        for number in (2, 1, 0):
            old = self.path.with_name(f"rig.log.{number}" if number else "rig.log")
            if old.exists():
                old.rename(self.path.with_name(f"rig.log.{number + 1}"))
        time.sleep(0.02)


@pytest.fixture
def rig(request, service, tmp_path):
    return Rig(service, tmp_path / "rig.log", getattr(request, "param", False))


also_restarted = pytest.mark.parametrize(
    "rig", [False, True], indirect=True, ids=["running", "restarted"]
)


def test_a_half_written_line_waits_and_ties_are_kept(rig, monkeypatch):
    rig.add(HEADER + "10,F\n10,F\n12")
    assert rig.sync() == ["10f", "10f"]
    rig.add("5,F\n130,F")
    assert rig.sync() == rig.sync() == ["10f", "10f", "125f"]
    os.utime(rig.path, (0, time.time() - 3600))  # as on a share, while the writer has it open
    assert rig.sync() == ["10f", "10f", "125f"]
    monkeypatch.setattr("service.sources.follow.watched.LINE_PATIENCE", -1)
    assert rig.sync() == ["10f", "10f", "125f", "130f"]


@also_restarted
def test_rotation_loses_no_row_written_just_before_it(rig):
    rig.path.with_name("rig.log.1").write_text(HEADER + "1,F\n2,F\n")  # an earlier test's
    time.sleep(0.02)
    rig.add(HEADER + "10,F\n20,F\n")
    assert rig.sync() == ["10f", "20f"]
    rig.add("30,F\n")
    rig.rotate()
    rig.add("30,F\n35,S\n")  # no header, and a tie with the old file's last row
    rig.rotate()
    rig.add(HEADER + "40,F\n")
    expected = ["10f", "20f", "30f", "30f", "35s", "40f"]
    assert rig.sync() == rig.sync() == expected
    oldest = rig.path.with_name("rig.log.2")
    oldest.with_name("rig.log.2.gz").write_bytes(gzip.compress(oldest.read_bytes()))
    os.utime(oldest.with_name("rig.log.2.gz"), ns=(0, oldest.stat().st_mtime_ns))
    oldest.unlink()
    rig.add("50,F\n")
    assert rig.sync() == [*expected, "50f"]


@also_restarted
def test_truncation_with_no_old_file_is_a_rotation_if_time_goes_on(rig):
    rig.add(HEADER + "10,F\n20,F\n")
    rig.sync()
    rig.path.write_text("")
    assert rig.sync() == ["10f", "20f"]
    rig.add(HEADER + "20,F\n30,F\n")
    assert rig.sync() == rig.sync() == ["10f", "20f", "20f", "30f"]


def test_a_file_with_other_rows_altogether_needs_a_word_from_the_user(rig):
    rig.add(HEADER + "100,F\n200,F\n")
    rig.sync()
    rig.path.write_text(HEADER + "10,F\n20,F\n")
    with pytest.raises(Undecided, match="--on-replace"):
        rig.sync()
    rig.on_replace = "edit"
    assert rig.sync() == ["10f", "20f"]


@also_restarted
def test_a_spreadsheet_saved_over_is_mirrored(rig):
    def save(*rows):
        rig.path.write_bytes(workbook(A=[["Hours", "State"], *rows]))

    save([10, "F"], [200, "F"], [900, "S"])
    rig.sync()
    rig.path.with_name("rig.log.1").write_bytes(rig.path.read_bytes())  # a backup, not a rotation
    save([90, "S"], [20, "F"], [10, "F"], [5, "F"])
    assert rig.sync(settled=False) == ["10f", "200f"]
    assert rig.sync() == ["5f", "10f", "20f"]
    assert (rig.service.lot()["clock"], rig.service.lot()["running"]) == (90, 27)
    save([10, "F"], [200, "F"], [900, "S"])
    assert rig.sync() == ["5s", "10f", "200f"]  # a row fewer, so one unit keeps its last age


def test_a_bad_row_is_reported_and_holds_up_no_other(rig):
    rig.add(HEADER + "10,F\n2O,F\n30,F\n")
    assert rig.sync() == ["10f", "30f"]
    assert "row 3, column 'Hours' is '2O'" in rig.problems[0]
    rig.path.write_text(HEADER + "10,F\n20,F\n30,F\n")
    assert (rig.sync(), rig.problems) == (["10f", "20f", "30f"], [])


def test_the_command_outlasts_an_outage_and_its_own_death(tmp_path):
    rig, worker = (
        Rig(None, tmp_path / "rig.csv", False),
        Worker(tmp_path, "--port", port := free_port()),
    )
    follow = Process(
        tmp_path, [*COMMAND, "follow", rig.path, "--units", 9, "--url", f"127.0.0.1:{port}"], None
    )
    follow.answers = lambda: "Following" in follow.log.read_text()

    def failures():
        return sum(lot["failures"] for lot in worker.items("lots"))

    with follow:
        rig.add(HEADER + "10,F\n")
        eventually(lambda: "waiting" in follow.log.read_text())
        with worker:
            eventually(lambda: failures() == 1)
            worker.stop()
            rig.add("20,F\n20,F\n")
            worker.start()
            eventually(lambda: failures() == 3)
            follow.stop()
            rig.add("30,F\n")
            follow.start()
            eventually(lambda: failures() >= 4)
            assert len(worker.items("lots/rig/events")) == 5


def test_an_edit_beside_a_bad_row_is_not_counted_twice(rig):
    rig.add(HEADER + "10,F\n20,F\n2O,F\n")
    rig.sync()
    rig.path.write_text(HEADER + "10,F\n21,F\n2O,F\n")
    assert rig.sync() == ["10f", "20f"]


def test_an_uploaded_lot_is_followed_on_and_a_followed_one_updated(rig):
    rig.add(HEADER + "10,F\n200,F\n")
    rig.service.http.post("/api/v1/files?lot=A&units=30", content=rig.path.read_bytes())
    rig.path.write_text(HEADER + "10,F\n20,F\n30,F\n")
    assert rig.sync() == ["10f", "20f", "30f"]
    rig.path.write_text(HEADER + "10,F\n20,F\n31,F\n")
    rig.service.http.post("/api/v1/files?lot=A&update=true", content=rig.path.read_bytes())
    rig.add("40,F\n")
    assert rig.sync() == ["10f", "20f", "31f", "40f"]
    assert rig.service.lot()["clock"] == 40


def test_one_sheet_followed_under_two_names_is_a_doubt(rig):
    rig.add(HEADER + "10,F\n20,F\n")
    rig.sync()
    rig.path, rig.follower = rig.path.rename(rig.path.with_name("week 2.csv")), None
    rig.sync()
    assert "counted twice" in rig.service.lot()["doubts"][0]["message"]


def test_an_edit_that_keeps_the_size_and_time_is_noticed(tmp_path):
    watched, prints = Watched(tmp_path / "rig.log", Hints(), None), []
    for row in ("10,F\n", "20,F\n"):
        watched.path.write_text(row)
        os.utime(watched.path, (0, 0))
        prints.append(watched.fingerprint())
    assert prints[0] != prints[1]


def test_a_name_that_the_output_cannot_encode_is_still_sent(tmp_path):
    (tmp_path / "85℃.csv").write_text(HEADER + "10,F\n")
    with Worker(tmp_path) as worker:
        command = [*COMMAND, "follow", "85℃.csv", "--once", "--units", "5", "--url", worker.url]
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True)
        assert worker.lot("85℃")["failures"] == 1


def test_a_sheet_with_running_units_that_loses_its_first_row_is_no_new_log(rig):
    rig.add(HEADER + "100,F\n300,F\n900,S\n")
    rig.sync()
    rig.path.write_text(HEADER + "300,F\n1000,S\n")
    assert [row for row in rig.sync() if row.endswith("f")] == ["300f"]


def doubted(rig):
    return [doubt["message"] for doubt in rig.service.lot()["doubts"]]


def test_the_lot_is_in_doubt_for_as_long_as_a_row_is_unsent(rig):
    rig.add(HEADER + "5,F\n")
    rig.sync()
    rig.rotate()
    rig.add(HEADER + "10,F\n7O")
    rig.sync()
    assert doubted(rig) == []
    rig.add("O,F\n900,F\n")
    rig.sync()
    assert ["'7OO'" in message for message in doubted(rig)] == [True]
    rig.path.write_text(HEADER + "10,F\n700,F\n900,F\n")
    assert (rig.sync()[-3:], doubted(rig)) == (["10f", "700f", "900f"], [])


def test_a_confirmed_bad_row_covers_no_second_one(rig):
    rig.add(HEADER + "10,F\n,F\n")
    rig.sync()
    rig.service.send(confirmation(rig.service.lot()["doubts"][0]["confirm"]))
    rig.add("20,F\n,F\n")
    rig.sync()
    assert ["row 5" in message for message in doubted(rig)] == [True]


def test_a_rotation_does_not_mend_a_bad_row(rig, capsys):
    rig.add(HEADER + "10,F\n2O,F\n")
    rig.sync()
    rig.path.write_text(HEADER + "30,F\n")
    assert rig.sync() == rig.sync() == ["10f", "30f"]
    assert ["'2O'" in message for message in doubted(rig)] == [True]
    assert capsys.readouterr().out.count("taken for a new log") == 1


def test_a_file_that_cannot_be_read_any_more_is_a_doubt(rig):
    rig.add(HEADER + "10,F\n")
    rig.sync()
    rig.path.write_text("Hours,Censor\n10,0\n20,1\n")
    with pytest.raises(Unclear):
        rig.sync()
    assert ["Censor" in message for message in doubted(rig)] == [True]
    rig.path.write_text(HEADER + "10,F\n20,F\n")
    assert (rig.sync(), doubted(rig)) == (["10f", "20f"], [])


@pytest.mark.parametrize("named", [True, False])
def test_a_sheet_whose_survivors_have_aged_is_no_new_log(rig, named, capsys):
    for age, first in ((500, ["u0,300,removed"]), (700, [])):
        lines = ["Unit,Hours,State", *first, *(f"u{n},{age},running" for n in range(1, 30)), ""]
        rig.path.write_text("\n".join(line if named else line.partition(",")[2] for line in lines))
        rig.sync()
    assert rig.service.lot()["survival"]["total_time"] == 300 + 29 * 700
    assert "rotation" not in capsys.readouterr().out
