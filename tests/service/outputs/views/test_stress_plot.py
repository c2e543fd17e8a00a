import pytest

from tests.harness import clock, event, failure, failures, started
from tests.studies import oven_lives, ovens, study_amended, study_started


def stress_plot(service):
    plot = service.http.get("/ui/study", params={"study": "S"}).json()["plots"]["stress-1"]
    return plot, {trace["name"]: trace for trace in reversed(plot["traces"])}


def cell(level, name="amplitude", **plan):
    return started(4, lot=f"S-{level}", study="S", stress={name: level}, **plan)


def test_a_cell_that_is_left_out_stays_on_the_axes_with_its_survivors(service):
    lives = oven_lives(units=8, ovens=(105, 125, 150))
    service.send(*ovens(400, lives), study_amended(left_out={"S-150": "melted"}))
    plot, traces = stress_plot(service)
    (left, right), (bottom, top) = plot["x"]["range"], plot["y"]["range"]
    assert traces["Left out"]["y"] == [life for life in lives[150] if life <= 400]
    assert traces["Left out, not failed"]["y"] == [400]
    assert all(left < x < right for x in traces["Left out"]["x"])
    assert all(10**bottom < y < 10**top for y in traces["Left out"]["y"])
    assert "150" in plot["x"]["ticktext"]


def test_fatigue_is_an_s_n_curve_whose_run_outs_differ_from_running_units(service):
    own = {"time_unit": "cycles", "clocks": "own", "run_out": 5e6}
    service.send(
        study_started(relations={"amplitude": "power"}, use={"amplitude": 200}),
        cell(400, time_unit="cycles"),
        *failures([1e5, 2e5], lot="S-400"),
        event("lot_stopped", lot="S-400", time=4e5),
        cell(300, **own),
        *(event("units_started", lot="S-300", unit=unit) for unit in "abcd"),
        failure("a", 2e6, lot="S-300"),
        clock(5e6, lot="S-300", unit="b"),
        clock(3e6, lot="S-300", unit="c"),
        event("removal", lot="S-300", unit="d", time=1e6),
    )
    plot, traces = stress_plot(service)
    assert (plot["title"], plot["x"]["type"]) == ("S-N curve", "log")
    level_at = dict(zip(plot["y"]["tickvals"], plot["y"]["ticktext"], strict=True))
    assert [level_at[place] for place in sorted(level_at)] == ["200", "300", "400"]

    def marks(name):
        return [(x, level_at[y]) for x, y in zip(traces[name]["x"], traces[name]["y"], strict=True)]

    assert marks("Run-out →") == [(5e6, "300"), (4e5, "400")]
    assert plot["traces"][-1]["text"] == ["→", "→2"]
    assert marks("Still running") == [(3e6, "300")]
    assert marks("Removed") == [(1e6, "300")]
    b10, median = traces["B10 life"]["x"], traces["Median"]["x"]
    assert b10 == sorted(b10, reverse=True)
    assert all(early < late for early, late in zip(b10, median, strict=True))


@pytest.mark.parametrize(
    ("name", "unit", "title"),
    [("load", "kilocycles", "S-N curve"), ("load", "hours", None), ("ΔT", "cycles", None)],
)
def test_an_s_n_curve_is_in_cycles_and_not_of_a_temperature(service, name, unit, title):
    study = study_started(relations={name: "power"}, use={name: 20})
    service.send(study, cell(40, name, time_unit=unit), clock(10, lot="S-40"))
    assert stress_plot(service)[0]["title"] == (title or f"Life against {name}")
