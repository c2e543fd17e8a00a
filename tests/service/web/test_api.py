import json
import re
from urllib.parse import quote

import jsonschema
import pytest

from service.web import intake
from tests.harness import clock, failure, failures, started

NAMES = ["a/b", "a/history", "50%2F", 'x"<script>\\', "リレー #7?", "'; DROP TABLE lots; --"]


def test_one_event_an_array_and_ndjson_are_taken(service):
    def post(body):
        response = service.http.post("/api/v1/events", content=body)
        return response.status_code, response.json()

    assert post(json.dumps(started())) == (200, {"accepted": 1, "duplicates": 0, "rejected": []})
    status, receipt = post(f"{json.dumps(started())}\n{{broken\n{json.dumps(clock(5))}\n")
    assert (status, receipt["accepted"], receipt["duplicates"]) == (422, 1, 1)
    assert receipt["rejected"][0]["index"] == 1
    assert service.items("refused")[0]["text"] == "{broken"


def test_bytes_that_are_not_text_can_still_be_listed(service):
    body = b'{"type": "clock", "lot": "\xff\\u0000", "time": 1, "\\ud800": 2}'
    assert service.http.post("/api/v1/events", content=body).status_code == 422
    assert "clock" in service.items("refused")[0]["text"]


def test_a_body_past_the_limit_is_refused(service, monkeypatch):
    monkeypatch.setattr(intake, "LARGEST_BODY", 100)
    assert service.http.post("/api/v1/events", json=failures(range(9))).status_code == 413


def test_a_broken_database_answers_503(service):
    with service.database.write() as connection:
        connection.exec_driver_sql("ALTER TABLE lots RENAME TO elsewhere")
    assert service.http.post("/api/v1/events", json=started()).status_code == 503
    assert [service.http.get(path).status_code for path in ("/readyz", "/healthz")] == [503, 200]


@pytest.mark.parametrize("name", NAMES)
def test_any_name_stays_text(service, name):
    service.send(started(lot="a"), started(lot=name), failure("u", 5, lot=name))
    assert service.lot(name)["lot"] == name
    assert len(service.items(f"lots/{quote(name, safe='')}/history")) == 1
    assert service.metrics(lot=name)["lotwatch_lot_failures"] == 1


@pytest.mark.parametrize(("path", "field"), [("lots", "lot"), ("lots/A/history", "seq")])
def test_cursors_walk_a_list_once(service, path, field):
    service.send(started(), *failures(range(1, 8)), *(started(lot=name) for name in NAMES))
    seen, page = [], service.get(path, limit=3)
    while page["next_cursor"]:
        seen += page["items"]
        page = service.get(path, limit=3, cursor=page["next_cursor"])
    walked = [item[field] for item in seen + page["items"]]
    assert len(walked) == 7
    assert walked == [item[field] for item in service.items(path)]
    assert service.http.get(f"/api/v1/{path}", params={"cursor": "!"}).status_code == 422


def test_both_spellings_of_an_accent_name_one_lot(service):
    service.send(started(lot="Pr\u00fcf"), failure("u", 5, lot="Pru\u0308f"))
    assert service.lot("Pru\u0308f")["failures"] == 1


def test_answers_match_the_openapi_document(service):
    service.post(started(6), *failures(range(1, 8)), started(lot="B"), clock(1, lot="C"))
    document = service.http.get("/openapi.json").json()
    for reference in set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(document))):
        assert reference in document["components"]["schemas"]
    for route in ("lots", "lots/{lot}", "lots/{lot}/history", "alerts", "refused", "waiting"):
        answer = document["paths"][f"/api/v1/{route}"]["get"]["responses"]["200"]
        schema = answer["content"]["application/json"]["schema"]
        found = service.get(route.format(lot="A"))
        assert found.get("items", True)
        jsonschema.validate(found, schema | {"components": document["components"]})


def test_the_documentation_page_needs_no_other_host(service):
    sources = re.findall(r'(?:src|href)="([^"]+)"', service.http.get("/docs").text)
    assert len(sources) >= 2
    assert all(url.startswith("/") for url in sources)
    assert {service.http.get(url).status_code for url in sources} == {200}
