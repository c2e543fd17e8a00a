import re

import pytest

from service.analysis.results.comparison import Comparison
from service.cli.comparison_summary import print_comparison
from tests.harness import clock, event, failure, failures, started, typical_lives


def send(service, name, scale, failed=8, **plan):
    lives = typical_lives(10, scale, 4)[:failed]
    service.send(started(10, lot=name, **plan), *failures(lives, lot=name))


def test_the_ratio_is_that_of_the_lots_own_lives_and_names_the_better(service, capsys):
    send(service, "old", 100)
    send(service, "new", 400, distribution="auto", time_unit="h")
    found = service.get("compare", lot=["new", "old"], fraction=0.5)
    (ratio,), lives = found["ratios"], [service.lot(n)["life"]["median"] for n in ("new", "old")]
    assert ratio["estimate"] == pytest.approx(lives[1]["estimate"] / lives[0]["estimate"])
    assert found["lots"][0]["life"] == pytest.approx(lives[0])
    assert ratio["watched_lower"] < ratio["lower"] < ratio["upper"] < ratio["watched_upper"] < 1
    assert found["best"] == "new"
    assert re.match(
        r"new is better than old .* median life of new is 3\.9\d times", found["sentence"]
    )
    print_comparison(Comparison(**found))
    assert "old ÷ new" in capsys.readouterr().out

    assert service.refusal(failure("typo", -5, lot="new"))
    held = service.get("compare", lot=["new", "old"])
    assert (held["best"], held["ratios"][0]["withheld"]) == (None, True)
    assert "the events of new are in doubt" in held["sentence"]


def test_several_lots_of_any_kind_are_compared_and_drawn_with_their_names_as_text(service):
    name = "<b>&lot=x"
    send(service, name, 100, 10, distribution="lognormal")
    service.send(started(30, lot="quiet"), clock(900, lot="quiet"))
    own = [failure(n, 90 + 9 * n, lot="own", mode="ab"[n % 2]) for n in range(6)]
    service.send(
        started(8, lot="own", clocks="own"), *own, event("clock", lot="own", unit=7, time=200)
    )
    lots = [name, "quiet", "own"]
    found = service.get("compare", lot=lots)
    assert [(r["better"], r["method"]) for r in found["ratios"]] == [
        ("quiet", "count"),
        (None, None),
        ("quiet", "count"),
    ]
    assert found["sentence"].startswith("quiet is better than each of the other lots")
    parts = service.http.get("/ui/compare", params={"lot": "\n".join(lots)})
    page = service.http.get("/compare", params={"lot": lots})
    assert name not in str(parts.json()["parts"]) + page.text
    assert "No unit of quiet has failed" in parts.json()["plots"]["comparison"]["caption"]


def test_fewer_failures_are_told_apart_from_a_longer_life(service):
    send(service, "old", 100)
    service.send(started(10, lot="new"), clock(130, lot="new"))
    found = service.get("compare", lot=["old", "new"])
    assert (found["best"], found["ratios"][0]["fewer_failures"]) == (None, "new")
    assert re.match(r"new fails less often than old .* not yet show .* B10", found["sentence"])


def test_what_cannot_be_compared_is_refused_with_its_cause(service):
    service.send(started(lot="A"), started(lot="B", time_unit="cycles"), started(lot="C"))
    for lots, status, reason in (
        ("A", 422, "2 to 8 lots"),
        ("AA", 422, "named twice"),
        ("AB", 422, "B in cycles"),
        ("AZ", 404, "no lot named 'Z'"),
    ):
        answer = service.http.get("/api/v1/compare", params={"lot": list(lots)})
        assert (answer.status_code, reason in answer.json()["detail"]) == (status, True)
    assert "no unit has failed yet" in service.get("compare", lot=["A", "C"])["sentence"]
