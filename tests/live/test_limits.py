import json
import resource
import socket
import zipfile
from io import BytesIO

import pytest

from service.events import limits
from service.storage import refusals
from tests.harness import COMMAND, clock, event, failures, started
from tests.servers import Worker

MIB = 2**20


def zip_bomb():
    out = BytesIO()
    with (
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.xml", "w") as member,
    ):
        for _ in range(200):
            member.write(bytes(MIB))
    return out.getvalue()


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_past_each_limit_comes_a_refusal_within_a_memory_cap(tmp_path):
    one = json.dumps(clock(1)).encode()
    with Worker(tmp_path, command=COMMAND) as worker:
        worker.send(started(1_000_000), *failures([5, 9, 12]))
        resource.prlimit(worker.process.pid, resource.RLIMIT_DATA, (700 * MIB,) * 2)
        for path, body, status, message in [
            ("events", (bytes(MIB) for _ in range(33)), 413, "over 32 MiB"),
            ("events", b"[" + b"[]," * (10 * MIB) + b"[]]", 422, "too long"),
            ("events", b"[" + b"0," * (15 * MIB) + b"0]", 422, "too long"),
            ("events", b"1\n" * (15 * MIB), 422, "too long"),
            ("events", b"\n".join([one] * 50_001), 422, "50,000 events"),
            ("events", b"[" * 100_000 + b"]" * 100_000, 422, "nested too deeply"),
            ("events", json.dumps(clock(1, lot="x" * 30 * MIB)), 422, "at most 200"),
            ("events", json.dumps(started(10**9 + 1)), 422, "`units`"),
            ("files", zip_bomb(), 422, "unpacks to over"),
            ("files", b"time\n" + b"1\n" * (15 * MIB), 422, "500,000 rows"),
            ("files", b"time,status\n" + b"1," * (15 * MIB) + b"1", 422, "columns"),
        ]:
            answer = worker.http.post(f"/api/v1/{path}", content=body)
            assert (answer.status_code, message in answer.text) == (status, True), answer.text[:300]
        with socket.create_connection(("127.0.0.1", worker.port), timeout=30) as client:
            client.sendall(b"GET /metrics HTTP/1.1\r\nX-Long: ".ljust(64 * 1024 + 1, b"x"))
            assert b"headers are over 64 KiB" in client.recv(1000)
        worker.send(event("failure", id="many", time=20, count=400_000))
        assert worker.lot()["completion"]["rank"] == 1_000_000


def test_the_counted_limits(service, monkeypatch):
    monkeypatch.setattr(limits, "MOST_WAITING_EVENTS", 3)
    monkeypatch.setattr(limits, "MOST_RECORDS_A_LOT", 4)
    monkeypatch.setattr(refusals, "REFUSALS_KEPT", 2)
    events = failures(range(1, 6))
    assert [r["index"] for r in service.post(*events)["rejected"]] == [3, 4]
    service.send(started(), events[3])
    assert "limit of 4" in service.refusal(events[4])
    assert service.lot()["failures"] == 4
    assert ["limit of 4" in kept["reason"] for kept in service.items("refused")] == [False, True]
