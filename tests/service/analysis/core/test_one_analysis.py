"""The assessment, its history, the questions, the plots and a comparison give the same numbers."""

import pytest

from service.analysis.assessment.build import assess
from service.analysis.core.analysis import analyse
from service.pipeline.rebuild import rebuild
from service.storage.stored_lots import read_lot
from tests.harness import failures, started
from tests.matrix import KINDS, LIVES, covering

AGE, USUAL = float(LIVES[11]), covering(KINDS)


def close(expected):
    """A stored shape has been through 1/σ and back."""
    return pytest.approx(expected, rel=1e-9)


def facts_of(service, name):
    with service.pipeline.read(name) as connection:
        return read_lot(connection, name, service.now).facts


@pytest.mark.parametrize(
    "kind",
    [pytest.param(k, marks=[pytest.mark.exhaustive] * (k not in USUAL)) for k in KINDS],
    ids=str,
)
def test_every_answer_about_a_lot_agrees(service, kind):
    name, start = str(kind), kind.start(kind.modes == "excluded" or bool(kind.standard))
    service.send(*start)  # a cell's history borrows from as much of its batch as is in
    service.send(*kind.until(AGE))
    lot = service.lot(name)
    b10, end, coming = lot["life"]["b10"], lot["completion"], lot["next_failure"]
    is_measured = kind.standard == "measured"
    borrows = kind.in_a_study and kind.modes == "none" and not is_measured
    assert (end["borrowed_from"] is not None) == borrows

    def asked(**questions):
        return service.get(f"lots/{name}/estimates", **questions)

    answers = asked(fraction=0.1, age=b10["estimate"], within=coming["wait"]["upper"])
    assert answers["life"] == close(b10 | {"fraction": 0.1})
    assert answers["reliability"]["estimate"] == pytest.approx(
        0.9, abs=3e-3 if is_measured else 1e-3
    )
    assert answers["failures_within"]["median"] >= 1
    # The planned last failure comes within its median wait about half of the time.
    count = asked(within=end["wait"]["median"])["failures_within"]
    assert abs(count["median"] - (end["rank"] - lot["failures"] - 0.5)) <= 0.5

    plots = service.http.get("/ui/lot", params={"lot": name}).json()["plots"]
    assert "internal error" not in f"{plots} {lot}"
    fan = next(trace for trace in plots["failures"]["traces"] if trace["name"] == "Forecast")
    origin = 0 if kind.clocks == "own" else lot["clock"]
    assert fan["x"][1] == close(origin + coming["wait"]["median"])
    assert (fan["x"][-1], fan["y"][-1]) == (close(origin + end["wait"]["median"]), end["rank"])
    if kind.standard != "replaced":  # which has no ages to plot
        line = next(trace for trace in plots["probability"]["traces"] if trace["name"] == "Fit")
        assert close(b10["estimate"]) in line["x"]

    service.send(started(5, lot="other"), *failures([5, 9, 12], lot="other"))
    assert service.get("compare", lot=[name, "other"])["lots"][0]["life"] == close(b10)

    if kind.clocks == "shared":
        service.send(*kind.until(float(LIVES[12]), since=AGE))
        then = [e for e in service.items(f"lots/{name}/history") if e["clock"] == AGE][-1]
        again = assess(analyse(facts_of(service, name).as_of(AGE))).model_dump(mode="json")
        assert then["life"]["b10"] == b10
        assert again["life"]["b10"] == close(b10)
        assert then["completion"]["wait"] == end["wait"]
        if not kind.in_a_study:  # cut back to this age, the hotter cell has not ended yet
            assert again["completion"]["wait"] == close(end["wait"])


CAN_CHANGE = [
    kind
    for number, kind in enumerate(KINDS)
    if kind.clocks == "shared" and kind.standard not in ("measured", "replaced")
    if kind.standard or number % 7 == 0
]


@pytest.mark.parametrize("kind", CAN_CHANGE, ids=str)
def test_a_change_from_now_on_goes_with_every_kind_of_lot(service, kind):
    name, change = str(kind), {"type": "units_added", "count": 6}
    if kind.in_a_study:
        change = {"type": "stress_changed", "stress": {"temperature": 135}}
    named = {} if kind.in_a_study else {"group": "first"}
    later = [e | named if "unit" in e else e for e in kind.until(900, since=AGE)]
    service.send(*kind.start(), *kind.until(AGE), change | {"lot": name, "time": AGE}, *later)
    lot, paths = service.lot(name), ("report", "data.csv", "estimates?age=99&within=99")
    texts = [service.http.get(f"/api/v1/lots/{name}/{path}") for path in paths]
    texts += [service.http.get(f"/ui/{page}?lot={name}") for page in ("lot", "conventional")]
    texts += [service.http.get(f"/ui/study?study={name}")] if kind.in_a_study else []
    assert all(text.is_success and "internal error (" not in text.text for text in texts)
    hours = LIVES.clip(max=900).sum() + (not kind.in_a_study) * 6 * (900 - AGE)
    assert lot["survival"]["total_time"] == close(hours)
    assert (lot["life"] is None) == kind.in_a_study
    list(rebuild(service.pipeline))
    assert service.lot(name)["decision"] == lot["decision"]
