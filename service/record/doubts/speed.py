"""Ages that the lot cannot have reached: seconds for hours, a slipped point, a Unix time."""

from __future__ import annotations

from collections.abc import Container, Iterator
from itertools import pairwise

from service.events.models import reading_name
from service.events.origins import FROM_A_FORM
from service.events.plan import Plan
from service.record.clocks.readings import BURST_SECONDS, LIVE_SECONDS
from service.record.clocks.retractions import as_range, owner_of
from service.record.clocks.timeline import ClockEvidence
from service.record.doubts.concern import DAY, DRIFT, Concern, ends_of
from service.wording import counted, duration, exact, rounded

_TIMES_THE_PACE = 5  # a rig that works 40 hours a week runs at 4.2 times its mean
_STEADY_STEPS, _LEAP = 5, 3


def too_fast(
    items: list[ClockEvidence], plan: Plan, confirmed: Container[str]
) -> Iterator[Concern]:
    trusted = _TrustedHistory(plan)
    suspects: list[tuple[ClockEvidence, str]] = []
    grounds: list[ClockEvidence] = []
    for item in items:
        if item.name in confirmed:  # then the lot did get so far
            suspects = [suspect for suspect in suspects if suspect[0].age > item.age]
            trusted.take(item, vouched_for=True)
        elif item.age > trusted.age and (objection := trusted.objection(item)):
            grounds = grounds if suspects else trusted.grounds()
            suspects.append((item, objection))
        else:
            trusted.take(item)
    if not suspects:
        return
    (first, objection), doubted = suspects[0], [item for item, _ in suspects]
    furthest = max(doubted, key=lambda item: (item.age, item.wall))
    moves_units = [item for item in doubted if item.type in ("failure", "removal")]
    others = " Later events are too far on as well." * (len(doubted) > 1)
    yield Concern(
        "clock_too_fast",
        f"The event {first.name!r} puts the lot at {exact(first.age)} {plan.time_unit}, "
        f"{objection}.{others}",
        f"Retract what is wrong, or amend the plan's {'`clock_speed`, ' * bool(plan.unit_seconds)}"
        "`counter_offset` or `started_at`. If the ages are right, confirm",
        [item.name for item in doubted],
        furthest.name,
        [*grounds, *ends_of(doubted), *ends_of(moves_units), furthest],
        sound_until=-1.0 if moves_units else trusted.age,
        # A clock that is fast throughout gives the right dates; one that leaps does not.
        distorts_forecasts=trusted.age > 0 and first.age > _LEAP * trusted.age,
        retract=_as_one_target(doubted),
    )


def _as_one_target(doubted: list[ClockEvidence]) -> str:
    spans = [as_range(item.name) if item.is_clock else None for item in doubted]
    if len(doubted) > 1 and all(spans):
        ends = [end for span in filter(None, spans) for end in span]
        return reading_name(min(ends), owner_of(doubted[0].name), max(ends))
    return doubted[0].name


class _TrustedHistory:
    """What the items so far have shown, leaving out those in doubt.

    An undated event happened at some time before its receipt. So it can come too soon, but it
    fixes no date for others, unless it is one of a steady run of readings.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, self._seconds, self.age = plan, plan.wall_seconds, 0.0
        self._origin: ClockEvidence | None = None
        self._latest: ClockEvidence | None = None
        self._fastest, self._steps = 0.0, 0
        self._undated: list[ClockEvidence] = []

    def grounds(self) -> list[ClockEvidence]:
        dated = [item for item in (self._origin, self._latest) if item]
        return [*dated, *self._undated[-_STEADY_STEPS - 1 :]]

    def take(self, item: ClockEvidence, vouched_for: bool = False) -> None:
        is_furthest, latest = item.age >= self.age, self._latest
        if not item.dated:
            is_of_a_rig = item.is_clock and not item.name.startswith(FROM_A_FORM)
            self._undated += [item] * (is_of_a_rig and item.age > self.age)
        elif is_furthest:
            if latest and item.wall - latest.wall >= BURST_SECONDS:
                self._fastest = max(self._fastest, _rate(latest, item))
                self._steps += item.age > latest.age
            # A failure may be dated when it was found, which would make the next step look quick.
            if latest is None or vouched_for or item.is_clock:
                self._latest = item
            if self._origin is None or vouched_for:
                self._origin = item
        if vouched_for and not item.dated and is_furthest:
            self._origin = self._latest = None
        self.age = max(self.age, item.age)

    def objection(self, item: ClockEvidence) -> str | None:
        if self._is_a_date(item):
            return "which looks like a date in Unix time"
        origin, latest = self._origin, self._latest
        if origin and latest and (item.dated or self._can_judge_a_receipt(latest, item)):
            if self._seconds:
                return self._beyond_wall_time(latest, item) or self._beyond_wall_time(origin, item)
            # The first few steps may each have held a pause.
            least = 1.1 if self._steps >= _STEADY_STEPS else _TIMES_THE_PACE
            return self._beyond_pace(latest, item, self._fastest, least)
        if item.age > 1.5 * self.age and (rate := self._steady_rate()):
            return self._beyond_pace(self._undated[-1], item, rate, 1.5)
        return None

    def _is_a_date(self, item: ClockEvidence) -> bool:
        """Whether the age is a Unix time in s or ms. In cycles, often billions, only today's is."""
        if item.age < 1e9:
            return False
        seconds = item.age / 1000 if item.age >= 1e12 else item.age
        if self._seconds and item.age > 100 * self.age:
            return seconds < item.wall + 365 * DAY
        return abs(seconds - item.wall) < DAY and item.age > 2 * self.age

    def _can_judge_a_receipt(self, latest: ClockEvidence, item: ClockEvidence) -> bool:
        has_shown_dates = latest.is_start or self._fastest > 0
        return has_shown_dates and item.wall - latest.wall >= BURST_SECONDS

    def _beyond_wall_time(self, earlier: ClockEvidence, item: ClockEvidence) -> str | None:
        """Object to an age ahead of wall time, with room for dates by the day and whole ages."""
        seconds = item.wall - earlier.wall
        most = (DRIFT * seconds + min(seconds + BURST_SECONDS, DAY)) / self._seconds + 1
        if item.age - earlier.age <= most:
            return None
        return f"only {duration(seconds)} after {self._at(earlier)}"

    def _beyond_pace(
        self, earlier: ClockEvidence, item: ClockEvidence, rate: float, least: float
    ) -> str | None:
        seconds = max(item.wall - earlier.wall, BURST_SECONDS)
        if item.after_a_gap or not rate or item.age <= least * self.age:
            return None
        if (times := (item.age - earlier.age) / seconds / rate) <= _TIMES_THE_PACE:
            return None
        return f"{rounded(times, 2)} times as fast as it has run before, since {self._at(earlier)}"

    def _steady_rate(self) -> float | None:
        """The pace of undated readings that have been coming as they happen, unlike a backlog."""
        recent = self._undated[-_STEADY_STEPS - 1 :]
        if len(recent) <= _STEADY_STEPS or recent[-1].wall - self._undated[0].wall < LIVE_SECONDS:
            return None
        if any(later.wall - earlier.wall < 1 for earlier, later in pairwise(recent)):
            return None
        rates = [_rate(*pair) for pair in pairwise(recent)]
        return max(rates) if max(rates) < 2 * min(rates) else None

    def _at(self, item: ClockEvidence) -> str:
        unit = self._plan.time_unit
        return "it started" if item.is_start else f"it was at {exact(item.age)} {unit}"


def _rate(earlier: ClockEvidence, later: ClockEvidence) -> float:
    return (later.age - earlier.age) / (later.wall - earlier.wall)


def below_zero(names: list[str], plan: Plan, confirmed: Container[str]) -> Iterator[Concern]:
    if standing := [name for name in names if name not in confirmed]:
        yield Concern(
            "below_the_offset",
            f"{counted(len(standing), 'event')}, such as {standing[0]!r}, read less than the "
            f"counter's offset of {exact(plan.counter_offset or 0)}, and count as age 0.",
            "Retract them, or amend `counter_offset`. If age 0 is right, confirm",
            standing,
            standing[0],
            may_shorten_lives=True,
            retract=standing[0],
        )
