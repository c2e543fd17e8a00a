import logging

import pytest

from service.process.logs import Redactor
from service.process.settings import Settings
from tests.harness import Service, lotwatch, started

READ, WRITE = "a-read-token", "a-write-token"


def status(service, method, path="/api/v1/events", **headers):
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    return service.http.request(method, path, json=started(), headers=headers).status_code


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        ({}, 200),
        ({"origin": "http://localhost"}, 200),
        ({"origin": "http://localhost:9999"}, 403),
        ({"origin": "null"}, 403),
        ({"sec_fetch_site": "same-site"}, 403),
        ({"host": "rebound.example", "origin": "http://rebound.example"}, 403),
    ],
)
def test_only_the_services_own_pages_may_write(service, headers, expected):
    assert status(service, "POST", **headers) == expected
    assert len(service.items("lots")) == (expected == 200)


def test_tokens_divide_readers_from_writers(tmp_path):
    with Service(
        tmp_path / "lots.db", read_token=READ, write_token=f"an-old-token {WRITE}"
    ) as service:
        for token, reading, writing in [("wrong", 401, 401), (READ, 200, 403), (WRITE, 200, 200)]:
            for path in ("/api/v1/lots", "/metrics"):
                assert status(service, "GET", path, authorization=f"Bearer {token}") == reading
            assert status(service, "POST", authorization=f"Bearer {token}") == writing
        assert [status(service, "GET", path) for path in ("/api/v1/alerts", "/readyz")] == [
            401,
            200,
        ]


def test_another_address_needs_tokens_or_an_opt_out(tmp_path):
    assert (
        "--no-auth"
        in lotwatch("serve", "--host", "0.0.0.0", "--database", tmp_path / "x.db").stderr
    )
    with Service(tmp_path / "lots.db", host="0.0.0.0", no_auth=True) as service:
        assert status(service, "POST", host="lab-server") == 200


@pytest.mark.parametrize(
    "flags",
    [
        ["--notify", "nonsense://s3cret"],
        ["--mqtt", "mqtt://me:s3cret"],
        ["--kafka", "me:s3cret@127.0.0.1"],
    ],
)
def test_a_refused_setting_is_not_echoed(flags, tmp_path, monkeypatch):
    monkeypatch.setattr(logging, "basicConfig", lambda **_: None)
    result = lotwatch("serve", "--port", 0, "--database", tmp_path / "x.db", *flags)
    assert result.exit_code == 1
    assert "s3cret" not in result.output


def test_secrets_are_struck_from_any_text():
    settings = Settings(database="postgresql://me:p%40ss@127.0.0.1/x", kafka_password="k-secret")
    assert Redactor(settings)("p@ss, p%40ss, k-secret at 127.0.0.1") == "***, ***, *** at 127.0.0.1"
