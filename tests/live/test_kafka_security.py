"""Tansu has no working TLS and no way to add a first user, which bounds what can be shown."""

import select
import socket
import socketserver
import ssl
import threading
from contextlib import contextmanager, suppress

import trustme
from faust.transport.drivers.aiokafka import credentials_to_aiokafka_auth

from service.process.settings import Settings
from service.sources.brokers.kafka import KafkaSource
from tests.harness import ROOT, eventually, lotwatch
from tests.live.scenario import failures_seen
from tests.servers import Kafka, Worker, free_port


@contextmanager
def tls_in_front(port, target, context):
    class Tunnel(socketserver.BaseRequestHandler):
        def handle(self):
            with (
                suppress(OSError),
                context.wrap_socket(self.request, server_side=True) as client,
                socket.create_connection(("127.0.0.1", target)) as broker,
            ):
                while True:
                    for end in select.select([client, broker], [], [])[0]:
                        if not (data := end.recv(2**16)):
                            return
                        (broker if end is client else client).sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", port), Tunnel) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield
        server.shutdown()


def test_mutual_tls(tmp_path, monkeypatch):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.configure_trust(context)
    context.verify_mode = ssl.CERT_REQUIRED
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("worker").private_key_and_cert_chain_pem.write_to_path(
        tmp_path / "own.pem"
    )
    monkeypatch.setenv("LOTWATCH_KAFKA_CERT_FILE", str(tmp_path / "own.pem"))
    port = free_port()
    with Kafka(tmp_path, behind_port=port) as kafka, tls_in_front(port, kafka.port, context):
        replay = ["replay", ROOT / "examples" / "imotor_170c.csv", "--kafka", kafka.address]
        assert lotwatch(*replay).exit_code == 1  # it does not trust the broker yet
        monkeypatch.setenv("LOTWATCH_KAFKA_CA_FILE", str(tmp_path / "ca.pem"))
        assert lotwatch(*replay).exit_code == 0
        with Worker(tmp_path, "--kafka", kafka.address) as worker:
            eventually(lambda: failures_seen(worker) == 7)


def test_a_refused_login_is_not_ready_and_not_logged(tmp_path):
    login = {"LOTWATCH_KAFKA_USERNAME": "me", "LOTWATCH_KAFKA_PASSWORD": "k-s3cret"}
    with (
        Kafka(tmp_path, "--authentication") as kafka,
        Worker(tmp_path, "--kafka", kafka.address, **login) as worker,
    ):
        eventually(lambda: "kafka: " in worker.log.read_text())
        assert not worker.ready()
        assert "k-s3cret" not in worker.log.read_text()


def test_faust_logs_in_as_the_other_clients_do(service):
    settings = Settings(
        kafka="127.0.0.1:9092",
        kafka_tls=True,
        kafka_username="me",
        kafka_password="pw",
        kafka_sasl_mechanism="SCRAM-SHA-512",
    )
    source = KafkaSource(service.pipeline, settings)
    given = credentials_to_aiokafka_auth(source._credentials())
    assert given["security_protocol"] == "SASL_SSL"
    assert given.items() <= source._options.items()
