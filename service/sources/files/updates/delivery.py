"""A whole file into its lots, as upload and `replay` send it: to start them, or to update them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

from service.events.models import LotStarted
from service.events.time_units import UNITS
from service.sources.files.advice import FileDoubt, Fix, Unclear, fix
from service.sources.files.lot_table import NAMELESS_GROUP, LotTable
from service.sources.files.lots import picked
from service.sources.files.submission import FileSettings, Submission
from service.sources.files.table import FileReading
from service.sources.files.updates.absent import UNLISTED
from service.sources.files.updates.counter import as_counter_readings
from service.sources.files.updates.matching import described, units_in
from service.sources.files.updates.measured import update_of
from service.sources.files.updates.sent import EventFields, SentEvents
from service.sources.files.updates.update import FileUpdate
from service.wording import counted, exact

SentLookup = Callable[[str], SentEvents]
"""From a lot's name to what it has."""

_LEAST_ROWS_TO_KNOW_A_LOT_BY = 3
_UPDATE = fix("the lot is to be brought up to date from this file", update=True)


@dataclass
class Delivery:
    update: FileUpdate
    opening: list[EventFields]
    """The lot's start, or the amendment that makes room for more units."""
    remarks: list[str] = field(default_factory=list)
    implications: list[str] = field(default_factory=list)
    """What a form would ask of the same entries, once they have been tried out."""

    @cached_property
    def events(self) -> list[EventFields]:
        """On a shared clock, any first part of a new lot's events is that lot at an earlier age."""
        guarded = self.update.table.own_clocks or not self.is_of_a_new_lot
        return [*self.opening, *self.update.events(guarded=guarded)]

    @property
    def is_of_a_new_lot(self) -> bool:
        return self.update.sent.started is None

    def listed(self) -> dict[str, list[str]]:
        """The changes in words, by kind."""
        update, changes = self.update, self.update.changes
        beyond = [f"the reading of {exact(time)}" for time in update.readings_beyond[-1:]]
        retracts = update.missing == "retract"

        def rows(some: Iterable[EventFields]) -> list[str]:
            return [f"row {r['row']}: {described(r)}" for r in sorted(some, key=lambda r: r["row"])]

        return {
            "new": rows(changes.new),
            "changed": [
                f"row {row['row']}: {described(row)}; it was: {described(old)}"
                for old, row in update.edits
            ],
            "missing": [*map(described, changes.missing), *self.absent, *beyond * retracts],
            "kept": [*map(described, changes.kept), *beyond * (not retracts)],
            "overruled": rows(changes.overruled),
        }

    @cached_property
    def absent(self) -> list[str]:
        """In words, the units that have dropped out of the file."""
        update, changes = self.update, self.update.changes
        ages = [
            (event.get("unit") or counted(event["count"], "unit"), event["time"])
            for event in update.absent.removals.values()
        ]
        ages += [(name, age) for (_, name), age in update.survivors.dropped.items()]
        found = [f"{who}: no row, so kept at the last age, {exact(age)}" for who, age in ages]
        nameless = [
            row.units for row in update.table.survivors() if NAMELESS_GROUP.fullmatch(row.name)
        ]
        nameless += [units_in(row) for row in changes.new if "unit" not in row]
        if (fewer := update.survivors.nameless_before - sum(nameless)) > 0:
            found.append(f"{counted(fewer, 'unit')}: no row and no name, so taken as not started")
        return found

    @property
    def unchanged(self) -> int:
        return len(self.update.changes.same) - len(self.update.new_modes)


def logs_from(events: Callable[[str], Iterable[EventFields]]) -> SentLookup:
    return cache(lambda lot: SentEvents(events(lot)))


def for_its_lot(settings: FileSettings, logs: SentLookup) -> FileSettings:
    """The settings with the plan of the lot to be updated, which bears on how the file is read."""
    if not settings.update:
        return settings
    return replace(settings, lots_plan=logs(settings.target).plan_with_steps)


def another_test() -> Fix:
    return Fix("it is another test, whose lots need other names", wanted={"lot_prefix": ""})


def deliveries(found: Submission, settings: FileSettings, logs: SentLookup) -> list[Delivery]:
    if settings.update and not any(logs(started.lot).started for started, _ in found.lots):
        raise Unclear(
            f"there is no lot {found.lots[0][0].lot!r} to bring up to date",
            remedy="name the lot, or send the file as a new one; a study needs `stress` and `use`",
        )
    return [
        _updating(started.lot, table, found.reading, settings, logs)
        if settings.update and logs(started.lot).started
        else _starting(started, table, logs(started.lot), found.reading)
        for started, table in found.lots
    ]


def _starting(
    started: LotStarted, table: LotTable, sent: SentEvents, read: FileReading
) -> Delivery:
    """Start a lot. The same file again, re-sorted or longer, only adds what is new."""
    update = update_of(started.lot, table, sent, size=started.units)
    update.confirmed = [key for key in read.confirmed if key != UNLISTED]
    changes, lot = update.changes, started.lot
    lacks_a_step = table.steps and {e["time"] for e in sent.steps.values()} - table.steps.keys()
    if changes.changed or changes.missing or changes.kept or update.newly_absent or lacks_a_step:
        what = "steps" if lacks_a_step else "units or failures"
        finding = f"lot {lot!r} has {what} that are not in this file"
        raise Unclear(finding, *[_UPDATE] * bool(sent.started), another_test())
    if sent.started is None:
        return Delivery(update, [started.model_dump(mode="json", exclude_unset=True)])
    if LotStarted(**sent.started).content() != started.content():
        may_update = [_UPDATE] * (sent.plan.get("stress") == started.stress)
        raise Unclear(
            f"lot {lot!r} has already started, with another plan", *may_update, another_test()
        )
    return Delivery(update, [])


def _updating(
    lot: str, table: LotTable, reading: FileReading, settings: FileSettings, logs: SentLookup
) -> Delivery:
    sent, hints = logs(lot), settings.hints
    plan, asked, as_read = sent.plan, settings.plan, table
    for doubt in plan_conflicts(table, reading, lot, sent):
        remedy = "correct that step on its page" if doubt.key == "steps" else "amend the lot's plan"
        raise Unclear(doubt.finding, *doubt.fixes, remedy=remedy)
    table = replace(table, own_clocks=plan.get("clocks") == "own")
    if sent.other_groups and any(table.survivors()):
        group = next(iter(sent.other_groups.values()))["group"]
        raise Unclear(
            f"lot {lot!r} has units in group {group!r}, and a file cannot say which they are",
            remedy="enter that lot's ages and failures on its page",
        )
    converted = table if table.measured else as_counter_readings(table, sent)
    table, is_as_written = converted, converted is table
    size, confirmed = asked.get("units"), hints.confirm or ()
    update = update_of(lot, table, sent, hints.missing, size=size, confirmed=confirmed)
    opening = list[EventFields]()
    _require_its_own_rows(update, as_read, reading, settings, logs)
    _require_a_row_in_common(update)
    if table.listed > plan["units"]:
        opening = [_more_units(lot, table, asked.get("units", 0), sent)]
    stays = [name for name, value in asked.items() if _differs(value, plan.get(name))]
    stays = [name for name in stays if name != "time_unit" and not (opening and name == "units")]
    remarks = [f"the plan stays, with its own {', '.join(stays).replace('_', ' ')}"] * bool(stays)
    remarks += [f"the plan is amended to {asked['units']:,} units" for _ in opening]
    remarks += ["its times are taken as ages, and not as the counter's readings"] * (
        not is_as_written
    )
    return Delivery(update, opening, [*remarks, *_of_the_clock(update)])


def _require_its_own_rows(
    update: FileUpdate,
    table: LotTable,
    reading: FileReading,
    settings: FileSettings,
    logs: SentLookup,
) -> None:
    """Refuse rows that the file gives to another lot, unless this lot has some of them."""
    lot, own = update.lot, picked(reading, settings.lot or "")
    name = next((name for name, each in reading.tables.items() if each is table), None)
    if not (name and settings.lot) or own is table:
        return
    if own:
        finding = f"the rows of {name!r} are picked, though the file has rows of lot {lot!r}"
        raise Unclear(finding, fix("those are meant", pick=settings.lot))
    if not settings.hints.pick and (logs(name).started or not update.changes.same):
        finding = f"the file's rows are those of lot {name!r}, and not of {lot!r}"
        raise Unclear(finding, fix("that is this lot's name in the file", pick=name))


def _require_a_row_in_common(update: FileUpdate) -> None:
    changes, table = update.changes, update.table
    if not (table.measured or update.sent.units_named.isdisjoint(update.running_ages)):
        return
    age = update.running_ages.get(None, -1.0)
    # Nameless units that seemed to have left may be those that are listed as running.
    gone = sum("unit" in e or e["type"] != "removal" or e["time"] > age for e in changes.missing)
    gone += sum(1 for old, _ in changes.changed if not old.get("unit"))
    before = {*update.absent.names_before, *update.survivors.names_before}
    running = {record.name for record in table.records if table.is_running(record)} - {None}
    if running and before.isdisjoint(record.name for record in table.records):
        gone += len(before)
    gone += len(changes.changed) * bool(table.measured)
    if gone >= _LEAST_ROWS_TO_KNOW_A_LOT_BY and not (changes.same or update.missing):
        raise Unclear(
            f"none of the {gone} rows that lot {update.lot!r} has is in this file",
            fix("it has only the newer rows", missing="keep"),
            fix("it replaces them all", missing="retract"),
        )


def _of_the_clock(update: FileUpdate) -> Iterator[str]:
    """How the lot's clock will still differ from the file's."""
    clock, kept = update.table.clock, [entry["time"] for entry in update.changes.kept]
    kept += update.readings_beyond * (update.missing != "retract")
    if (stop := min(update.sent.stops.values(), default=clock)) < clock:
        yield f"the lot was stopped at {exact(stop)}, and the file goes on to {exact(clock)}"
    elif not update.table.own_clocks and (furthest := max([clock, *kept])) > clock:
        yield f"other entries keep the lot at {exact(furthest)}, past the file's {exact(clock)}"


def _differs(asked: object, planned: object) -> bool:
    if isinstance(asked, dict) and isinstance(planned, dict):
        return any(_differs(value, planned.get(name)) for name, value in asked.items())
    return asked != planned


def _more_units(lot: str, table: LotTable, units: int, sent: SentEvents) -> EventFields:
    if units < table.listed:
        raise Unclear(
            f"the file lists {counted(table.listed, 'unit')}, and lot {lot!r} has "
            f"{sent.plan['units']:,}",
            fix("its plan is to be amended to that many", units=table.listed),
        )
    revision, reason = max(sent.amendments, default=0) + 1, "the file lists more units"
    return {
        "type": "lot_amended",
        "lot": lot,
        "revision": revision,
        "units": units,
        "reason": reason,
    }


def plan_conflicts(
    table: LotTable, reading: FileReading, lot: str, sent: SentEvents
) -> Iterator[FileDoubt]:
    """The doubts where the file and the plan of a lot that has started disagree."""
    theirs, its = reading.time_unit, sent.plan.get("time_unit", "hours")
    if len({UNITS.get(unit.casefold(), unit.casefold()) for unit in (theirs or its, its)}) > 1:
        finding = f"the times are in {theirs}, and lot {lot!r} is in {its}"
        way = fix(f"they are to be taken as {its}", time_unit=its)
        yield FileDoubt("time-unit", finding, [way])
    for name, level in table.stress.items():
        if (planned := sent.plan.get("stress", {}).get(name, level)) != level:
            finding = f"the file has {name} {exact(level)}, and lot {lot!r} is at {exact(planned)}"
            yield FileDoubt("stress", finding, [another_test()])
    if table.steps and (others := {e["time"] for e in sent.steps.values()} - table.steps.keys()):
        finding = f"lot {lot!r} has a step at {exact(min(others))}, which the table of steps lacks"
        yield FileDoubt("steps", finding)
    if sent.plan.get("clocks") != "own" and any(s.age < table.clock for s in table.survivors()):
        finding = f"the running units differ in age, and those of lot {lot!r} share one clock"
        yield FileDoubt("own-clocks", finding, [fix("the younger were removed", clocks="shared")])
