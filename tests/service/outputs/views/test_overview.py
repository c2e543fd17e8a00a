import re

import pytest

from tests.harness import event, failure, failures, started, typical_lives


def listing(service, **filters):
    return service.http.get("/ui/overview", params=filters).json()["parts"]["lots"]


def order(service, **filters):
    return " ".join(re.findall(r'<a id="lot-([^"]+)"', listing(service, **filters)))


def test_it_sorts_naturally_by_any_column_with_empty_cells_last(service):
    service.send(*(started(lot=name) for name in ("L10", "l9", "L100")))
    service.send(*failures(typical_lives(20, 900, 1)[:3], lot="L10"))
    service.send(*failures(typical_lives(20, 90, 4)[:4], lot="L100"))
    assert order(service, sort="name") == "l9 L10 L100"
    assert order(service) == order(service, sort="?") == "L100 L10 l9"  # the first to end
    assert order(service, sort="-name") == order(service, sort="-progress") == "L100 L10 l9"
    assert order(service, sort="life") == order(service, sort="-shape") == "L100 L10 l9"
    assert order(service, sort="-life") == "L10 L100 l9"
    for column in re.findall(r'data-sort="(\w+)"', listing(service)):
        assert len(order(service, sort=column).split()) == 3
    assert f"β</small> {service.lot('L100')['fit']['shape']:.2f}" in listing(service)


def test_archived_lots_are_kept_apart_and_deleted_ones_are_gone(service):
    service.send(*(started(lot=name) for name in "ABC"), event("lot_stopped", time=1))
    assert order(service, sort="name") == "A B C"
    service.send(event("lot_archived", revision=1), event("lot_deleted", lot="C", confirm="C"))
    assert [order(service, show=show) for show in ("", "finished", "archived")] == ["B", "", "A"]
    assert order(service, q="a") == "A"


@pytest.mark.both_databases
def test_a_search_finds_a_units_serial(service):
    service.send(
        started(), failure("SN-0042", 7), failure("<i>_%", 8), started(lot="B", clocks="own")
    )
    service.send(event("units_started", lot="B", unit="SN-0043"), started(lot="C"))
    assert (order(service, q="sn-004"), order(service, q="SN-0043")) == ("A B", "B")
    assert order(service, q=" SN-0042\xa0") == "A"
    assert "failed at age 7" in listing(service, q="0042")
    assert "&lt;i&gt;_%" in listing(service, q="i>_%")
    assert [order(service, q=text) for text in ("SN", "S_-0042", "SN\0-", "units")] == [""] * 4
