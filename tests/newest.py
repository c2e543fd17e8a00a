"""`make newest`: an event from each source reaches the wheel that is installed in .venv-newest."""

import json
import subprocess

from paho.mqtt.publish import single

from tests.harness import ROOT, eventually, failure, started
from tests.live.scenario import produce
from tests.servers import Kafka, Mosquitto, Worker

COMMAND = [ROOT / ".venv-newest" / "bin" / "lotwatch"]
EVENTS = [started(), failure("u1", 100), failure("u2", 200)]


def has_fitted(worker):
    return [lot["failures"] for lot in worker.items("lots") if lot["fit"]]


def test_http_into_postgresql(tmp_path, postgres):
    with Worker(tmp_path, "--database", postgres.new_database(), command=COMMAND) as worker:
        worker.send(*EVENTS)
        assert has_fitted(worker) == [2]
        assert worker.http.get("/ui/lot", params={"lot": "A"}).json()["plots"]["failures"]["traces"]


def test_kafka(tmp_path):
    with (
        Kafka(tmp_path) as kafka,
        Worker(tmp_path, "--kafka", kafka.address, command=COMMAND) as worker,
    ):
        produce(kafka, EVENTS)
        eventually(lambda: has_fitted(worker) == [2])


def test_mqtt(tmp_path):
    with (
        Mosquitto(tmp_path) as broker,
        Worker(tmp_path, "--mqtt", f"mqtt://127.0.0.1:{broker.port}", command=COMMAND) as worker,
    ):
        eventually(worker.ready)
        single("lotwatch/events/rig", json.dumps(EVENTS), 1, hostname="127.0.0.1", port=broker.port)
        eventually(lambda: has_fitted(worker) == [2])


def test_a_followed_file(tmp_path):
    table = ROOT / "examples" / "ifluid_34kv.csv"
    with Worker(tmp_path, command=COMMAND) as worker:
        flags = "--units", "19", "--once", "--url", worker.url
        subprocess.run([*COMMAND, "follow", table, *flags], check=True)
        assert has_fitted(worker) == [19]
