"""A reading may be left unassessed until it is read, and nobody can tell."""

import math
import shutil

import numpy as np
import pytest

from service.events.parsing import validate
from service.pipeline.ingest import Pipeline
from service.storage.outbox import Routes
from service.storage.pending import pending_lots
from tests.harness import Service, at, clock, event, failure, failures, started, typical_lives
from tests.matrix import Kind


class Twins:
    """One service that defers, and one that assesses each reading for its topic of assessments."""

    def __init__(self, deferring, prompt):
        self.deferring, self.prompt, self.deferred = deferring, prompt, 0
        prompt.use(Pipeline(prompt.database, lambda: prompt.now, Routes(assessment=("topic",))))
        self.wait(hours=5000)

    def wait(self, **length):
        for service in (self.deferring, self.prompt):
            service.wait(**length)
            service.pipeline.catch_up(math.inf)
            service.pipeline.wake_due_lots()

    def send(self, *events):
        """The stored alerts have to agree at once, with no read to bring them about."""
        self.wait(minutes=1)
        for service in (self.deferring, self.prompt):
            assert not service.pipeline.ingest(list(map(validate, events))).rejected
        assert stored_alerts(self.deferring) == stored_alerts(self.prompt)
        assert not unassessed(self.prompt)
        self.deferred += bool(unassessed(self.deferring))

    def run(self, lot, since, until, *, seed=1, late=0.0, slowness=1.0):
        """Readings about half an hour apart. Return the kinds of alert that they raise."""
        known, rng, age = len(stored_alerts(self.prompt)), np.random.default_rng(seed), since
        while (age := round(age + rng.uniform(0.3, 0.5), 3)) < until:
            self.send(clock(age, lot=lot, at=at(since + late + slowness * (age - since))))
            if rng.random() < 0.05:
                self.read(lot)
        self.read(lot)
        return [alert.kind for alert in stored_alerts(self.prompt)[known:]]

    def read(self, lot):
        found = self.deferring.lot(lot)
        assert found == self.prompt.lot(lot)
        assert not unassessed(self.deferring)
        return found


def stored_alerts(service):
    with service.database.read() as connection:
        return connection.exec_driver_sql("SELECT * FROM alerts ORDER BY id").all()


def unassessed(service):
    with service.database.read() as connection:
        return pending_lots(connection)


@pytest.fixture
def twins(tmp_path, migrated_sqlite):
    first, second = (shutil.copy(migrated_sqlite, tmp_path / name) for name in "ab")
    with Service(first) as deferring, Service(second) as prompt:
        yield Twins(deferring, prompt)


def begin(twins, failed=12, **plan):
    lives = typical_lives(20)[:failed].round(1)
    twins.send(started(at=at(0), **plan), *failures(lives, dated=True))
    return twins.read("A")


@pytest.mark.parametrize(
    ("kind", "is_deferred"),
    [
        (Kind("auto", "shared", "none", "none", False), True),
        (Kind("weibull", "shared", "two", "value", False), True),
        (Kind("weibull", "shared", "none", "none", True), False),
    ],
    ids=str,
)
def test_readings_sent_singly_give_what_assessing_each_does(twins, kind, is_deferred):
    lot = str(kind)
    twins.send(*kind.start(with_a_requirement=False), *kind.until(620))
    twins.run(lot, 620, 626 if is_deferred else 621.5)
    twins.send(failure("next", 627, lot=lot, at=at(627), mode="wear"))
    twins.run(lot, 627, 628)
    assert bool(twins.deferred) == is_deferred
    histories = [each.items(f"lots/{lot}/history") for each in (twins.deferring, twins.prompt)]
    assert histories[0] == histories[1]


def test_a_verdict_comes_with_the_reading_that_reaches_it(twins):
    twins.send(started(24, at=at(0), requirement={"life": 1000, "allowed_failures": 0}))
    twins.send(clock(975, at=at(975)))
    assert twins.run("A", 975, 1001) == ["stop_recommended"]
    assert twins.deferred > 30


def test_an_overdue_failure_is_told_with_the_reading_that_makes_it_so(twins):
    start = begin(twins)["checks"]["silence"]["overdue_at"] / 1.025
    twins.send(clock(start, at=at(start)))
    assert "failure_overdue" in twins.run("A", start, 1.027 * start)
    assert twins.deferred > 30


def test_an_end_that_recedes_to_never_within_a_span_is_told_on_its_way(twins):
    twins.send(started(50, at=at(0), distribution="auto", stop_at_failures=34))
    twins.send(*failures(typical_lives(30)[:29].round(1), dated=True), clock(2490, at=at(2490)))
    assert "completion_shift" in twins.run("A", 2490, 2513)
    assert twins.read("A")["completion"]["median"] is None


def test_a_rig_that_loses_time_puts_the_deadline_at_risk_at_once(twins):
    end = begin(twins, stop_at_failures=16)["completion"]["median"]
    twins.send(event("lot_amended", revision=1, deadline=at(end + 200)))
    assert twins.run("A", 930, 933) == []
    assert twins.deferred
    assert twins.run("A", 933, 935, late=300) == ["deadline_at_risk"]


def test_a_reading_that_is_in_doubt_is_told_at_once(twins):
    begin(twins)
    twins.run("A", 930, 933)
    twins.send(clock(933.2, at=at(933.2)))
    assert unassessed(twins.deferring)
    twins.send(clock(934, at=at(-500)))
    assert stored_alerts(twins.deferring)[-1].kind == "doubt"


def test_silence_after_a_deferred_reading_is_told_on_time_and_ends_with_the_next(twins):
    begin(twins)
    for age in 930 + np.arange(8) / 60:
        twins.send(clock(age, at=at(age)))
    assert unassessed(twins.deferring)
    for _ in range(11):
        twins.wait(minutes=1)
        assert stored_alerts(twins.deferring) == stored_alerts(twins.prompt)
    twins.send(clock(930.3, at=at(930.3)))
    silence = stored_alerts(twins.deferring)[-1]
    assert (silence.kind, bool(silence.resolved_at)) == ("rig_silent", True)


@pytest.mark.parametrize("path", ["/metrics", "/ui/overview", "/api/v1/lots"])
def test_a_read_of_all_lots_shows_a_deferred_reading_after_a_restart(service, path):
    service.wait(hours=5000)
    service.send(started(at=at(0)))
    for age in (776, 776.5, 777):
        service.wait(minutes=1)
        service.send(clock(age, at=at(age)))
    assert unassessed(service)
    service.restart()
    assert "777" in service.http.get(path).text
    service.wait(minutes=1)
    service.send(clock(777.5, at=at(777.5)))
    assert not unassessed(service)  # its reader is likely to be back before the next reading
