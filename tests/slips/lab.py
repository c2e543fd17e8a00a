"""A life test as it truly went, kept as a plain table. Nothing here uses lotwatch."""

import heapq
import math
import random
from collections import Counter
from typing import NamedTuple

UNITS, STATIONS, REQUIRED, RUN_OUT, LATE_START = 24, 8, 600, 700, 150
STRESS, HOT, USE, ENERGY = 125, 150, 105, 0.7


def life_at(degrees):
    """Life there, over life at the played cell's stress."""
    return math.exp(ENERGY * 11604.518 * (1 / (degrees + 273.15) - 1 / (STRESS + 273.15)))


class Unit(NamedTuple):
    name: str
    group: str | None
    start: float
    life: float
    mode: str | None


class Row(NamedTuple):
    name: str
    age: float
    failed: bool
    mode: str | None = None


class Lab:
    """The rig's own time is in hours. Ages are in hours or in cycles, at 1,000 an hour."""

    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.clocks = rng.choice(["shared", "shared", "groups", "bench"])
        self.route = rng.choice(["events", "forms", "sheets"])
        self.study = rng.choices([None, "declared", "fitted"], [10, 1.5, 0.5])[0]
        self.has_modes, self.is_dated = rng.random() < 0.3, rng.random() < 0.5
        self.per_hour, self.duty = rng.choice([1, 1, 1000]), rng.choice([1, 1, 0.7])
        self.names_its_rows = rng.random() < 0.7
        self.lists_survivors = self.clocks != "shared" or rng.random() < 0.8
        self.begins_with_a_backlog = not self.is_dated and rng.random() < 0.3
        self.units = list(self._drawn(scale=rng.choice([1500, 2500, 4000])))
        end = rng.uniform(1500, 2300) if self.clocks == "bench" else rng.uniform(400, 950)
        count = rng.randint(3, 5)
        self.visits = [round(end * (n + 1 + rng.uniform(-0.3, 0.3)) / count) for n in range(count)]

    def _drawn(self, scale):
        rng, free = self.random, [0.0] * STATIONS
        for n in range(UNITS):
            life, mode = round(rng.weibullvariate(scale, 2), 1) + 1, None
            if self.has_modes:
                fault = round(rng.expovariate(1 / 12_000), 1) + 1
                life, mode = min((life, "seal"), (fault, "fixture"))
            start, group = 0.0, None
            if self.clocks == "groups":
                start, group = LATE_START * (n % 2), f"Oven {1 + n % 2}"
            elif self.clocks == "bench":
                start = heapq.heappop(free)
                heapq.heappush(free, start + min(life, RUN_OUT))
            yield Unit(f"S{n + 1:02}", group, start, life, mode)

    def wall_hours(self, hour):
        return hour / self.duty

    def age(self, hours):
        return round(hours * self.per_hour, 1)

    def table(self, hour):
        """Each unit that has started by this hour, with its age and outcome."""
        rows, limit = [], RUN_OUT if self.clocks == "bench" else math.inf
        for unit in self.units:
            if (run := min(hour - unit.start, limit)) > 0:
                failed = unit.life <= run
                rows.append(
                    Row(
                        unit.name,
                        self.age(min(unit.life, run)),
                        failed,
                        unit.mode if failed else None,
                    )
                )
        return rows

    def seen(self, hour):
        """The ages, outcomes and modes that an honest person has reported by this visit."""
        rows = self.table(hour)
        if self.route == "sheets" and not self.lists_survivors:
            last = max((row.age for row in rows if row.failed), default=0.0)
            rows = [row if row.failed else row._replace(age=last) for row in rows]
        return Counter(row[1:] for row in rows if row.age)
