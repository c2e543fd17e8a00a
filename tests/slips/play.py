"""Playing one test, with or without its slip, and holding lotwatch to the lab's table."""

from collections import Counter
from dataclasses import dataclass, field

from service.storage.stored_lots import read_lot
from tests.slips.kinds import SLIPS, NoSlip
from tests.slips.lab import Lab
from tests.slips.routes import Desk


@dataclass
class Played:
    seed: int
    slip: str | None = None
    objections: list = field(default_factory=list)
    """The refusals and doubts, and the questions on the slip."""
    is_marked: bool = False
    """A caveat stands, or a doubt that would show as soon as there was a verdict."""
    was_asked_in_vain: bool = False
    is_table_right: bool = True
    passes: list = field(default_factory=list)
    """After each step, whether the test had passed."""


def steps(desk, slip):
    """Play the test, and yield the hour of the visit after each step."""
    lab = desk.lab
    desk.start()
    for since, hour in zip([0, *lab.visits], lab.visits, strict=False):
        desk.visit(since, hour, slip)
        slip.after_a_visit(hour)
        yield hour
    age = max(row[0] for row in lab.seen(hour) or [(0,)])
    before = len(desk.said)
    desk.enter({"type": "lot_stopped", "time": age} | desk.date(hour))
    del desk.said[before:]
    slip.after_the_stop(age)
    yield hour


def play(service, seed, *, honestly):
    """Play until something objects."""
    lab = Lab(seed)
    desk, played = Desk(service, lab, f"{'Honest' if honestly else 'Slip'}-{seed}"), Played(seed)
    slip = (NoSlip if honestly else SLIPS[seed % len(SLIPS)])(desk)
    for hour in steps(desk, slip):
        verdict, doubts = desk.standing()
        played.slip, played.objections = slip.kind, desk.said + doubts
        if played.objections:
            break
        played.passes.append(verdict == "pass")
        if Counter(desk.table()) != lab.seen(hour):
            played.is_table_right = False
            with service.pipeline.read(desk.lot) as connection:
                facts = read_lot(connection, desk.lot, service.now).facts
            played.is_marked |= bool(facts.concerns or facts.caveats)
    played.was_asked_in_vain = desk.asked_in_vain
    return played


def is_a_false_pass(service, slipped):
    """Whether it passed, with nothing said, at a step where the honest test had not."""
    if not any(slipped.passes) or slipped.slip is None:
        return False
    honest = play(service, slipped.seed, honestly=True).passes
    return any(mine and not true for mine, true in zip(slipped.passes, honest, strict=False))
