import re

import pytest

from estimators import Sample, forecast
from tests.harness import clock, event, failure, failures, started, typical_lives

LIVES = typical_lives(50).round(1)


def pages(service):
    """The text of the first page, and of the rest."""
    main = service.http.get("/api/v1/lots/A/report").text.partition("<main>")[2]
    main = re.sub(r"<script>.*", "", main, flags=re.DOTALL)
    halves = main.partition("<h2>Doubts</h2>")[::2]
    return [" ".join(re.sub(r"<[^>]+>", " ", half).split()) for half in halves]


def test_a_stopped_lot_has_a_first_page_to_sign_and_its_record_behind(service):
    names = [f"form-2hc1i9zmtv3{n}" for n in range(12)]
    plan = {"distribution": "weibull", "stop_at_failures": 40, "requirement": {"life": 100}}
    service.send(
        event("lot_started", units=50, product="Seal <b>4</b>", conditions="85 °C", **plan),
        *(event("failure", id=name, time=time) for name, time in zip(names, LIVES, strict=False)),
        event("failure", id="form-aaaaaaaaaa", replaces=names[3], time=LIVES[3] + 1, by="shift 2"),
        event("lot_amended", revision=1, engineer="Lab 2", reason="handed over"),
        event("lot_stopped", time=540, reason="the rig was needed"),
    )
    first, rest = pages(service)
    for words in (
        "Seal &lt;b&gt;4&lt;/b&gt; Conditions 85 °C Engineer Lab 2",
        "50 units: 12 failed, 38 unfailed at 540 hours",
        "At most 10% of the units may fail by 100 hours, to be shown with 90% confidence (R90/C90)",
        "Passed The lot passes",
        "decided at 100 hours, and 12 more failures came after that",
    ):
        assert words in first
    times = [*LIVES[:3], LIVES[3] + 1, *LIVES[4:12]]
    saved = float(
        re.search(r"Stopping early saved about ([\d,]+) hours", first)[1].replace(",", "")
    )
    end = forecast(Sample(times, 50, 540), "weibull", rank=40).median
    assert saved == pytest.approx(end - 540, rel=0.01)
    order = ["handed over", "shift 2", "the rig was needed", "Methods", "Data"]
    assert sorted(order, key=rest.index) == order
    assert not re.search(r"form-|running|Stop:", first + rest.partition("Alerts raised")[0])
    assert "form-" not in rest


@pytest.mark.parametrize(
    ("events", "headline", "saved"),
    [
        ([], "Test in progress", "None so far"),
        ([clock(1000)], "Test finished", "None: the test ran to its planned end"),
        ([event("lot_stopped", time=400)], "stopped at 400 hours, when 1 of 5", "up to 600 hours"),
    ],
)
def test_the_time_saved_is_never_invented(service, events, headline, saved):
    service.send(started(units=5, stop_at_time=1000), failure("a", 300), *events)
    first, _ = pages(service)
    assert headline in first
    assert saved in first


def test_units_removed_at_the_lots_age_do_not_come_back_from_its_csv_as_running(service):
    service.send(started(), *failures([310, 640]), event("removal", id="x", count=5, time=640))
    service.http.post(
        "/api/v1/files?lot=B", content=service.http.get("/api/v1/lots/A/data.csv").text
    )
    assert (service.lot("B")["removed"], service.lot("B")["running"]) == (5, 13)
