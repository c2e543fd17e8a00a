import json
import socket

import httpx

from tests.harness import ROOT, eventually, failures, lotwatch, serving, started

READOUTS = ROOT / "examples" / "readouts.csv"


def get(url):
    return httpx.get(url, trust_env=False, timeout=30).raise_for_status().json()


def test_what_was_acknowledged_survives_kill_9(tmp_path):
    database = f"sqlite:///{tmp_path / 'lots.db'}"
    with serving("--database", database) as (_, url):
        events = [started(), *failures([5, 9, 12])]
        httpx.post(
            f"{url}/api/v1/events", json=events, trust_env=False, timeout=30
        ).raise_for_status()
        before = get(f"{url}/api/v1/lots/A")
    with serving(LOTWATCH_DATABASE=database) as (process, url):
        assert before["failures"] == 3
        assert get(f"{url}/api/v1/lots/A") == before
        process.terminate()
        process.wait(10)


def test_a_replayed_table_gets_the_assessment_of_analyze(tmp_path):
    flags = [READOUTS, "--distribution", "weibull", "--units", 45]
    expected = json.loads(lotwatch("analyze", *flags, "--json").stdout)
    with serving(cwd=tmp_path) as (_, url):
        assert "7 events accepted" in lotwatch("replay", *flags, "--url", url).stdout
        lot = get(f"{url}/api/v1/lots/readouts")
        for field in ("removed", "running", "fit", "life", "next_failure", "completion"):
            assert lot[field] == expected[field]
        assert "0 events accepted" in lotwatch("replay", *flags, "--url", url).stdout
        other_plan = lotwatch("replay", READOUTS, "--url", url)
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
    with serving(cwd=tmp_path) as (_, url):
        httpx.post(
            f"{url}/api/v1/events", json=started(silence_after=1), trust_env=False, timeout=30
        )
        (alert,) = eventually(lambda: get(f"{url}/api/v1/alerts")["items"])
    assert (alert["kind"], alert["event_seq"]) == ("rig_silent", None)
