import asyncio
from contextlib import ExitStack

import pytest
from aiokafka import AIOKafkaProducer

from tests.harness import ROOT, eventually, lotwatch
from tests.live.scenario import (
    HALF,
    LOTS,
    STREAM,
    assert_nothing_lost_or_doubled,
    consume,
    failures_seen,
    produce,
    undisturbed,
)
from tests.servers import Kafka, Postgres, Worker


@pytest.fixture
def kafka(tmp_path):
    with Kafka(tmp_path) as broker:
        yield broker


def worker_on(kafka, database_url, **variables):
    flags = ["--kafka", kafka.address, "--database", database_url]
    return Worker(kafka.folder, *flags, LOTWATCH_KAFKA_SESSION_SECONDS="6", **variables)


def accepted(worker):
    return worker.metrics(outcome="accepted")["lotwatch_events_total"]


def test_events_come_in_and_results_go_out_keyed_by_lot(kafka, postgres):
    with worker_on(kafka, postgres.new_database()) as worker:
        produce(kafka, STREAM)
        assert_nothing_lost_or_doubled(worker)
        eventually(lambda: worker.metrics(channel="kafka-out")["lotwatch_outbox_messages"] == 0)
        assert dict(consume(kafka, "lotwatch.assessments")) == {
            lot: worker.lot(lot) for lot in LOTS
        }
        published = sorted((key, alert["id"]) for key, alert in consume(kafka, "lotwatch.alerts"))
        assert published == sorted((alert["lot"], alert["id"]) for alert in worker.items("alerts"))

        assert worker.metrics(part="kafka")["lotwatch_losses_total"] == 0

        table = ROOT / "examples" / "ifluid_34kv.csv"
        assert lotwatch("replay", table, "--kafka", kafka.address).exit_code == 0
        eventually(lambda: failures_seen(worker) == 40 * len(LOTS) + 19)
        worker.terminate()

        worker.start()  # its offsets were committed, so it reads nothing again
        produce(kafka, STREAM[:1])
        repeats = eventually(lambda: worker.metrics(outcome="duplicate")["lotwatch_events_total"])
        assert repeats == 1


@pytest.mark.both_databases
def test_kill_9_in_mid_batch(kafka, database_url):
    produce(kafka, STREAM)
    with worker_on(kafka, database_url) as worker:
        eventually(lambda: failures_seen(worker))
        worker.stop()
        worker.start()
        assert failures_seen(worker) < 40 * len(LOTS)
        assert_nothing_lost_or_doubled(worker)


def test_two_workers_with_rebalances_in_mid_stream(kafka, postgres):
    url = postgres.new_database()
    with worker_on(kafka, url) as first, ExitStack() as later:
        eventually(first.ready)
        second, remaining = later.enter_context(worker_on(kafka, url)), list(STREAM)

        def feed_until_both_work():
            if len(remaining) > HALF // 2:
                produce(kafka, [remaining.pop(0)])
            elif not accepted(second):  # repeats keep the partitions busy until it has joined
                produce(kafka, STREAM[: len(LOTS)])
            return second.metrics()["lotwatch_ingest_duration_seconds_count"]

        eventually(feed_until_both_work)
        produce(kafka, remaining)
        first.stop()
        assert_nothing_lost_or_doubled(second)
        first.start()
        assert first.metrics(lot=LOTS[0]) == second.metrics(lot=LOTS[0])


def test_one_lot_through_http_and_kafka_at_once(kafka, postgres):
    url = postgres.new_database()
    with worker_on(kafka, url) as consumer, Worker(kafka.folder, "--database", url) as web:
        eventually(consumer.ready)
        produce(kafka, STREAM)
        for start in range(0, len(STREAM), 5 * len(LOTS)):
            batch = STREAM[start : start + 5 * len(LOTS)]
            web.send(*reversed(batch[: len(LOTS)]), *batch[len(LOTS) :])
        assert_nothing_lost_or_doubled(web)
        eventually(lambda: accepted(web) + accepted(consumer) == len(STREAM))
        assert accepted(consumer) > 0


def test_the_database_away_and_back(kafka):
    with Postgres() as postgres, worker_on(kafka, postgres.new_database()) as worker:
        eventually(worker.ready)
        produce(kafka, STREAM[:HALF])
        eventually(lambda: failures_seen(worker))
        postgres.stop()
        produce(kafka, STREAM[HALF:])
        answer = worker.http.post("/api/v1/events", json=STREAM[0])
        assert answer.status_code == 503
        assert worker.http.get("/readyz").json()["parts"]["database"] is False
        eventually(lambda: "waiting for the database" in worker.log.read_text())
        postgres.start()
        assert_nothing_lost_or_doubled(worker)
        eventually(worker.ready)
        assert postgres.password not in answer.text + worker.log.read_text()
        postgres.stop()
        produce(kafka, STREAM[: len(LOTS)])
        worker.terminate()


def test_the_broker_paused_and_back(kafka, postgres):
    with worker_on(kafka, postgres.new_database()) as worker:
        eventually(worker.ready)
        produce(kafka, STREAM[:HALF])
        eventually(lambda: failures_seen(worker))
        kafka.pause()
        eventually(lambda: not worker.ready())
        worker.send(*STREAM[: HALF + 30])  # HTTP carries on, and its results queue up
        eventually(lambda: "delivery failed" in worker.log.read_text())
        assert not worker.ready()
        kafka.resume()
        produce(kafka, STREAM[HALF + 30 :])
        assert_nothing_lost_or_doubled(worker)
        eventually(worker.ready)
        eventually(lambda: worker.metrics(channel="kafka-out")["lotwatch_outbox_messages"] == 0)
        assert (
            dict(consume(kafka, "lotwatch.assessments"))[LOTS[0]]
            == undisturbed()[LOTS[0]]["assessment"]
        )
        kafka.pause()
        worker.terminate()


def test_the_broker_absent_at_start(tmp_path, database_url):
    kafka = Kafka(tmp_path)
    with worker_on(kafka, database_url) as worker:
        eventually(lambda: "kafka:" in worker.log.read_text())
        assert worker.http.get("/readyz").json()["parts"] == {"database": True, "kafka": False}
        worker.send(*STREAM[:30])
        with kafka:
            produce(kafka, STREAM[30:])
            assert_nothing_lost_or_doubled(worker)
            eventually(worker.ready)
        eventually(lambda: not worker.ready())
        worker.terminate()


def test_poison_as_the_only_message_of_its_batch(kafka, postgres):
    async def send(value):
        async with AIOKafkaProducer(bootstrap_servers=kafka.address) as producer:
            await producer.send_and_wait("lotwatch.events", value, LOTS[0].encode())

    with worker_on(kafka, postgres.new_database()) as worker:
        eventually(worker.ready)
        for count, poison in enumerate([None, b"\xff\x00\xfe", b'{"type": "failure"}'], 1):
            asyncio.run(send(poison))
            eventually(lambda count=count: len(worker.items("refused")) == count)
        produce(kafka, STREAM)
        assert_nothing_lost_or_doubled(worker)
        assert len(worker.items("refused")) == 3
