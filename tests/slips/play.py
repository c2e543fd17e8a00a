"""Playing one test, with or without its slip, and holding lotwatch to the lab's table."""

from collections import Counter
from dataclasses import dataclass, field

from service.storage.stored_lots import read_lot
from tests.slips.kinds import INVISIBLE, SLIPS, NoSlip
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
    is_table_right: bool = True
    passes: list = field(default_factory=list)
    """After each step, whether the test had passed."""
    is_a_false_pass: bool = False
    """It passed, with nothing said, at a step where the same test with no slip had not."""

    @property
    def went_unseen(self):
        return not (self.objections or self.is_table_right or self.is_marked)

    @property
    def fault(self):
        """What lotwatch did wrong, if anything."""
        if self.slip is None and self.objections:
            return f"an honest test was doubted: {self.objections[0]}"
        if self.slip in INVISIBLE:
            return None
        if self.is_a_false_pass:
            return f"a false pass after: {self.slip}"
        return f"a wrong table after: {self.slip}" if self.went_unseen else None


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


def _play(service, seed, *, honestly):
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
    return played


def play(service, seed):
    """One test in eleven is left honest, as is one that gives its slip no chance."""
    played = _play(service, seed, honestly=seed % 11 == 0)
    if played.slip and any(played.passes):
        honest = _play(service, seed, honestly=True).passes
        steps = zip(played.passes, honest, strict=False)
        played.is_a_false_pass = any(mine and not true for mine, true in steps)
    return played
