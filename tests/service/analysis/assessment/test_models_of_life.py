"""Auto, a weak fraction, a known shape and the engineer's questions, through the service."""

import json

import pytest

from tests.harness import ROOT, at, clock, event, failures, lotwatch, started, typical_lives

LIVES = typical_lives(50)
SHARED = ("life", "next_failure", "completion", "requirement", "families", "weak_fraction")


def test_a_lot_that_names_no_distribution_is_normal_in_its_fit_and_else_auto(service):
    plan = {"units": 50, "requirement": {"life": 150}, "stop_at_failures": 16}
    service.send(event("lot_started", **plan), *failures(LIVES[:10]))
    for name in ("auto", "normal"):
        service.send(started(lot=name, distribution=name, **plan), *failures(LIVES[:10], lot=name))
    service.restart()
    service.send(*(clock(500, lot=name) for name in ("A", "auto", "normal")))
    lot, auto, normal = map(service.lot, ("A", "auto", "normal"))
    assert (lot["distribution"], lot["fit"], lot["blue"]) == (
        "normal",
        normal["fit"],
        normal["blue"],
    )
    assert [lot[field] for field in SHARED] == [auto[field] for field in SHARED]
    assert "names no distribution" in lot["notes"][0]
    assert (normal["families"], normal["notes"]) == (None, [])

    heavier = max(auto["families"], key=lambda name: auto["families"][name]["weight"])
    assert (auto["fit"]["distribution"], auto["fit"]["mu"]) == (
        heavier,
        auto["families"][heavier]["mu"],
    )
    assert auto["completion"]["wait"]["upper"] == auto["completion"]["upper"] - 500
    assert 0 < auto["completion"]["never_probability"] < 0.03
    service.send(event("lot_amended", revision=1, distribution="normal"))
    assert service.lot()["life"] == normal["life"]


def test_a_weak_fraction_says_that_the_end_may_never_come(service):
    service.send(
        started(100, distribution="auto", at=at(0), deadline=at(9000), stop_at_failures=50)
    )
    service.send(*failures(typical_lives(20, 100), dated=True), clock(1000, at=at(1000)))
    lot = service.lot()
    assert lot["weak_fraction"]["lower"] < 0.2 < lot["weak_fraction"]["upper"]
    assert lot["completion"]["never_probability"] > 0.99
    assert set(lot["completion"]["wait"].values()) == {None}
    assert "may never come" in lot["decision"]["reason"]
    assert (lot["checks"]["goodness_of_fit"]["state"], lot["life"]["median"]) == ("plateau", None)
    assert "never come" in service.alerts("weak_fraction")[0]["message"]
    assert lot["deadline"]["miss_probability"] > 0.99
    assert service.metrics(lot="A")["lotwatch_lot_weak_fraction_probability"] > 0.99
    assert service.get("lots/A/estimates", within=1000)["failures_within"]["upper"] == 0
    page = service.http.get("/ui/lot?lot=A").text
    assert "May never come" in page
    assert "internal error" not in page + service.http.get("/api/v1/lots/A/report").text


def test_a_known_shape_passes_a_lot_before_its_required_life_and_says_so(service):
    service.send(started(100, shape=[1.5, 3], requirement={"life": 1000}), clock(500))
    assert service.lot()["decision"]["verdict"] is None
    assert service.lot()["requirement"]["lower"] == pytest.approx(
        500 * (10.536 / 2.59) ** (1 / 3), rel=1e-3
    )
    service.send(clock(700))
    lot = service.lot()
    assert (lot["decision"]["verdict"], lot["life"]["b10"]["estimate"]) == ("pass", None)
    assert (
        "rests on a Weibull shape of 1.50 to 3.00"
        in service.alerts("stop_recommended")[0]["message"]
    )
    assert service.get("lots/A/estimates", age=1000)["reliability"]["lower"] > 0.9
    assert "internal error" not in service.http.get("/ui/lot?lot=A").text


@pytest.mark.parametrize("shape", [6, [5, 8]])
def test_data_that_contradict_the_shape_raise_an_alert_and_take_over(service, shape):
    plan = {"requirement": {"life": 200}, "stop_at_failures": 40}
    service.send(started(50, shape=shape, **plan), *failures(LIVES[:30]))
    service.send(started(50, lot="B", **plan), *failures(LIVES[:30], lot="B"))
    assert service.alerts("shape_contradicted")[0]["active"]
    assert service.lot()["requirement"]["verdict"] == service.lot("B")["requirement"]["verdict"]


@pytest.mark.both_databases
def test_a_shape_is_learned_when_lots_of_its_series_finish(service):
    service.send(started(20, shape="series", series="K"), *failures(typical_lives(20)[:3]))
    before = service.lot()
    assert "no finished lot" in before["unavailable"]["known_shape"]
    for lot in "BC":
        service.send(started(30, lot=lot, series="K"), *failures(typical_lives(30, 50), lot=lot))
    after = service.lot()
    shape = after["known_shape"]
    assert (shape["learned_from"], shape["lower"] < 2 < shape["upper"] < 3) == (2, True)
    assert after["completion"]["upper"] < before["completion"]["upper"] / 10
    lotwatch("rebuild", "--database", service.url)
    assert service.lot()["completion"] == after["completion"]


@pytest.mark.parametrize(
    ("plan", "reason"),
    [
        ({"distribution": "exponential", "shape": 2}, "exponential life has shape 1"),
        ({"shape": [3, 1.5]}, "lower end of its range first"),
        ({"shape": [0, 2]}, "positive"),
        ({"shape": "2"}, "must be a number, a range"),
        ({"shape": 1e6}, "0.05 to 1,000"),
        ({"sigma": 0.5}, "takes `shape`"),
        ({"distribution": "lognormal", "shape": 2}, "takes `sigma`"),
        ({"shape": "series"}, "needs a `series`"),
    ],
)
def test_a_shape_that_cannot_be_is_refused_at_the_start_and_in_an_amendment(service, plan, reason):
    assert reason in service.refusal(started(lot="B", **plan))
    service.send(started())
    assert reason in service.refusal(event("lot_amended", revision=1, **plan))


def test_questions_get_the_same_answers_from_the_api_analyze_and_the_plot(service):
    table = ROOT / "examples" / "imotor_170c.csv"
    service.http.post("/api/v1/files?lot=A&distribution=auto", content=table.read_bytes())
    before, found = (
        service.lot(),
        service.get("lots/A/estimates", age=2000, fraction=0.1, within=900),
    )
    flags = ["--at-age", 2000, "--at-fraction", 0.1, "--within", 900, "--distribution", "auto"]
    assert json.loads(lotwatch("analyze", table, *flags, "--json").stdout)["estimates"] == found
    assert found["life"] == before["life"]["b10"] | {"fraction": 0.1}
    assert "life" not in service.get("lots/A/estimates", age=1)
    assert service.lot() == before
    traces = service.http.get("/ui/lot?lot=A").json()["plots"]["probability"]["traces"]
    assert "B10 life: 2,350 hours (1,010 to 3,110)" in str(traces)
    assert service.http.get("/api/v1/lots/A/estimates?fraction=1").status_code == 422
    assert "--at-age" in lotwatch("analyze", table, "--at-age", -1).stderr
    assert "lower end" in lotwatch("analyze", table, "--shape", "3:2").stderr
