import json

from paho.mqtt.publish import multiple

from tests.harness import eventually
from tests.live.scenario import HALF, STREAM, assert_nothing_lost_or_doubled, failures_seen
from tests.servers import Mosquitto, Postgres, Worker


def publish(broker, events):
    payloads = [event if isinstance(event, bytes) else json.dumps(event) for event in events]
    multiple(
        [("lotwatch/events/rig-1", payload, 1) for payload in payloads], "127.0.0.1", broker.port
    )


def worker_on(broker, *flags):
    return Worker(broker.folder, "--mqtt", f"mqtt://rig:mq-s3cret@127.0.0.1:{broker.port}", *flags)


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
            eventually(lambda: failures_seen(worker) == HALF - 6)
        eventually(lambda: not worker.ready())
        with broker:
            eventually(worker.ready)
            publish(broker, STREAM[HALF:])
            assert_nothing_lost_or_doubled(worker)
            worker.terminate()
        assert "mq-s3cret" not in worker.log.read_text()
