"""Entering a test through events, forms or sheets, and noting all that lotwatch says to that."""

import csv
from datetime import timedelta
from itertools import count

from tests.harness import START, at
from tests.slips.lab import (
    ENERGY,
    HOT,
    REQUIRED,
    RUN_OUT,
    STATIONS,
    STRESS,
    UNITS,
    USE,
    life_at,
)


class Desk:
    """What every route shares. `said` collects questions, refusals and changes that are listed."""

    def __init__(self, service, lab, lot):
        self.service, self.lab, self.lot = service, lab, lot
        self.said, self._ids = [], count()
        self.failures = []
        """The failures that have been entered, as they were sent."""

    def go_to(self, hour):
        self.service.now = max(START + timedelta(hours=self.lab.wall_hours(hour)), self.service.now)

    def date(self, hour):
        return {"at": at(self.lab.wall_hours(hour))} if self.lab.is_dated else {}

    def post(self, *events):
        receipt = self.service.post(*({"lot": self.lot} | event for event in events))
        self.said += [rejection["reason"] for rejection in receipt["rejected"]]
        self.failures += [e for e in events if e["type"] == "failure" and not receipt["rejected"]]

    def type_in(self, *events):
        """As a form does: it tries the entry out, and the person answers yes to any question."""
        self.service.wait(seconds=90)
        events = [{"lot": self.lot} | event for event in events]
        for event in events:
            if event["type"] == "clock" or (event["type"] == "failure" and "unit" not in event):
                event.setdefault("id", f"form-{next(self._ids):08}")
        answer = self.service.http.post("/ui/rehearsal", json=events).json()
        self.said += filter(None, [answer["refusal"], *answer["questions"]])
        if not answer["refusal"]:
            self.post(*events)

    def enter(self, *events):
        """By a form, unless a rig reports."""
        (self.post if self.lab.route == "events" else self.type_in)(*events)

    def start(self):
        lab, self.service.now = self.lab, START
        self.go_to(lab.visits[0] * lab.begins_with_a_backlog)
        required = {"life": lab.age(REQUIRED), "exclude_modes": ["fixture"] * lab.has_modes}
        plan = {"type": "lot_started", "distribution": "weibull", **self.date(0)}
        plan |= {"time_unit": "hours" if lab.per_hour == 1 else "cycles"}
        own = {"shared": {}, "groups": {"clocks": "own"}}.get(
            lab.clocks, {"clocks": "own", "stations": STATIONS, "run_out": lab.age(RUN_OUT)}
        )
        if not lab.study:
            return self.post(plan | own | {"units": UNITS, "requirement": required})
        study = {"type": "study_started", "study": self.lot, "distribution": "weibull"}
        study |= {"relations": {"heat": "arrhenius"}, "use": {"heat": USE}}
        if lab.study == "declared":
            study["slopes"] = {"heat": ENERGY}
        else:  # an earlier test at a hotter stress gives the slope
            required["life"] /= 4
            hot = {"lot": f"{self.lot} hot"}
            self.post(
                plan | hot | {"units": 5, "study": self.lot, "stress": {"heat": HOT}},
                *(
                    hot | {"type": "failure", "unit": f"h{n}", "time": lab.age(life * life_at(HOT))}
                    for n, life in enumerate([600, 1000, 1300, 1700, 2300])
                ),
            )
            self.service.post(hot | {"type": "confirmation", "target": "h4"})
            self.failures = []
        required["life"] *= life_at(USE)
        self.service.send(study | {"requirement": required})
        return self.post(
            plan | own | {"units": UNITS, "study": self.lot, "stress": {"heat": STRESS}}
        )

    def visit(self, since, hour, slip):
        """Report what has happened between two hours. `slip` may change the events or the rows."""
        if self.lab.route == "sheets":
            self.go_to(hour)
            return self._upload(slip.in_rows(self.lab.table(hour), hour), hour)
        for when, events in slip.in_events(self._news(since, hour), hour):
            self.go_to(when)
            before = len(self.said)
            self.enter(*events)
            if not slip.is_among(events):  # a question on a sound entry has caught nothing
                del self.said[before:]
        return None

    def _news(self, since, hour):
        """Batches of events, each with the hour at which it is entered."""
        lab, before = self.lab, {row.name: row for row in self.lab.table(since)}
        units, now = {unit.name: unit for unit in lab.units}, self.date(hour)
        starts, failures, readings, newcomers = {}, [], {}, []
        for row in lab.table(hour):
            unit, old = units[row.name], before.get(row.name)
            whose = {"group": unit.group} if unit.group else {}
            if unit.group and not old:
                start = {"type": "units_started", "count": UNITS // 2}
                starts[unit.group] = unit.start, [start | whose | self.date(unit.start)]
            if row == old:
                continue
            if row.failed:
                failure = {"type": "failure", "unit": row.name, "time": row.age} | whose
                failure |= self.date(unit.start + unit.life) | (
                    {"mode": row.mode} if row.mode else {}
                )
                failures.append((unit.start + unit.life, failure))
            elif lab.clocks == "bench":
                reading = {"type": "clock", "unit": row.name, "time": row.age} | now
                newcomers.append(reading) if not old else readings.update({row.name: reading})
            else:
                readings[unit.group] = {"type": "clock", "time": row.age} | whose | now
        failures.sort(key=lambda pair: pair[0])
        if lab.route == "events" and lab.clocks == "shared":
            return [*((when, [event]) for when, event in failures), (hour, [*readings.values()])]
        failed = [[event] for _, event in failures]
        steps = (
            [*failed, [*readings.values()]]
            if lab.clocks == "shared"
            else [[*readings.values()], *failed, newcomers]
        )
        if lab.route == "events":
            steps = [[event for step in steps for event in step]]
        return [*starts.values(), *((hour, step) for step in steps if step)]

    def _upload(self, rows, hour):
        lab, lines = self.lab, []
        failed = {row.name for row in lab.table(hour) if row.failed}
        for row in rows:
            if row.failed or lab.lists_survivors:
                status = "failed" if row.failed else "removed" if row.name in failed else "running"
                cells = [row.name] * lab.names_its_rows + [str(row.age), status]
                lines.append(",".join(cells + [row.mode or ""] * lab.has_modes))
        if not lines:
            return
        header = ["Unit"] * lab.names_its_rows + [
            "Hours" if lab.per_hour == 1 else "Cycles",
            "Status",
        ]
        sheet = "\n".join([",".join(header + ["Mode"] * lab.has_modes), *lines])
        answer = self.service.http.post(
            "/api/v1/files", content=sheet, params={"lot": self.lot, "update": True}
        )
        if answer.status_code != 200:
            self.said.append(answer.json()["detail"])
            return
        found = answer.json()
        self.said += [*found["rejected"], *found["changes"][self.lot]["missing"]]

    def standing(self):
        """The verdict, and the doubts that are shown."""
        lot = self.service.lot(self.lot)
        judged = self.service.get(f"studies/{self.lot}") if self.lab.study else lot
        return judged["decision"]["verdict"], [
            d["message"] for d in lot["doubts"] + judged["doubts"]
        ]

    def table(self):
        """lotwatch's own table of ages, outcomes and modes, from the lot's CSV."""
        text = self.service.http.get(f"/api/v1/lots/{self.lot}/data.csv").text.lstrip("\ufeff")
        return [
            (float(row["time"]), row["status"] == "failed", row.get("mode") or None)
            for row in csv.DictReader(text.splitlines())
            for _ in range(int(row["count"]))
            if float(row["time"])
        ]
