import json
import socketserver
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from service.outputs.outbox.people import Notifier
from service.outputs.outbox.relay import PartlyDelivered
from service.storage.outbox import Message
from tests.harness import event, eventually, started
from tests.servers import Worker, free_port


@contextmanager
def receiver(port, refuse=lambda body: False):
    """A webhook. Yields the titles of the alerts that it has taken."""
    taken = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            refused = refuse(body)
            taken.extend([] if refused else [body["title"]])
            self.send_response(500 if refused else 200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield taken
        server.shutdown()


def finish(worker, lot):
    worker.send(started(lot=lot), event("lot_stopped", lot=lot, time=1))
    return f"lotwatch: {lot}: test complete"


def test_a_dead_receiver_blocks_nothing_and_gets_its_alerts_after_a_restart(tmp_path):
    alive, dead = free_port(), free_port()
    urls = f"json://127.0.0.1:{dead}/hook-s3cret json://127.0.0.1:{alive}/"
    with receiver(alive) as at_once, Worker(tmp_path, LOTWATCH_NOTIFY=urls) as worker:
        titles = [finish(worker, lot) for lot in ("A", "<b>B</b>")]
        eventually(lambda: at_once == titles)
        eventually(lambda: "delivery failed" in worker.log.read_text())
        assert worker.metrics(channel="notify-1")["lotwatch_outbox_messages"] == 2
        worker.terminate()
        worker.start()
        with receiver(dead) as late:
            eventually(lambda: sorted(late) == sorted(titles))
        assert at_once == titles
        assert "Connection refused" in worker.log.read_text()
        assert "hook-s3cret" not in worker.log.read_text()


def test_two_workers_notify_once_and_a_refused_alert_steps_aside(tmp_path, postgres):
    port = free_port()
    flags = ["--database", postgres.new_database(), "--notify", f"json://127.0.0.1:{port}/"]
    with (
        receiver(port, refuse=lambda body: "refused" in body["title"]) as taken,
        Worker(tmp_path, *flags) as first,
        Worker(tmp_path, *flags) as second,
    ):
        finish(first, "refused")
        titles = [finish(worker, f"lot-{n}") for n, worker in enumerate([first, second] * 4)]
        eventually(lambda: first.metrics(channel="notify-1")["lotwatch_outbox_messages"] == 1)
        assert taken == titles


@contextmanager
def mail_server(port, dead):
    """Yields each recipient of each mail that it has taken."""
    taken = []

    class Session(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 ready\r\n")
            recipients = []
            for line in self.rfile:
                answer = b"250 ok"
                if line.upper().startswith(b"RCPT"):
                    recipients.append(line.decode().partition("<")[2].partition("@")[0])
                    answer = b"550 no such mailbox" if recipients[-1] in dead else answer
                elif line.upper().startswith(b"DATA"):
                    self.wfile.write(b"354 go on\r\n")
                    list(iter(self.rfile.readline, b".\r\n"))
                    taken.extend(name for name in recipients if name not in dead)
                    recipients = []
                self.wfile.write(answer + b"\r\n")

    with socketserver.ThreadingTCPServer(("127.0.0.1", port), Session) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield taken
        server.shutdown()


def test_a_dead_mail_address_costs_the_others_nothing(tmp_path):
    port, dead = free_port(), {"bo"}
    people = ",".join(f"{name}@lab.test" for name in ("ann", "bo", "cy"))
    url = f"mailto://127.0.0.1:{port}?from=rig@lab.test&to={people}"
    with mail_server(port, dead) as taken, Worker(tmp_path, "--notify", url) as worker:
        for lot in "ABC":
            finish(worker, lot)
        eventually(lambda: len(taken) == 6)
        worker.terminate()
        assert "bo@lab.test" in worker.log.read_text()
        assert "no such mailbox" in worker.log.read_text()
        dead.clear()
        worker.start()
        eventually(lambda: worker.metrics(channel="notify-1")["lotwatch_outbox_messages"] == 0)
        assert sorted(taken) == sorted(["ann", "bo", "cy"] * 3)


@pytest.mark.parametrize("refused", ["ann", "bo"])
def test_those_in_copy_get_an_alert_once_whoever_is_refused(service, refused):
    port, dead = free_port(), {refused}
    people = "to=ann@lab.test&cc=bo@lab.test,ann@lab.test&bcc=cy@lab.test"
    notifier = Notifier(service.database, 1, f"mailto://127.0.0.1:{port}?from=r@lab.test&{people}")
    message = Message(1, "A", "alert", json.dumps({"kind": "overdue", "message": "late"}))
    with mail_server(port, dead) as taken:
        with pytest.raises(PartlyDelivered) as partly:  # which holds up no later alert
            notifier.deliver([message])
        dead.clear()
        notifier.deliver([message._replace(reached=partly.value.reached)])
    assert sorted(taken) == ["ann", "bo", "cy"]
