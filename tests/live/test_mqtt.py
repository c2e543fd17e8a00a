import json
import os
from datetime import UTC, datetime, timedelta

import pytest
import trustme
from paho.mqtt.publish import multiple

from service.errors import Refusal
from service.process.settings import Settings
from service.sources.brokers.mqtt_address import address_of
from tests.harness import Service, clock, eventually, started
from tests.live.scenario import HALF, LOTS, STREAM, assert_nothing_lost_or_doubled, failures_seen
from tests.servers import Mosquitto, Postgres, Worker


def publish(broker, events, topic="lotwatch/events/rig-1", retain=False):
    payloads = [event if isinstance(event, bytes) else json.dumps(event) for event in events]
    multiple([(topic, payload, 1, retain) for payload in payloads], "127.0.0.1", broker.port)


def worker_on(broker, *flags, topic=""):
    return Worker(
        broker.folder, "--mqtt", f"mqtt://rig:mq-s3cret@127.0.0.1:{broker.port}/{topic}", *flags
    )


def test_the_session_keeps_what_a_killed_worker_had_not_committed(tmp_path):
    with (
        Mosquitto(tmp_path) as broker,
        Postgres() as postgres,
        worker_on(broker, "--database", postgres.new_database()) as worker,
    ):
        eventually(worker.ready)
        postgres.stop()
        publish(broker, [*STREAM[:HALF], b"\xff poison"])
        eventually(lambda: "waiting for the database" in worker.log.read_text())
        worker.stop()
        publish(broker, STREAM[HALF:])
        postgres.start()
        worker.start()
        assert_nothing_lost_or_doubled(worker)
        assert len(worker.items("refused")) == 1


def test_the_broker_absent_then_restarted(tmp_path):
    broker = Mosquitto(tmp_path)
    with worker_on(broker) as worker:
        assert not worker.ready()
        with broker:
            eventually(worker.ready)
            publish(broker, STREAM[:HALF])
            eventually(lambda: failures_seen(worker) == HALF - len(LOTS))
        eventually(lambda: not worker.ready())
        with broker:
            eventually(worker.ready)
            publish(broker, STREAM[HALF:])
            assert_nothing_lost_or_doubled(worker)
            assert [row["kind"] for row in worker.items("refused")] == ["lost"]
            assert worker.metrics(part="mqtt")["lotwatch_losses_total"] == 1
            worker.terminate()
        assert "mq-s3cret" not in worker.log.read_text()


def test_a_retained_clock_is_no_sign_of_life_and_clearing_it_is_no_event(tmp_path):
    with Mosquitto(tmp_path) as broker:
        with Service(tmp_path / "lotwatch.db") as earlier:
            earlier.now = datetime.now(UTC) - timedelta(hours=1)
            earlier.send(started(silence_after=600), clock(5))
        publish(broker, [clock(5)], retain=True)
        with worker_on(broker) as worker:
            eventually(worker.ready)
            publish(broker, [b""], retain=True)
            publish(broker, [started(lot="B")])
            eventually(lambda: len(worker.items("lots")) == 2)
            assert len(worker.items("lots/A/events")) == 2
            publish(broker, [b"last"])
            assert [row["text"] for row in eventually(lambda: worker.items("refused"))] == ["last"]


@pytest.mark.parametrize("database", ["lotwatch.db", "another.db"])
def test_an_old_topic_is_left(tmp_path, database):
    with Mosquitto(tmp_path) as broker:
        with worker_on(broker, topic="old/#") as worker:
            eventually(worker.ready)
        publish(broker, [started(lot="queued")], "old/rig")
        with worker_on(broker, "--database", database, topic="new/#") as worker:
            eventually(lambda: worker.ready() and worker.items("lots") + worker.items("refused"))
            publish(broker, [started(lot="stale")], "old/rig")
            publish(broker, [started()], "new/rig")
            eventually(lambda: worker.http.get("/api/v1/lots/A").is_success)
            known = [row["lot"] for row in worker.items("lots") + worker.items("refused")]
            assert known == ["A", "queued"]


def test_a_certificate_that_is_not_trusted_is_named(tmp_path):
    trustme.CA().issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        tmp_path / "own.pem"
    )
    as_root = "user root\n" * (os.geteuid() == 0)
    with (
        Mosquitto(tmp_path, f"certfile own.pem\nkeyfile own.pem\n{as_root}") as broker,
        Worker(tmp_path, "--mqtt", f"mqtts://127.0.0.1:{broker.port}") as worker,
    ):
        eventually(lambda: "certificate verify failed" in worker.log.read_text())
        assert "does not answer" not in worker.log.read_text()


@pytest.mark.parametrize("topic", ["a/#/b", "rig+", "a%00b"])
def test_a_bad_filter_is_refused_at_the_start(topic):
    with pytest.raises(Refusal, match="not a valid filter"):
        address_of(f"mqtt://127.0.0.1/{topic}", Settings())
