"""Failure modes through the API, and every kind of lot together with every other."""

import csv
import json

import numpy as np
import pytest

from benchmarks.benches import with_modes
from service.analysis.assessment.build import assess
from service.analysis.core.analysis import analyse
from service.events.models import EVENT
from service.outputs.views.downloads import data_csv
from service.outputs.views.lot_view import view_of
from service.outputs.views.plots import draw
from service.outputs.views.rendering import macro
from service.record.facts.gathering import ledger_of, table_facts
from tests.harness import (
    START,
    clock,
    event,
    failure,
    failures,
    lotwatch,
    reference_folder,
    retraction,
    started,
    typical_lives,
)

TEST = with_modes(np.random.default_rng(4), 40, {"early": (0.7, 4000), "wear": (4, 1000)})
FAILED = [
    failure(f"u{n}", TEST.lives[n].round(1), mode=TEST.modes[n]) for n in TEST.lives.argsort()[:20]
]


def assigned(target, mode, **fields):
    return event("mode_assigned", target=target, mode=mode, **fields)


def test_the_shock_absorbers_modes(service):
    """Meeker and Escobar (1998), as survreg fits them."""
    with (reference_folder() / "data" / "shock_absorber_modes.csv").open() as file:
        rows = list(csv.DictReader(file))
    events = [
        failure(n, row["time"], mode=row["mode"])
        if row["status"] == "failed"
        else event("removal", unit=n, time=float(row["time"]))
        for n, row in enumerate(rows)
    ]
    service.send(started(len(rows), time_unit="km"), *events)
    modes = service.lot()["modes"]
    for name, figures in (("M1", (31205.8, 3.38395)), ("M2", (40865.9, 2.82221))):
        assert (modes[name]["fit"]["scale"], modes[name]["fit"]["shape"]) == pytest.approx(
            figures, rel=2e-6
        )
    assert modes["M1"]["life_without"]["b10"]["estimate"] == pytest.approx(
        modes["M2"]["life"]["b10"]["estimate"]
    )


@pytest.mark.both_databases
def test_a_mode_set_later_gives_what_it_would_have_at_once(service):
    bare = [{key: value for key, value in each.items() if key != "mode"} for each in FAILED]
    later = [assigned(each["unit"], each["mode"], revision=2) for each in FAILED]
    wrong = assigned(FAILED[0]["unit"], "fixture")
    service.send(started(40), *FAILED)
    service.send(*(e | {"lot": "B"} for e in (*later[:9], started(40), *bare, *later[9:], wrong)))
    lot = service.lot()
    assert service.lot("B") | {"lot": "A"} == lot
    assert lot["by_mode"]
    assert lot["life"]["b10"]["estimate"] < lot["modes"]["early"]["life_without"]["b10"]["estimate"]
    assert len(service.items("lots/B/history")) == 20


def test_a_failure_sent_again_with_a_mode_is_told_how_to_set_it(service):
    service.send(started(), failure("u", 5))
    assert "send mode_assigned" in service.refusal(failure("u", 5, mode="seal"))
    service.send(assigned("u", "seal"), assigned("nobody", "seal"))
    lot = service.lot()
    assert (list(lot["modes"]), lot["doubts"]) == (["seal"], [])
    assert any("'nobody', which matches no failure" in note for note in lot["notes"])
    assert "higher `revision`" in service.refusal(assigned("u", "leak"))
    service.send(assigned("u", None, revision=2))
    assert (service.lot()["modes"], service.lot()["doubts"]) == ({}, [])


def test_a_mode_that_is_left_out_counts_as_removals_in_the_verdict_alone(service):
    faults = [failure(f"f{n}", 10 + n, mode="fixture") for n in range(6)]
    required = {"life": 500, "exclude_modes": ["fixture"]}
    service.send(started(30, requirement=required), *faults, clock(500))
    lot = service.lot()
    assert (lot["failures"], lot["decision"]["verdict"]) == (6, "pass")
    assert "leaving out 6 failures by fixture" in lot["decision"]["reason"]
    service.send(assigned("f0", None))  # a failure with no mode is never left out
    assert service.lot()["decision"]["verdict"] is None
    assert len(service.alerts("verdict_withdrawn")) == 1


def test_a_verdict_by_modes_is_the_first_crossing_and_stays(service):
    service.send(started(40, requirement={"life": 8}))
    verdicts = []
    for each in FAILED:
        service.send(each)
        verdicts.append(service.lot()["requirement"]["verdict"])
    first = next(filter(None, verdicts))
    assert first["outcome"] == "pass"
    assert verdicts[-1] == first


def test_a_new_mode_raises_one_alert_and_metrics_have_a_limit(service):
    service.send(started(40), failure("a", 5, mode="seal"), failure("b", 6, mode="seal"))
    assert service.alerts("new_mode") == []
    service.send(failure("c", 7, mode='<b>"leak'), failure("d", 8, mode='<b>"leak'))
    (alert,) = service.alerts("new_mode")
    assert (alert["details"], alert["failures"]) == ({"modes": ['<b>"leak']}, 3)
    assert service.metrics(lot="A", mode='<b>"leak')["lotwatch_lot_mode_failures"] == 2
    report = service.http.get("/api/v1/lots/A/report").text
    assert "&lt;b&gt;&#34;leak" in report
    assert '<b>"leak' not in report
    service.send(retraction("c"), retraction("d"))
    assert not service.alerts("new_mode")[0]["active"]
    service.send(*(failure(n, 10 + n, mode=f"mode {n}") for n in range(12)))
    assert service.http.get("/metrics").text.count("lotwatch_lot_mode_failures{") == 8


def test_two_spellings_of_a_mode_are_pointed_out(service):
    required = {"life": 5, "exclude_modes": ["fixture fault"]}
    service.send(started(requirement=required), failure("a", 5, mode="Fixture-Fault"))
    assert "count as different" in service.lot()["doubts"][0]["message"]


MODELS = [{"distribution": name} for name in ("auto", "normal", "exponential")]
MODELS += [{"shape": 2}, {"shape": [1.5, 3]}, {"distribution": "lognormal", "sigma": 0.5}]


@pytest.mark.parametrize("seed", range(36))
def test_any_lot_is_assessed_and_drawn_without_an_internal_error(seed):
    rng = np.random.default_rng(seed)
    is_own, failures = seed % 3 > 0, int(rng.choice([0, 1, 2, 3, 5, 12]))
    plan = started(16, **MODELS[seed // 3 % 6]) | {"precision": {"relative_width": 0.5}}
    plan |= {"requirement": {"life": 100, "exclude_modes": ["b"] * (seed % 2)}}
    plan |= {"clocks": "own", "stations": 2, "run_out": 1500} if seed % 3 == 2 else {}
    events = [plan | {"clocks": "own"} if is_own else plan]
    for n, life in enumerate(rng.permutation(typical_lives(16))[:failures]):
        found = rng.choice([life, life, 500 * np.ceil(life / 500), life * (n > 0)])
        more = {"last_ok": found - 500} if found != life and found else {}
        mode = rng.choice(["a", "a", "b", "b", f"c{n}", None])
        events.append(failure(n, found, **more, **({"mode": str(mode)} if mode else {})))
    if is_own:
        events += [clock(rng.choice([0, 40, 900, 1500]), unit=f"r{n}") for n in range(seed % 4)]
    ledger = ledger_of(map(EVENT.validate_python, events))
    facts = table_facts("A", ledger)
    lot = assess(analyse(facts))
    view = view_of(lot, facts, ledger, [], START)
    said = [*lot.unavailable.values(), *(plot["caption"] for plot in draw(view).values())]
    assert not [reason for reason in said if "internal error" in reason]
    assert lot.failures + lot.removed + lot.running + lot.waiting == 16
    for part in ("summary", "estimates", "modes", "clocks", "checks"):
        assert "None<" not in macro("lot_parts.html", part, view, 20)
    rows = list(csv.reader(data_csv(view).splitlines()))[1:]
    assert sum(int(row[2]) for row in rows) == 16 - lot.waiting


def test_the_history_of_a_table_forecasts_the_end_by_mode_as_the_live_lot_did(service, tmp_path):
    table = tmp_path / "modes.csv"
    rows = [f"{each['time']},failed,{each['mode']}" for each in FAILED]
    table.write_text(
        "\n".join(["time,status,mode", *rows, *[f"{FAILED[-1]['time']},running,"] * 20])
    )
    flags = "--distribution", "weibull", "--stop-at-failures", 20, "--history", "--json"
    steps = json.loads(lotwatch("analyze", table, *flags).stdout)["history"]
    service.send(started(40, stop_at_failures=20), *FAILED[:14])
    live = service.lot()
    assert live["by_mode"]
    assert steps[13]["end"]["median"] == live["completion"]["median"]


def test_naming_the_modes_of_weak_units_keeps_their_weak_fraction(service):
    weak = failures(typical_lives(20, 100))
    named = [each | {"mode": ("void", "crack")[n % 2]} for n, each in enumerate(weak)]
    for lot, failed in (("A", weak), ("B", named)):
        events = started(100, distribution="auto", stop_at_failures=50), *failed, clock(1000)
        service.send(*(each | {"lot": lot} for each in events))
    plain, with_modes = service.lot("A"), service.lot("B")
    assert with_modes["completion"]["never_probability"] > 0.99
    for part in ("weak_fraction", "completion", "life"):
        assert with_modes[part] == plain[part]
    assert with_modes["modes"].keys() == {"void", "crack"}
    assert [alert["lot"] for alert in service.alerts("weak_fraction")] == ["A", "B"]

    service.send(*(failure(f"w{age}", age, lot="B", mode="wear") for age in (1040, 1100)))
    worn = service.lot("B")
    assert (worn["by_mode"], worn["completion"]["never_probability"]) == (True, 0)
    assert worn["weak_fraction"]["probability"] > 0.5
    assert any("a new mode has appeared lately" in note for note in worn["notes"])


def test_failures_that_die_away_give_no_verdict_by_the_model_in_any_modes(service):
    lives = [20, 31, 38, 45, 52, 60, 66, 75, 88, 110]
    start = started(60, distribution="auto", requirement={"life": 100, "fraction": 0.4})
    service.send(start, *(failure(f"u{n}", t, mode="ab"[n % 2]) for n, t in enumerate(lives)))
    service.send(clock(900))
    assert service.lot()["checks"]["goodness_of_fit"]["state"] == "plateau"
    assert service.lot()["requirement"]["verdict"]["method"] == "count"
