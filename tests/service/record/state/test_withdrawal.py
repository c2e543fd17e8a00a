"""Taking an entry out in place has to give what a replay of the whole log gives."""

import random
from datetime import timedelta

import pytest

from service.events.parsing import validate
from service.record.facts.data_checks import DataChecks
from service.record.state.ledger import Ledger
from service.record.state.lot_state import LotState
from service.record.state.records import Logged
from tests.harness import START, at, event, retraction, started


def untidy_log(rng, own_clocks):
    """With slipped points, late reports, pauses, and some lots with few dates or none."""
    whose = [{"group": "g"}, {"unit": "a"}, {"unit": "b"}] if own_clocks else [{}]
    is_dated, dated_reports, hour = rng.random() < 0.7, rng.choice([0.3, 1]), 0.0
    log = [(0.0, started(400, at=at(0), clocks="own" if own_clocks else "shared"))]
    log += [(0.0, event("units_started", group="g", count=200))] * own_clocks
    for number in range(rng.choice([10, 60, 200])):
        hour += rng.choice([0.1, 1, 1, 5])
        kind = rng.choices(["clock", "failure", "removal"], [7, 2, 1])[0]
        slip = rng.choices([1, 10, 0.5], [90, 1, 20 * (kind != "clock")])[0]
        has_date = is_dated and (kind == "clock" or rng.random() < dated_reports)
        fields = {"time": round(hour * slip, 2)} | ({"at": at(hour)} if has_date else {})
        if kind == "clock":
            fields |= rng.choice(whose)
        else:
            fields |= {"unit": f"u{number}"} | rng.choice([whose[0], {}])
            fields |= {"mode": "leak"} if kind == "failure" else {}
        log.append((hour + rng.choice([0, 0, 0, 0, 30]) * is_dated, event(kind, **fields)))
    log.sort(key=lambda pair: pair[0])
    return [Logged(n, validate(e), START + timedelta(hours=h)) for n, (h, e) in enumerate(log, 1)]


def outcome(ledger):
    state, checks = ledger.state, DataChecks(ledger, {})
    tracks = [("", "", state), *state.roster.clocks()]

    def dated(readings):
        return any(not point.on_receipt for point in readings.points[1:]) and readings.points

    return {
        "clocks": [(name, t.latest_time, dated(t.readings)) for _, name, t in tracks],
        "units": [(name, line.running) for _, name, line in state.roster.clocks()],
        "roster": state.roster.model_dump(
            include={"placed", "group_of", "grouped", "last_failure"}
        ),
        "rest": (ledger.observations, state.modes, state.retracted),
        "doubts": [(concern.kind, concern.confirm) for concern in checks.concerns],
    }


def compare(seed, own_clocks):
    """For each retraction, whether it was done in place."""
    rng = random.Random(seed)
    ledger, log = Ledger(LotState()), untidy_log(rng, own_clocks)
    for entry in log:
        ledger.apply(entry)
    names = list(dict.fromkeys(entry.event.name for entry in log[2:]))
    slips = sorted(log[2:], key=lambda entry: -entry.event.time)[:4]
    others = [names[0], *names[:-6:-1], *rng.sample(names, 4)]
    for name in dict.fromkeys([*(e.event.name for e in slips), *others]):
        log.append(Logged(len(log) + 1, validate(retraction(name)), log[-1].received_at))
        ledger.apply(log[-1])
        replayed = Ledger(ledger.state.model_copy(deep=True), ledger.observations.values())
        assert replayed.retime(log) == []
        named = [entry for entry in log if entry.event.name == name]
        in_place = ledger.withdraw(name, named, lambda a, b, _: [e for e in log if a <= e.seq <= b])
        if not in_place:
            ledger.retime(log)
        assert outcome(ledger) == outcome(replayed), (seed, name)
        yield in_place


@pytest.mark.parametrize("own_clocks", [False, True])
def test_it_agrees_with_a_replay_and_mostly_does_without_one(own_clocks):
    in_place = [each for seed in range(16) for each in compare(seed, own_clocks)]
    assert 0.5 < sum(in_place) / len(in_place) < 1
