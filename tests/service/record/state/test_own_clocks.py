"""Lots on own clocks, through the API."""

import csv
import random
from datetime import datetime

import numpy as np
import pytest

from benchmarks.benches import in_a_queue
from estimators import Sample, fit
from service.pipeline.rebuild import rebuild
from tests.harness import (
    START,
    at,
    clock,
    confirmation,
    event,
    failure,
    reference_folder,
    retraction,
    started,
    typical_lives,
)


def own(units=20, **plan):
    return started(units, clocks="own", at=at(0), **plan)


def group(name, count, hours=0):
    return event("units_started", group=name, count=count, at=at(hours))


def batches(now=900, second=400, pace=1.0):
    """Two ovens of ten. The second starts later, and may run more slowly."""
    events = [own(stop_at_failures=16)]
    for name, start, rate, shift in (("a", 0, 1.0, 0), ("b", second, pace, 1)):
        age = (now - start) * rate
        events += [group(name, 10, start), clock(age, group=name, at=at(now))]
        events += [
            failure(f"{name}{n}", round(life), group=name, at=at(start + round(life) / rate))
            for n, life in enumerate(typical_lives(20)[shift::2])
            if life < age
        ]
    return events


def queue(until, units=12, stations=3, **plan):
    test = in_a_queue(
        np.random.default_rng(3).permutation(typical_lives(units)).round(),
        stations,
        plan.get("run_out"),
    )
    timed = []
    for n, (start, end, life) in enumerate(zip(test.starts, test.ends, test.lives, strict=True)):
        timed.append((start, 2, event("units_started", unit=f"u{n}", at=at(start))))
        last = failure(f"u{n}", life) if end - start == life else clock(end - start, unit=f"u{n}")
        timed.append((end, 1, last | {"at": at(end)}))
        timed += [
            (now, 0, clock(now - start, unit=f"u{n}", at=at(now)))
            for now in (*test.ends, until)
            if start < now < end
        ]
    ordered = [
        entry[2] for entry in sorted(timed, key=lambda entry: entry[:2]) if entry[0] <= until
    ]
    return [own(units, stations=stations, **plan), *ordered], test


def kinds(lot):
    return [doubt["kind"] for doubt in lot["doubts"]]


def hours_of(date):
    return (datetime.fromisoformat(date) - START).total_seconds() / 3600


@pytest.fixture(autouse=True)
def _later(service):
    service.wait(days=400)


def test_each_batch_counts_up_to_its_own_age(service):
    service.send(*batches())
    lot, lives = service.lot(), typical_lives(20).round()
    failed = [*lives[::2][lives[::2] < 900], *lives[1::2][lives[1::2] < 500]]
    wanted = fit(Sample(failed, removals=[900, 500], removal_counts=[4, 8]), "weibull")
    assert (lot["fit"]["mu"], lot["fit"]["sigma"]) == pytest.approx((wanted.mu, wanted.sigma))
    assert [lot[key] for key in ("failures", "removed", "running", "waiting")] == [8, 0, 12, 0]
    end = lot["completion"]
    assert end["median"] is None and "wait" in lot["unavailable"]["completion.median"]  # noqa: PT018
    assert hours_of(end["eta"]) == pytest.approx(900 + end["wait"]["median"], abs=0.01)
    assert service.metrics(lot="A")["lotwatch_lot_completion_wait"] == end["wait"]["median"]
    assert sum(each["chance"] for each in lot["own_clocks"]["likeliest"]) == pytest.approx(1)
    assert (kinds(lot), lot["walsh"]) == ([], None)
    assert "below the youngest running age" in lot["checks"]["wear_out"]["explanation"]
    listed = [
        (c["name"], c["age"], c["surviving"], c["rate"]) for c in service.items("lots/A/clocks")
    ]
    assert listed == [("a", 900, 4, pytest.approx(1)), ("b", 500, 8, pytest.approx(1))]


def test_a_slow_group_moves_the_date_and_the_deadline_but_not_the_wait(service):
    for name, events in (("A", batches()), ("B", batches(second=-100, pace=0.5))):
        plan = {"deadline": at(2000), "at": at(-100)}
        service.send(
            *(e | {"lot": name} | (plan if e["type"] == "lot_started" else {}) for e in events)
        )
    quick, slow = service.lot("A"), service.lot("B")
    assert slow["completion"]["wait"] == quick["completion"]["wait"]
    assert hours_of(slow["completion"]["eta"]) > hours_of(quick["completion"]["eta"]) + 200
    assert slow["deadline"]["miss_probability"] > quick["deadline"]["miss_probability"] + 0.15


def test_a_paused_group_keeps_its_age_while_the_other_runs(service):
    service.send(
        *batches(), clock(500, group="b", at=at(1000)), clock(1000, group="a", at=at(1000))
    )
    states = [(c["state"], c["age"]) for c in service.items("lots/A/clocks")]
    assert states == [("running", 1000), ("paused", 500)]
    assert kinds(service.lot()) == []


@pytest.mark.both_databases
def test_the_result_depends_only_on_the_set_of_events(service):
    events = [
        *batches(),
        event("lot_amended", revision=1, units=24),
        clock(50, unit="late", at=at(900)),
        clock(5000, group="b", at=at(899)),
        retraction("clock:5000@b") | {"at": at(900)},
        group("typo", 2, 10),
        retraction("group:typo"),
        event("failure", id="look", group="b", time=500, last_ok=450, count=2, at=at(900)),
        event("mode_assigned", target="a0", mode="seal"),
    ]
    results = []
    for seed in range(4):
        for each in random.Random(seed).sample(events, len(events)) if seed else events:
            service.post(each | {"lot": f"L{seed}"})
        results.append(service.lot(f"L{seed}") | {"lot": ""})
    assert [results[0][key] for key in ("failures", "running", "waiting", "doubts")] == [
        10,
        11,
        3,
        [],
    ]
    assert results[1:] == results[:1] * 3
    list(rebuild(service.pipeline))
    service.restart()
    assert service.lot("L2") | {"lot": ""} == results[0]


def test_a_queue_is_forecast_to_its_end(service):
    events, test = queue(2500, run_out=1200)
    for each in events:
        service.send(each)
    lot = service.lot()
    wait, left = lot["completion"]["wait"], test.ends.max() - 2500
    assert wait["lower"] < left < wait["upper"] <= lot["time_limit"]["wait"]
    assert lot["waiting"] == (test.starts > 2500).sum() > 0
    assert (
        service.get("lots/A/estimates", within=1e6)["failures_within"]["upper"]
        <= 3 + lot["waiting"]
    )
    for each in queue(1e4, run_out=1200)[0][len(events) - 3 :]:
        service.send(each)
    lot = service.lot()
    assert (lot["status"], lot["own_clocks"]["ran_out"]) == ("complete", (test.lives > 1200).sum())
    assert (service.alerts("doubt"), len(service.alerts("test_complete"))) == ([], 1)


def test_a_bench_that_stands_still_shifts_the_completion(service):
    events, _ = queue(3000, 24, 4)
    for each in events:
        service.send(each)
    assert service.alerts("completion_shift") == []
    running = [c for c in service.items("lots/A/clocks") if c["surviving"]]
    service.send(*(clock(c["age"], unit=c["name"], at=at(6000)) for c in running))
    (alert,) = service.alerts("completion_shift")
    assert "later in wall time" in alert["message"]


@pytest.mark.parametrize(
    ("first", "refused", "said", "cure"),
    [
        (
            started(),
            clock(5, unit="u"),
            "share one clock",
            event("lot_amended", revision=1, clocks="own"),
        ),
        (own(), failure("u", 5, group="ovn"), "unknown group 'ovn'", group("ovn", 3)),
        (own(2), group("a", 3), "amend `units`", event("lot_amended", revision=1, units=3)),
    ],
)
def test_what_a_lot_cannot_take_is_explained_and_applies_later(service, first, refused, said, cure):
    service.send(first)
    assert said in service.refusal(refused)
    assert kinds(service.lot()) == ["refused_events"]
    service.send(cure)
    lot = service.lot()
    assert (kinds(lot), lot["running"] > 0) == ([], True)


def test_other_slips_are_named(service):
    assert "needs `clocks`" in service.refusal(started(stations=2) | {"lot": "B"})
    service.send(own(4), group("a", 4))
    assert "name the `unit` or `group`" in service.refusal(clock(3))
    assert "name its `group`" in service.refusal(failure("u", 3))
    assert "new group" in service.refusal(group("a", 2))
    assert "4 have gone on test" in service.refusal(event("lot_amended", revision=1, units=3))


def test_retracting_a_groups_start_holds_its_events_until_it_starts_anew(service):
    service.send(own(), group("a", 2), failure("u", 5, group="a", at=at(5)), retraction("group:a"))
    assert (service.lot()["failures"], kinds(service.lot())) == (0, ["refused_events"])
    service.send(group("a", 12) | {"id": "again"})
    lot = service.lot()
    assert (lot["failures"], lot["running"], kinds(lot)) == (1, 11, [])


def test_more_units_than_stations_is_a_doubt_until_one_comes_off(service):
    service.send(own(stations=2), *(clock(9, unit=name, at=at(9)) for name in "uvw"))
    assert "3 units are running on 2 stations" in service.lot()["doubts"][0]["message"]
    service.send(failure("u", 9, at=at(9)))
    assert kinds(service.lot()) == []


def test_stale_ages_hold_back_a_fail_until_they_are_read(service):
    starts = [event("units_started", unit=f"u{n}", at=at(0)) for n in range(20)]
    readings = [clock(20, unit=f"u{n}", at=at(20)) for n in range(20)]
    failed = [failure(f"u{n}", 300 + 5 * n, at=at(300 + 5 * n)) for n in range(4)]
    service.send(own(requirement={"life": 400}), *starts, *readings, *failed)
    lot = service.lot()
    assert (kinds(lot), lot["doubts"][0]["withholds_verdict"]) == (["stale_ages"], True)
    service.send(*(clock(315, unit=f"u{n}", at=at(315)) for n in range(4, 20)))
    assert kinds(service.lot()) == []


def test_survivors_that_were_never_read_are_stale_without_any_date(service):
    starts = [event("units_started", unit=f"u{n}") for n in range(6)]
    service.send(started(6, clocks="own"), *starts, failure("u0", 400), failure("u1", 500))
    (doubt,) = service.lot()["doubts"]
    assert "still at age 0" in doubt["message"]
    service.send(confirmation(doubt["confirm"]))
    assert kinds(service.lot()) == []


def test_one_groups_mistyped_age_passes_nothing(service):
    service.send(own(22, requirement={"life": 500}), group("a", 11), group("b", 11, 450))
    service.send(clock(500, group="a", at=at(500)), clock(500, group="b", at=at(500)))
    lot = service.lot()
    assert (kinds(lot), lot["decision"]["verdict"]) == (["clock_too_fast"], None)
    assert lot["doubts"][0]["message"].startswith("Group 'b'")
    service.send(retraction(lot["doubts"][0]["retract"]))
    assert [c["age"] for c in service.items("lots/A/clocks")] == [500, 0]
    service.send(clock(500, group="b", at=at(950)))
    assert service.lot()["decision"]["verdict"] == "pass"


def test_readings_in_bulk_reach_their_units(service):
    service.send(own(200))
    service.send(*(clock(1 + n % 7, unit=f"u{n}", at=at(10)) for n in range(200)))
    lot = service.lot()
    assert (lot["running"], lot["own_clocks"]["youngest"], lot["own_clocks"]["oldest"]) == (
        200,
        1,
        7,
    )


def test_the_bearing_cages_next_300_hours(service):
    """Escobar and Meeker (1999). The figures are those of an integral over the same weights."""
    with (reference_folder() / "data" / "bearing_cage.csv").open() as file:
        rows = list(csv.DictReader(file))
    events = [started(1703, clocks="own")]
    for n, row in enumerate(rows):
        age, count = float(row["time"]), int(row["count"])
        if row["status"] == "failed":
            events.append(event("failure", id=str(n), time=age, count=count))
        else:
            events += [event("units_started", group=str(n), count=count), clock(age, group=str(n))]
    service.send(*events)
    found = service.get("lots/A/estimates", within=300)["failures_within"]
    assert (found["median"], found["lower"], found["upper"]) == (4, 1, 11)
    assert found["mean"] == pytest.approx(4.58, abs=0.01)
    assert (service.lot()["running"], kinds(service.lot())) == (1697, [])
