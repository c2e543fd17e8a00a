"""Tests that are run honestly, however untidily, raise no doubt."""

from datetime import timedelta

import numpy as np
import pytest

from service.events.models import EVENT
from service.record.facts.data_checks import DataChecks
from service.record.state.ledger import Ledger
from service.record.state.lot_state import LotState
from service.record.state.records import Logged
from tests.harness import START, at, clock, event, failure, started


def honest_test(random):
    """Events with the hour at which each happened, from a rig with pauses and two speeds."""
    unit, rate = [("hours", 1), ("minutes", 60), ("cycles", 900), ("km", 0.3)][random.integers(4)]
    rigs = [[{}], [{"rig": "a"}], [{"rig": "a"}, {"rig": "b"}]][random.integers(3)]
    events, hour, age = [(0.0, started(500, time_unit=unit))], 0.0, 0.0
    step = random.choice([0.02, 1, 24])
    for number in range(random.integers(5, 120)):
        pause = random.exponential(60 * step) * (random.random() < 0.05)
        run = step * random.choice([1, 1, 1, 0, 3])
        if run and random.random() < 0.3:
            part = random.random() * run
            events.append((hour + pause + part, failure(f"u{number}", age + part * rate)))
        hour, age = hour + pause + (run or step), age + run * rate
        events += [(hour, clock(age, **rig)) for rig in rigs]
    return [*events, (hour, event("lot_stopped", time=age))][: len(events) + random.integers(2)]


def doubts_along(arrivals):
    """Those that would be shown after any event, had the lot no verdict."""
    ledger, found = Ledger(LotState()), []
    for seq, (hour, sent) in enumerate(arrivals, 1):
        ledger.apply(Logged(seq, EVENT.validate_python(sent), START + timedelta(hours=hour)))
        found += [c for c in DataChecks(ledger, {}).concerns if not c.only_for_a_verdict]
    return found, ledger


def dated(events):
    return [(hour, sent | {"at": at(hour)}) for hour, sent in events]


def backlog(events, random):
    first, last = sorted(random.integers(0, len(events), 2))
    return [
        (max(hour, events[last][0]) if n >= first else hour, sent)
        for n, (hour, sent) in enumerate(events)
    ]


def one_late(events, random):
    late = random.integers(1, len(events) - 1)
    moved = events[late]
    rest, place = events[:late] + events[late + 1 :], random.integers(late, len(events))
    return [*rest[:place], (rest[place - 1][0], moved[1]), *rest[place:]]


WAYS = {
    "undated": lambda events, _: events,
    "dated": lambda events, _: dated(events),
    "undated backlog": backlog,
    "dated backlog": lambda events, random: backlog(dated(events), random),
    "undated, one late": one_late,
    "dated, one late": lambda events, random: one_late(dated(events), random),
    "undated replay": lambda events, _: [(n * 1e-4, sent) for n, (_, sent) in enumerate(events)],
    "dated replay": lambda events, _: [(90_000.0, sent) for _, sent in dated(events)],
    "only the start dated": lambda events, _: dated(events)[:1] + events[1:],
}


@pytest.mark.parametrize("way", WAYS)
def test_an_honest_rig_raises_no_doubt(way):
    for seed in range(40):
        random = np.random.default_rng(seed)
        found, ledger = doubts_along(WAYS[way](honest_test(random), random))
        assert not found, (seed, found[0].finding)
        assert len(ledger.state.timeline.marks) < 60


def test_a_slipped_point_is_found_wherever_it_falls_and_stays_found():
    for seed in range(60):
        random = np.random.default_rng(seed)
        events = dated(honest_test(random))
        place = random.integers(len(events) // 2, len(events))
        hour, sent = events[place]
        events[place] = hour, sent | {"time": 100 * sent["time"] + 1000, "id": "slip"}
        _, ledger = doubts_along(events)
        assert any("slip" in c.events for c in DataChecks(ledger, {}).concerns), seed


def test_dated_events_give_the_same_doubts_in_any_order(service):
    events = [started(50, at=at(0)), *(clock(hour, at=at(hour)) for hour in range(10, 400, 10))]
    events += [clock(4125, at=at(412)), event("retraction", target="clock:300", at=at(301))]
    service.wait(hours=500)
    results = []
    for lot in "ABCD":
        order = np.random.default_rng(ord(lot)).permutation(len(events))
        for number in order:
            service.send(events[number] | {"lot": lot})
        results.append(service.lot(lot)["doubts"])
    assert results[0][0]["events"] == ["clock:4125"]
    assert results == results[:1] * 4


def test_a_rig_may_announce_its_lot_at_every_boot(service):
    service.send(started(50, at=at(0), requirement={"life": 600}), clock(400, at=at(400)))
    assert service.send(started(50, at=at(401), requirement={"life": 600}))["duplicates"] == 1
    service.send(clock(402, at=at(403)), clock(600, at=at(601)))
    assert service.lot()["doubts"] == []
    assert service.lot()["decision"]["verdict"] == "pass"
