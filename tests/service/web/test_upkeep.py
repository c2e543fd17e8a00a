"""Edits, archiving, deleting, dismissing and muting."""

from itertools import permutations

from service.pipeline.ingest import Pipeline
from service.storage.outbox import Routes
from tests.harness import Service, at, clock, event, failure, failures, lotwatch, started
from tests.studies import oven_lives, ovens


def call(service, method, path, status=204, **options):
    response = service.http.request(method, f"/api/v1/{path}", **options)
    assert response.status_code == status, response.text
    return response


def copies(service, tmp_path):
    """The service after a rebuild, then another that has imported its export."""
    lotwatch("export", tmp_path / "log", "--database", service.url)
    assert lotwatch("rebuild", "--database", service.url).exit_code == 0
    yield service
    assert lotwatch("import", tmp_path / "log", "--database", tmp_path / "new.db").exit_code == 0
    with Service(tmp_path / "new.db") as imported:
        yield imported


def test_an_edit_replaces_its_entry_in_any_order_and_a_rival_edit_conflicts(service):
    nameless = event("failure", id="x", time=4125, count=2)
    first = event("failure", replaces="x", time=412, count=2, by="QA")
    second = event("removal", replaces="x (edit 1)", time=400, count=3)
    for number, order in enumerate(permutations([nameless, first, second])):
        service.send(*(each | {"lot": f"L{number}"} for each in [started(), *order, *order]))
        lot = service.lot(f"L{number}")
        assert (lot["failures"], lot["removed"], lot["clock"], lot["notes"]) == (0, 3, 400, [])
    assert "already corrected" in service.refusal(first | {"lot": "L0", "time": 413})


def test_a_refused_edit_leaves_its_entry_in_doubt(service):
    service.send(started(), failure("u1", 4125))
    service.refusal(failure("u1", -412, replaces="u1"))
    assert (service.lot()["clock"], len(service.lot()["doubts"])) == (4125, 1)
    service.send(failure("u1", 412, replaces="u1"))
    assert (service.lot()["clock"], service.lot()["doubts"]) == (412, [])


def test_only_a_lot_that_is_over_is_archived_and_a_stop_by_hand_is_no_news(service):
    def shelves():
        return [len(service.items("lots", archived=which)) for which in (False, True)]

    service.send(started(), event("lot_archived"))
    assert shelves() == [1, 0]
    service.send(event("lot_stopped", time=5))
    assert (shelves(), service.metrics(lot="A")) == ([0, 1], {})
    service.send(event("lot_restored"), event("lot_archived"))
    assert (shelves(), service.metrics(lot="A")["lotwatch_lot_clock"]) == ([1, 0], 5)
    service.send(started(lot="B"), event("lot_stopped", lot="B", time=5, rig="oven"))
    assert [bool(a["acknowledged_at"]) for a in service.alerts("test_complete")] == [True, False]


def test_a_deleted_lot_stays_deleted(service, tmp_path):
    events = [started(), *failures([10, 20]), *(clock(21 + n, at=at(21 + n)) for n in range(60))]
    service.send(*events)
    service.refusal(failure("u1", 11))
    assert "`confirm`" in call(service, "DELETE", "lots/A", 422).text
    call(service, "DELETE", "lots/A", 422, params={"confirm": "B"})
    call(service, "DELETE", "lots/B", 404, params={"confirm": "B"})
    call(service, "DELETE", "lots/A", params={"confirm": "A"})
    assert service.items("refused") == service.items("alerts") == []
    for each in copies(service, tmp_path):
        assert each.post(*events[:3])["accepted"] == each.post(*events[3:])["accepted"] == 0
        assert [item["event"]["type"] for item in each.items("lots/A/events")] == ["lot_deleted"]
        assert each.items("lots") == each.items("waiting") == []
        assert "was deleted" in call(each, "GET", "lots/A", 404).text


def test_a_deleted_cell_leaves_its_study(service):
    events = ovens(2000, oven_lives(seed=2, units=3))
    service.send(*events)
    cell = max(service.items("lots"), key=lambda lot: lot["failures"])
    before = service.get("studies/S")["failures"]
    late = event("failure", lot=cell["lot"], id="late", time=1)
    service.post(late, event("lot_deleted", lot=cell["lot"], confirm=cell["lot"]))
    assert service.get("studies/S")["failures"] == before - cell["failures"] < before


def test_dismissing_settles_that_refusal_alone_and_a_held_event_never_applies(service, tmp_path):
    service.send(started(2), *failures([10, 20]))
    service.post(failure("a", -1), failure("b", -1), failure("c", 30), clock(-1))
    for refused in service.items("refused"):
        if '"a"' not in refused["text"]:
            call(service, "POST", f"refused/{refused['id']}/dismiss", json={"by": "QA"})
    call(service, "POST", "refused/999/dismiss", 404)
    service.send(event("lot_amended", revision=1, units=5))
    for each in copies(service, tmp_path):
        assert (each.lot()["failures"], each.lot()["doubts"][0]["events"]) == (2, ["a"])
        assert sum(not item["resolved_at"] for item in each.items("refused")) == 1


def test_a_snoozed_alert_notifies_nobody_until_the_snooze_ends(service, tmp_path):
    def sent():
        return service.metrics(channel="mail")["lotwatch_outbox_messages"]

    def wait(**length):
        service.wait(**length)
        service.pipeline.wake_due_lots()

    service.use(Pipeline(service.database, lambda: service.now, Routes(alert=("mail",))))
    service.send(started(silence_after=60))
    wait(minutes=2)
    path = f"alerts/{service.alerts('rig_silent')[0]['id']}/mute"
    call(service, "POST", path, 422, json={"comment": " "})
    call(service, "POST", path, 422, json={"comment": "late", "until": at(0)})
    call(service, "POST", path, json={"comment": "cable on order", "until": at(24)})
    service.send(clock(0.01))
    wait(minutes=2)
    again = service.alerts("rig_silent")[1]
    assert (sent(), again["comment"], bool(again["acknowledged_at"])) == (1, "cable on order", True)
    assert service.metrics(lot="A", kind="rig_silent")["lotwatch_lot_alerts_muted"] == 1
    wait(hours=24)
    assert (sent(), service.alerts("rig_silent")[1]["acknowledged_at"]) == (2, None)

    call(service, "POST", path, json={"comment": "retired"})
    for each in copies(service, tmp_path):
        assert [mute["comment"] for mute in each.items("mutes", lot="A")] == ["retired"]
        call(each, "DELETE", "mutes", params={"lot": "A", "kind": "rig_silent"})
        assert each.items("mutes") == []


def test_every_route_that_writes_obeys_the_tokens_and_the_origin(tmp_path):
    tokens = {"read_token": "a-read-token", "write_token": "a-write-token"}
    with Service(tmp_path / "lots.db", **tokens) as service:
        paths = service.http.get("/openapi.json").json()["paths"]
        writes = [(m, path) for path, methods in paths.items() for m in methods if m != "get"]
        assert {("delete", "/api/v1/lots/{lot}"), ("delete", "/api/v1/mutes")} < set(writes)
        for headers, status in [
            ({}, 401),
            ({"Authorization": "Bearer a-read-token"}, 403),
            ({"Authorization": "Bearer a-write-token", "Sec-Fetch-Site": "cross-site"}, 403),
        ]:
            may_ask = "a-read-token" in headers.get("Authorization", "")
            answers = {
                service.http.request(method, path, headers=headers).status_code
                for method, path in writes
                if not (may_ask and path.endswith("/what-if"))
            }
            assert answers == {status}
