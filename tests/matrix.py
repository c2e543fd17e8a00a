"""A lot of every kind: family × clocks × modes × shape × study, each with its whole life story."""

import math
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from tests.harness import at, clock, event, failure, retraction
from tests.measured import FADE, capacity, measurement
from tests.studies import ARRHENIUS, USE, true_scale

UNITS, LAST_FAILURE = 24, 18
REQUIRED_LIVES = (50, 100, 150, 500, 800, 125, 220)
"""For passes and fails, by the count and by the model, and for lots with neither."""
FAMILIES = (None, "auto", "weibull", "lognormal", "normal", "exponential")
SHAPES = {
    "none": {family: {} for family in FAMILIES},
    "value": {None: {"shape": 2}, "weibull": {"shape": 2}, "lognormal": {"sigma": 0.6}},
    "range": {"auto": {"shape": [1.5, 3]}, "normal": {"sigma": [300, 600]}},
}
STANDARD = {
    "fixed": ({"mtbf": 5000}, {"stop_at_time": 9000}),
    "sequential": ({"mtbf": 800, "design_mtbf": 1600}, {}),
    "replaced": ({"fits": 1e6}, {"replacement": True}),
    "bogey": ({"life": 700, "allowed_failures": 14}, {"stop_at_time": 3000}),
    "measured": ({"life": 150}, {"degradation": FADE}),
}
"""The requirement and the other fields of each."""


class Kind(NamedTuple):
    family: str | None
    clocks: str
    modes: str
    shape: str
    in_a_study: bool
    standard: str = ""
    """One of the STANDARD plans, in place of a watched requirement on life."""

    def __str__(self):
        return "-".join(map(str, self)).rstrip("-")

    def start(self, with_a_requirement=True):
        """The lot's start, after those of its study and of a hotter cell with all its failures."""
        requirement = {"life": REQUIRED_LIVES[KINDS.index(self) % len(REQUIRED_LIVES)]}
        requirement, standard = STANDARD.get(self.standard, (requirement, {}))
        if self.modes == "excluded":
            requirement = requirement | {"exclude_modes": ["fixture"]}
        plan = (
            SHAPES[self.shape][self.family]
            | standard
            | {
                "units": UNITS,
                "stop_at_failures": LAST_FAILURE,
                "clocks": self.clocks,
                "precision": {"relative_width": 0.8},
                "deadline": at(1100),
                "reference": {"distribution": "weibull", "mu": 6.9, "sigma": 0.5},
                "series": "product",
            }
        )
        plan |= {"requirement": requirement} if with_a_requirement else {}
        plan |= {"distribution": self.family} if self.family else {}
        if not self.in_a_study:
            return [self._event("lot_started", at=at(0), **plan), *self._groups()]
        study = {"study": str(self)}
        hot = {"lot": f"{self} hot", "at": at(0)}
        lives = np.sort(true_scale(150) * np.random.default_rng(2).weibull(2, 10)).round(1)
        return [
            {"type": "study_started", "relations": ARRHENIUS, "use": USE} | study,
            event("lot_started", units=10, stress={"temperature": 150}, **study, **hot),
            *(failure(f"h{n}", life, **hot | {"at": at(life)}) for n, life in enumerate(lives)),
            self._event("lot_started", at=at(0), stress={"temperature": 125}, **study, **plan),
            *self._groups(),
        ]

    def until(self, age, since=0):
        """The failures between two ages, and then the clock. A late group is 100 hours younger."""
        events = [
            failure(f"u{n}", life, lot=str(self), **self._place(n, life), **self._mode(n))
            for n, life in enumerate(LIVES.tolist())
            if since < life + self._delay(n) <= age and not self._crosses(n)
        ]
        events += self._measurements(age, since) if self.standard == "measured" else []
        events.sort(key=lambda each: each["at"])
        groups = (0, 1) if self.clocks == "own" else (0,)
        ages = {n: age - self._delay(n) for n in groups}
        return events + [clock(t, lot=str(self), **self._place(n, t)) for n, t in ages.items()]

    def story(self):
        """Batches of events, with a slip that is retracted, an amendment and a stop."""
        slip = failure("slip", 640, lot=str(self), **self._place(0, 640))
        return [
            self.start(),
            self.until(120),
            self.until(620, since=120),
            [slip],
            [retraction("slip") | {"lot": str(self)}],
            [self._event("lot_amended", revision=1, stop_at_time=1400)],
            self.until(900, since=620),
            [self._event("lot_stopped", time=900, at=at(900))],
        ]

    def _crosses(self, unit):
        return self.standard == "measured" and (self.modes == "none" or unit % 3 > 0)

    def _measurements(self, age, since):
        """Every 50 hours and at the end. A unit that fails suddenly is half way to the limit."""
        times = {*range(math.ceil(since / 50) * 50, int(age), 50), age} - {since or None}
        return [
            measurement(f"u{n}", t, value, lot=str(self), **self._place(n, t))
            for time in sorted(times)
            for n, life in enumerate(LIVES.tolist())
            if (t := time - self._delay(n)) >= 0 and t < life + 50 * self._crosses(n)
            if (value := capacity(n, t, life if self._crosses(n) else 2 * life))
        ]

    def _event(self, kind, **fields):
        return event(kind, lot=str(self), **fields)

    def _groups(self):
        return [
            self._event("units_started", group=f"g{n}", count=UNITS // 2, at=at(self._delay(n)))
            for n in (0, 1)
            if self.clocks == "own"
        ]

    def _delay(self, unit):
        return 100 * (unit % 2) * (self.clocks == "own")

    def _place(self, unit, age):
        group = {"group": f"g{unit % 2}"} if self.clocks == "own" else {}
        return group | {"at": at(age + self._delay(unit))}

    def _mode(self, unit):
        other = {"two": "crack", "excluded": "fixture"}.get(self.modes)
        return {"mode": "wear" if unit % 3 else other} if other else {}


LIVES = np.sort(1000 * np.random.default_rng(7).weibull(2, UNITS)).round(1)
KINDS = [
    Kind(family, clocks, modes, shape, in_a_study)
    for shape, clocks, modes, in_a_study in product(
        SHAPES, ("shared", "own"), ("none", "two", "excluded"), (False, True)
    )
    for family in SHAPES[shape]
]
KINDS += [
    Kind(None, "shared", "excluded", "none", False, "fixed"),
    Kind("weibull", "own", "none", "none", True, "fixed"),
    Kind("exponential", "own", "two", "none", False, "sequential"),
    Kind(None, "shared", "excluded", "none", False, "replaced"),
    Kind("exponential", "shared", "two", "none", False, "replaced"),
    Kind("weibull", "shared", "two", "value", True, "bogey"),
    Kind("auto", "own", "excluded", "range", False, "bogey"),
    Kind(None, "shared", "none", "none", False, "measured"),
    Kind("weibull", "own", "two", "value", False, "measured"),
    Kind("auto", "shared", "excluded", "range", False, "measured"),
    Kind("lognormal", "own", "none", "none", True, "measured"),
]


def covering(kinds, together=3):
    """Few of the kinds, in which any so many features that ever meet do so at least once."""
    meetings = {kind: set(combinations(enumerate(kind), together)) for kind in kinds}
    chosen, unmet = [], set().union(*meetings.values())
    while unmet:
        chosen.append(max(kinds, key=lambda kind: len(meetings[kind] & unmet)))
        unmet -= meetings[chosen[-1]]
    return chosen
