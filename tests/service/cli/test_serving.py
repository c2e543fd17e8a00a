import json
import socket

from tests.harness import ROOT, eventually, lotwatch, started
from tests.servers import Worker

READOUTS = ROOT / "examples" / "readouts.csv"


def test_a_replayed_table_gets_the_assessment_of_analyze(tmp_path, monkeypatch):
    flags = [READOUTS, "--distribution", "weibull", "--units", 45]
    expected = json.loads(lotwatch("analyze", *flags, "--json").stdout)
    monkeypatch.setenv("LOTWATCH_WRITE_TOKEN", "a-write-token")
    with Worker(tmp_path) as worker:
        worker.http.headers["Authorization"] = "Bearer a-write-token"
        assert "7 events accepted" in lotwatch("replay", *flags, "--url", worker.url).stdout
        lot = worker.lot("readouts")
        for field in ("removed", "running", "fit", "life", "next_failure", "completion"):
            assert lot[field] == expected[field]
        assert "0 events accepted" in lotwatch("replay", *flags, "--url", worker.url).stdout
        other_plan = lotwatch("replay", READOUTS, "--url", worker.url)
        assert other_plan.exit_code == 1
        assert "already started" in other_plan.stderr


def test_a_busy_port_and_an_absent_service_are_one_line_each(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = lotwatch(
            "serve", "--port", taken.getsockname()[1], "--database", tmp_path / "x.db"
        )
    assert "choose another --host or --port" in result.stderr
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = lotwatch("replay", READOUTS, "--url", f"http://127.0.0.1:{deaf.getsockname()[1]}")
    assert result.exit_code == 1
    assert "start `lotwatch serve`" in result.stderr


def test_the_timer_finds_silence_with_no_event(tmp_path):
    with Worker(tmp_path) as worker:
        worker.send(started(silence_after=1))
        (alert,) = eventually(lambda: worker.items("alerts"))
    assert (alert["kind"], alert["event_seq"]) == ("rig_silent", None)
