"""What real clusters and their other clients do, that a plain test never would."""

import asyncio
import json
import socket
import socketserver
import struct
import threading
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.protocol import fetch

from service.process.settings import Settings
from service.sources.brokers.kafka_client import ensure_topics
from service.storage import tables
from service.storage.database import Database
from tests.harness import eventually, failures, started
from tests.live.scenario import consume, failures_seen
from tests.servers import Kafka, Worker, free_port

TOPIC, FETCH, OFFSET_OUT_OF_RANGE = "lotwatch.events", 1, 1
EVENTS = [started(50), *failures(range(1, 20))]


@contextmanager
def watched_broker(folder):
    """A broker behind a proxy that counts connections, keeps fetches and can fail one."""
    seen, port = SimpleNamespace(connections=0, fetches=[], out_of_range=False), free_port()

    def frames(end):
        with suppress(OSError), end.makefile("rb") as stream:
            while size := stream.read(4):
                yield stream.read(int.from_bytes(size))

    def answer(broker, client, versions):
        for frame in frames(broker):
            if (version := versions.pop(frame[:4], None)) and seen.out_of_range:
                response = getattr(fetch, f"FetchResponse_v{version}").decode(frame[4:])
                for _, partitions in response.topics:
                    partitions[:] = [(p[0], OFFSET_OUT_OF_RANGE, *p[2:]) for p in partitions]
                    seen.out_of_range = False
                frame = frame[:4] + response.encode()
            with suppress(OSError):
                client.sendall(len(frame).to_bytes(4) + frame)

    class Proxy(socketserver.BaseRequestHandler):
        def handle(self):
            seen.connections += 1
            with suppress(OSError), socket.create_connection(("127.0.0.1", kafka.port)) as broker:
                versions = {}
                arguments = broker, self.request, versions
                threading.Thread(target=answer, args=arguments, daemon=True).start()
                for frame in frames(self.request):
                    api, version, _, name = struct.unpack_from(">hhih", frame)
                    if api == FETCH:
                        versions[frame[4:8]] = version
                        seen.fetches.append(frame[10 + name :])
                    broker.sendall(len(frame).to_bytes(4) + frame)

    with (
        Kafka(folder, behind_port=port) as kafka,
        socketserver.ThreadingTCPServer(("127.0.0.1", port), Proxy) as server,
    ):
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield kafka, seen
        server.shutdown()


def worker_on(kafka, **variables):
    variables |= {"LOTWATCH_KAFKA_PARTITIONS": "1", "LOTWATCH_KAFKA_SESSION_SECONDS": "6"}
    return Worker(kafka.folder, "--kafka", kafka.address, **variables)


def produce(kafka, events, **options):
    async def send():
        async with AIOKafkaProducer(bootstrap_servers=kafka.address, **options) as producer:
            for event in events:  # padded, since what does not shrink is not compressed
                await producer.send_and_wait(TOPIC, json.dumps(event).ljust(999).encode())

    asyncio.run(send())


def test_codecs_stray_variables_and_a_fetch_out_of_range(tmp_path):
    stray = {"APP_VERSION": "1.4.2", "BROKER_URL": f"kafka://127.0.0.1:{free_port()}"}
    with watched_broker(tmp_path) as (kafka, seen), worker_on(kafka, **stray) as worker:
        eventually(worker.ready)
        for number, codec in enumerate(["gzip", "lz4", "snappy", "zstd"]):
            produce(kafka, EVENTS[number::4], compression_type=codec)
        eventually(lambda: failures_seen(worker) == 19)
        assert {request[16] for request in seen.fetches} == {1}  # the level read_committed
        eventually(lambda: worker.metrics(channel="kafka-out")["lotwatch_outbox_messages"] == 0)

        connections, fetches = seen.connections, len(seen.fetches)
        with pytest.raises(AssertionError):
            eventually(lambda: seen.connections > connections + 1, seconds=3)
        assert len(seen.fetches) > fetches
        assert worker.metrics(part="kafka")["lotwatch_losses_total"] == 0

        seen.out_of_range = True
        eventually(lambda: worker.metrics(outcome="duplicate")["lotwatch_events_total"] == 20)
        assert worker.metrics(part="kafka")["lotwatch_losses_total"] == 1


def test_a_log_that_ends_before_the_committed_offset_is_read_again(tmp_path):
    async def commit_beyond_the_end():
        options = {"bootstrap_servers": kafka.address, "enable_auto_commit": False}
        async with AIOKafkaConsumer(group_id="lotwatch", **options) as consumer:
            consumer.assign([TopicPartition(TOPIC, 0)])
            await consumer.commit({TopicPartition(TOPIC, 0): 20})

    with Kafka(tmp_path) as kafka:
        asyncio.run(ensure_topics(Settings(kafka=kafka.address, kafka_partitions=1), [TOPIC]))
        produce(kafka, EVENTS[:10])
        asyncio.run(commit_beyond_the_end())
        with worker_on(kafka) as worker:
            eventually(lambda: failures_seen(worker) == 9)
            produce(kafka, EVENTS[10:15])
            eventually(lambda: failures_seen(worker) == 14)
            assert "lost its tail" in worker.log.read_text()
            worker.terminate()
            worker.start()  # the lower offset was committed
            produce(kafka, EVENTS[15:16])
            eventually(lambda: failures_seen(worker) == 15)
            assert worker.metrics(outcome="duplicate")["lotwatch_events_total"] == 0


def test_a_message_too_large_to_send_lets_the_others_pass(tmp_path):
    database, row = Database(str(tmp_path / "lotwatch.db")), {"channel": "kafka-out", "lot": "A"}
    with database.write() as connection:
        bodies = ["1", "2" * 2**21, "3"]
        connection.execute(
            tables.outbox.insert(), [row | {"kind": "assessment", "body": body} for body in bodies]
        )
    database.close()
    with Kafka(tmp_path) as kafka, Worker(tmp_path, "--kafka", kafka.address) as worker:
        eventually(lambda: worker.metrics(channel="kafka-out")["lotwatch_outbox_messages"] == 0)
        assert consume(kafka, "lotwatch.assessments")[-2:] == [("A", 1), ("A", 3)]
        assert worker.metrics(part="kafka-out")["lotwatch_losses_total"] == 1
        assert "too large for Kafka" in worker.log.read_text()
