"""The slips. Each is made once, at the first chance from its visit on, and names its `kind`.

Whether the data can reveal one is settled here, from the lab's own table and calendar.
"""

from tests.slips.lab import RUN_OUT, STRESS, UNITS

TOO_OLD = "A digit: older than the dates allow"
OUT_OF_STEP = "A digit: ten times the pace so far"
NAME, DROPPED, LATE, EDIT, AMENDMENT = (
    "A name",
    "A dropped row",
    "An entry after the end",
    "An edit",
    "An amendment",
)
COULD_BE_TRUE, NEVER_ENTERED = "A digit: an age that could be true", "A failure never entered"
VISIBLE = (TOO_OLD, OUT_OF_STEP, NAME, DROPPED, LATE, EDIT, AMENDMENT)
INVISIBLE = (COULD_BE_TRUE, NEVER_ENTERED)


class NoSlip:
    kind = None
    """What was made; None until then."""

    def __init__(self, desk):
        self.desk, self.lab, self.random = desk, desk.lab, desk.lab.random
        self.due, self.made = self.random.choice(self.lab.visits), []

    def is_due(self, hour):
        return self.kind is None and hour >= self.due

    def is_among(self, events):
        return any(event is made for event in events for made in self.made)

    def in_rows(self, rows, hour):
        return rows

    def in_events(self, batches, hour):
        return batches

    def after_a_visit(self, hour):
        pass

    def after_the_stop(self, age):
        pass

    def pick(self, batches, *types):
        found = [event for _, events in batches for event in events if event["type"] in types]
        return self.random.choice(found) if found else None


class Digit(NoSlip):
    """A digit too many, a digit too few, or another first digit."""

    row = None

    def mistyped(self, age, hour):
        digits, way = str(age), self.random.random()
        other = float(self.random.choice("123456789".replace(digits[0], "")) + digits[1:])
        typed = round(age * 10 if way < 0.6 else age / 10 if way < 0.7 else other, 2)
        self.kind, lab = COULD_BE_TRUE, self.lab
        is_later = hour > lab.visits[lab.begins_with_a_backlog] and any(
            lab.seen(visit) for visit in lab.visits[lab.begins_with_a_backlog :] if visit < hour
        )
        if lab.per_hour > 1:
            is_far = typed > 5 * lab.age(hour) and is_later
            self.kind = OUT_OF_STEP if is_far else COULD_BE_TRUE
        elif not lab.begins_with_a_backlog or hour > lab.visits[0]:
            lag = lab.visits[0] if lab.begins_with_a_backlog else 24  # of a backlog; of a date
            self.kind = TOO_OLD if typed > 1.03 * (lab.wall_hours(hour) + lag) + 2 else self.kind
        return typed

    def in_events(self, batches, hour):
        if self.is_due(hour) and (event := self.pick(batches, "failure", "clock")):
            event["time"], self.made = self.mistyped(event["time"], hour), [event]
        return batches

    def in_rows(self, rows, hour):
        failed = [row for row in rows if row.failed]
        some = failed if not self.lab.lists_survivors or self.random.random() < 0.5 else rows
        if self.is_due(hour) and some:
            row = self.random.choice(some)
            self.row = row, row._replace(age=self.mistyped(row.age, hour))
        return [self.row[1] if self.row and row == self.row[0] else row for row in rows]


class Name(NoSlip):
    """A unit, group, mode or lot in another case, a serial with no zero, or no name at all."""

    twice = misspelt = None

    def in_events(self, batches, hour):
        if not (self.is_due(hour) and (event := self.pick(batches, "failure"))):
            return batches
        ways = [{"lot": self.desk.lot.lower()}] * (self.lab.route == "events")
        ways += [{name: event[name].swapcase()} for name in ("mode", "group") if name in event]
        if self.lab.clocks == "bench":
            ways += [{"unit": event["unit"].lower().replace("s0", "s")}, {"unit": None, "id": "x"}]
        elif self.lab.clocks == "groups":
            ways += [{"group": None}]
        self.kind = NAME
        if not ways or self.random.random() < 0.3:
            self.made = [event | {"unit": event["unit"].lower()}]
            return [*batches, (hour, self.made)]
        event |= self.random.choice(ways)
        self.made = [event]
        return batches

    def in_rows(self, rows, hour):
        failed = [row for row in rows if row.failed]
        if self.is_due(hour) and failed and self.lab.names_its_rows:
            self.kind, row = NAME, self.random.choice(failed)
            self.twice = row._replace(name=row.name.lower())
        return [*rows, *filter(None, [self.twice])]


class DroppedRow(NoSlip):
    """Rows go from a sheet. Through events and forms, a failure is not entered."""

    gone = ()

    def in_events(self, batches, hour):
        if not (self.is_due(hour) and (lost := self.pick(batches, "failure"))):
            return batches
        self.kind = NEVER_ENTERED
        rest = [(when, [e for e in events if e is not lost]) for when, events in batches]
        return [batch for batch in rest if batch[1]]

    def in_rows(self, rows, hour):
        lab, earlier = self.lab, [visit for visit in self.lab.visits if visit < hour]
        listed = [row for row in rows if row.failed or lab.lists_survivors]
        failed = [row for row in rows if row.failed]
        if self.is_due(hour) and listed:
            some = failed if failed and self.random.random() < 0.6 else listed
            self.gone = {
                r.name
                for r in self.random.sample(some, min(len(some), self.random.choice([1, 1, 12])))
            }
            had = (
                {r.name for r in lab.table(earlier[-1]) if r.failed or lab.lists_survivors}
                if earlier
                else set()
            )
            is_counted = lab.clocks == "shared" and lab.lists_survivors
            self.kind = DROPPED if is_counted or self.gone & had else NEVER_ENTERED
        return [row for row in rows if row.name not in self.gone]


class AfterTheEnd(NoSlip):
    def after_the_stop(self, age):
        lab, later = self.lab, round(age * self.random.uniform(1.05, 1.6), 1)
        running = [row for row in lab.table(lab.visits[-1]) if not row.failed]
        unit = next(u for u in lab.units if u.name == running[-1].name)
        whose = {"group": unit.group} if unit.group and lab.route != "sheets" else {}
        kind = self.random.choice(["failure", "removal", "clock", "lot_stopped"])
        if kind != "lot_stopped" and (kind != "clock" or (lab.clocks != "shared" and not whose)):
            whose |= {"unit": unit.name}
        self.desk.service.wait(days=30)
        self.kind = LATE
        entry = {"type": kind, "time": later, "id": "late"}
        self.desk.enter(entry if kind == "lot_stopped" else entry | whose)


class Edit(NoSlip):
    """A note is added, a failure is given to another failed unit, or a digit is added.

    In a sheet, a failed unit's row gets the age of the others, or becomes a removal.
    """

    edited = None

    def in_rows(self, rows, hour):
        earlier = [visit for visit in self.lab.visits if visit < hour]
        known = [row for row in self.lab.table(earlier[-1]) if row.failed] if earlier else []
        if self.is_due(hour) and known:
            self.kind, self.edited = EDIT, self.random.choice(known)
            self.is_removed = self.lab.lists_survivors and self.random.random() < 0.5
        if self.edited is None:
            return rows
        new = self.edited._replace(age=max(row.age for row in rows))
        new = self.edited._replace(failed=False, mode=None) if self.is_removed else new
        return [new if row == self.edited else row for row in rows]

    def after_a_visit(self, hour):
        desk = self.desk
        if not (self.is_due(hour) and desk.failures):
            return
        old = self.random.choice(desk.failures)
        others = [each["unit"] for each in desk.failures if each is not old]
        self.kind, way, edit = EDIT, self.random.random(), old | {"replaces": old["unit"]}
        if way < 0.25 and others:
            desk.enter(edit | {"unit": others[0]})
        elif way < 0.5:
            digit = Digit(desk)
            desk.enter(edit | {"time": digit.mistyped(old["time"], hour)})
            self.kind = EDIT if digit.kind in VISIBLE else digit.kind
        elif way < 0.75:
            self._blame_the_fixture_and_take_it_back(old)
        else:
            desk.enter(edit | {"note": "seen again"})

    def _blame_the_fixture_and_take_it_back(self, old):
        before = len(self.desk.said)
        self.desk.enter({"type": "mode_assigned", "target": old["unit"], "mode": "fixture"})
        self.desk.enter({"type": "retraction", "target": old["unit"]})
        self.desk.enter(old | {"id": "anew"})
        del self.desk.said[before:]  # none of these is the slip, so no question on them counts


class Amendment(NoSlip):
    """What changed only from now on is entered as an amendment."""

    def after_a_visit(self, hour):
        lab, changes = self.lab, [{"units": UNITS + 14}]
        changes += [{"stress": {"heat": STRESS + 20}}] * 2 * bool(lab.study)
        changes += [{"run_out": lab.age(2 * RUN_OUT)}] * (lab.clocks == "bench")
        if self.is_due(hour) and self.desk.table():
            self.kind = AMENDMENT
            self.desk.enter({"type": "lot_amended", "revision": 1} | self.random.choice(changes))


SLIPS = (Digit, Digit, Digit, Name, DroppedRow, AfterTheEnd, Edit, Amendment)
