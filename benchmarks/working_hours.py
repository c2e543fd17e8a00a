"""How far off the date of a 1,700-hour test is, on rigs that do not run all week."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from benchmarks.lots import markdown
from service.events.models import EVENT
from service.events.working_hours import weekly_hours
from service.record.state.ledger import Ledger
from service.record.state.lot_state import LotState
from service.record.state.paces import Paces
from service.record.state.records import Logged

LENGTH = 1700
_MONDAY = datetime(2027, 1, 4, tzinfo=UTC)
_STEPS_AN_HOUR, _WEEKS = 12, 60


@dataclass(frozen=True)
class Rig:
    hours: str
    read_at: tuple[float, float] | None = (8, 10)
    """On working days, at some time between these hours. None: every hour, by the rig."""
    own_clocks: bool = False
    holiday: int | None = None
    """A day, counted from the first Monday, on which it stands still unannounced."""


RIGS = {
    "Monday to Friday, read each morning": Rig("Mon-Fri"),
    "The same, read at any time of the working day": Rig("Mon-Fri", (8, 17)),
    "The same, with an unannounced holiday in week 2": Rig("Mon-Fri", holiday=9),
    "The same, as a group on own clocks": Rig("Mon-Fri", own_clocks=True),
    "Monday 08:00 to Friday 17:00, read each afternoon": Rig("Mon 8-Fri 17", (15, 17)),
    "Monday to Friday, reporting each hour": Rig("Mon-Fri", None),
    "08:00 to 17:00 on weekdays, read each evening": Rig("Mon-Fri 8-17", (17, 18)),
    "The same, reporting each hour": Rig("Mon-Fri 8-17", None),
    "The same, read at any time of its day": Rig("Mon-Fri 8-17", (8, 17)),
    "All week, read on working days": Rig("Mon-Sun"),
}


def errors(rig: Rig, seed: int, *, stated: bool = False, weeks: int = _WEEKS) -> np.ndarray:
    """A row for each day with a reading: days since the start, and days that the date is late."""
    random = np.random.default_rng(seed)
    hours = np.arange(_WEEKS * 168 * _STEPS_AN_HOUR) / _STEPS_AN_HOUR
    start = 24 * (seed % 5) + 8
    runs = sum((a <= hours % 168) & (hours % 168 < b) for a, b in weekly_hours(rig.hours))
    runs = runs * (hours >= start) * (hours // 24 != rig.holiday)
    ages = np.append(0, runs.cumsum()[:-1]) / _STEPS_AN_HOUR
    end = hours[np.searchsorted(ages, LENGTH)]
    days = np.array([day for day in range(7 * _WEEKS) if day % 7 < 5 and day != rig.holiday])
    reads = (
        24 * days + random.uniform(*rig.read_at, days.size)
        if rig.read_at
        else np.unique(hours // 1)
    )

    ledger, found = Ledger(LotState()), {}

    def send(kind: str, hour: float, **fields: Any) -> None:
        at = _MONDAY + timedelta(hours=hour)
        event = EVENT.validate_python({"type": kind, "lot": "A", "at": at} | fields)
        ledger.apply(Logged(1, event, at))

    plan = {"working_hours": rig.hours} if stated else {}
    send("lot_started", start, units=20, clocks="own" if rig.own_clocks else "shared", **plan)
    whose = {"group": "oven"} if rig.own_clocks else {}
    if whose:
        send("units_started", start, count=20, **whose)
    for hour in reads[(reads > start + 1) & (reads < min(end, start + 168 * weeks))].tolist():
        age = round(float(np.interp(hour, hours, ages)), 1)
        send("clock", hour, time=age, **whose)
        if hour - start >= 24 and hour // 24 not in found and hour % 24 >= 8:
            date = Paces(ledger).pace().date_after(LENGTH - age)
            late = (date - _MONDAY) / timedelta(days=1) - end / 24
            found[hour // 24] = (hour - start) / 24, late
    return np.array(list(found.values()))


def table(tests: int = 5) -> str:
    """The worst error in days, over every day's date in tests that start on each weekday."""
    rows = []
    for name, rig in RIGS.items():
        learned, stated = (
            np.abs(np.vstack([errors(rig, seed, stated=stated) for seed in range(tests)]))
            for stated in (False, True)
        )
        day, off = learned.T
        worst = off[(day >= 7) & (day < 14)].max(), off[day >= 14].max(), stated[:, 1].max()
        rows.append([name, *(f"{days:.1f}" for days in worst)])
    return markdown(["Rig", "Learned, week 2", "Learned, from week 3", "Stated, from day 2"], rows)
