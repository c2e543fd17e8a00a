import csv
import json
import mimetypes
import re

import pytest

from tests.harness import (
    ROOT,
    at,
    clock,
    event,
    failure,
    failures,
    lotwatch,
    started,
    typical_lives,
)

LIVES = typical_lives(50)
LOTS = {
    "unstarted": [],
    "no failures": [clock(90)],
    "one": failures(LIVES[:1]),
    "one, and time": [*failures(LIVES[:1]), clock(900)],
    "two": failures(LIVES[:2], dated=True),
    "wild": failures([1e-6, 1e7], dated=True),
    "dead on arrival": failures([0, 35, 52, 81]),
    "inspected": [
        event("failure", id=n, time=n * 99, last_ok=n * 99 - 99, count=n) for n in (1, 2, 3)
    ],
    "midway": failures(LIVES[:8], dated=True),
    "complete": failures(LIVES[:10], dated=True),
    "stopped": [*failures(LIVES[:4]), event("lot_stopped", time=400)],
}
PLOTS = {
    "failures",
    "completion",
    "probability",
    "reliability",
    "hazard",
    "life",
    "sigma",
    "mu",
    "outlook",
}
NOT_DRAWN = {
    "unstarted": PLOTS,
    "no failures": PLOTS - {"failures"},
    "one": PLOTS - {"failures", "probability"},
    "one, and time": {"completion", "outlook"},
    "two": {"outlook"},
    "wild": {"outlook"},
    "dead on arrival": {"outlook"},
    "stopped": {"outlook"},
}
"""The plots that cannot be drawn. One failure is enough for an exponential life."""


@pytest.mark.parametrize("family", ["normal", "weibull", "exponential"])
@pytest.mark.parametrize("stage", LOTS)
def test_every_plot_is_drawn_or_says_why_not(service, stage, family):
    goals = {
        "requirement": {"life": 150},
        "precision": {"relative_width": 0.5},
        "deadline": at(900),
    }
    service.send(started(50, distribution=family, stop_at_failures=10, **goals), *LOTS[stage])
    answer = service.http.get("/ui/lot", params={"lot": "A"})
    assert not re.search(r"internal error|NaN|Infinity|\bNone\b", answer.text)
    plots = answer.json()["plots"]
    drawn = {name for name, plot in plots.items() if plot.get("traces")}
    absent = ["sigma"] * (family == "exponential") + ["outlook"] * (
        stage in ("complete", "stopped")
    )
    assert plots.keys() == PLOTS - set(absent)
    has_all = family == "exponential" and stage not in ("unstarted", "no failures", "stopped")
    assert drawn == plots.keys() - (set() if has_all else NOT_DRAWN.get(stage, set()))
    assert all(
        plots[name]["caption"].startswith("Not available: ") for name in plots.keys() - drawn
    )
    assert service.http.get("/ui/overview").json()["parts"]["lots"].count('scope="row"') == 1


def test_the_fan_ends_at_the_completion_forecast(service):
    service.send(started(50, stop_at_failures=40), *failures(LIVES[:25]))
    plot, lot = (
        service.http.get("/ui/lot", params={"lot": "A"}).json()["plots"]["failures"],
        service.lot(),
    )
    traces = {trace["name"]: trace for trace in plot["traces"]}
    assert (traces["Forecast"]["x"][-1], traces["Forecast"]["y"][-1]) == (
        lot["completion"]["median"],
        40,
    )
    assert max(traces["90% interval"]["x"]) == lot["completion"]["upper"]
    assert traces["Walsh"]["x"] == [lot["walsh"]["time"]]


@pytest.mark.both_databases
def test_lots_that_need_attention_come_first_until_acknowledged(service):
    def order(**filters):
        html = service.http.get("/ui/overview", params=filters).json()["parts"]["lots"]
        return "".join(re.findall(r'href="lot\?lot=(\w)"', html))

    service.send(
        *(started(lot=name) for name in "ABC"), started(lot="D", deadline=at(-1), series="Relay")
    )
    service.send(event("failure", lot="B", id="all", count=20, time=1))
    assert (order(), order(show="attention"), order(q="relay"), order(limit=1)) == (
        "DACB",
        "D",
        "D",
        "D",
    )
    version = service.http.get("/ui/overview").json()["version"]
    assert service.http.get("/ui/overview", params={"since": version}).status_code == 204
    for alert in service.items("alerts"):
        assert service.http.post(f"/api/v1/alerts/{alert['id']}/acknowledge").status_code == 204
    assert service.http.get("/ui/overview", params={"since": version}).status_code == 200
    assert order() == "ACDB"
    assert service.http.get("/ui/lot", params={"lot": "D"}).text.count("Acknowledged") == 1


def test_no_csv_cell_can_become_a_formula_and_analyze_reads_it_back(service, tmp_path):
    names = ["=1+1", " @SUM(A1)", "-2", "+x", 'a;"=cmd', "b,=2", "plain-name"]
    service.send(started(), *(failure(name, 10 * n) for n, name in enumerate(names, 1)), clock(99))
    answer = service.http.get("/api/v1/lots/A/data.csv")
    for separator in ",;":
        cells = [
            cell
            for row in csv.reader(answer.text.splitlines(), delimiter=separator)
            for cell in row
        ]
        assert not [cell for cell in cells if cell.strip(' "').startswith(tuple("=+-@"))]
    assert "plain-name" in answer.text
    (tmp_path / "A.csv").write_bytes(answer.content)
    again = lotwatch("analyze", tmp_path / "A.csv", "--distribution", "weibull", "--json")
    assert json.loads(again.stdout)["completion"]["upper"] == service.lot()["completion"]["upper"]


def test_a_report_never_overwrites_its_table(tmp_path):
    table = tmp_path / "lot.csv"
    table.write_bytes((ROOT / "examples" / "readouts.csv").read_bytes())
    assert "overwrite" in lotwatch("analyze", table, "--report", table).stderr
    assert table.read_text().startswith("time,")


def test_scripts_are_served_as_scripts_whatever_the_system_says(service):
    mimetypes.add_type("text/plain", ".js")
    service.restart()
    assert "javascript" in service.http.get("/static/lot.js").headers["content-type"]
