"""What a lot has, by its event log, and which of it came from files."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable
from typing import Any

from service.events.envelope import FOR_AN_EDIT
from service.events.models import measurement_name, reading_name, step_name
from service.events.origins import ABSENT, FILE_ROW
from service.record.clocks.retractions import as_range, plain_name

EventFields = dict[str, Any]

GONE, AS_THE_FILE_HAS_IT = "no longer in the file", "as the file now has it"
READ_FROM_A_FILE = "read from a file"
"""The `note` of a measurement that a later version of the file may change."""
_FILE_REASONS = (GONE, "no longer in the followed file")
_OTHER = re.compile(r"(?:([0-9a-f]{8})-)?(file-(?!row-[0-9a-f]{12}-)[^~]*?)(?:~\d+)?(?<!\))")
_READING = re.compile(r"clock-\d[\d.e+-]*(~\d+)?")
_NOT_OF_THE_PLAN = ("type", "lot", "id", "at", "rig", "by", "revision", "reason")


def digest_of(content: object) -> str:
    """A hash that is part of stored ids: a change would make every row already sent new again."""
    return hashlib.blake2b(repr(content).encode(), digest_size=6).hexdigest()


def name_of(entry: EventFields) -> str:
    if entry.get("type") == "measurement" and not entry.get("id"):
        return measurement_name(entry["unit"], entry["time"], entry["value"])
    return str(entry.get("id") or entry["unit"])


def retraction_of(entry: EventFields) -> EventFields:
    return {"type": "retraction", "lot": entry["lot"], "target": name_of(entry), "reason": GONE}


def is_from_a_file(name: str) -> bool:
    return bool(FILE_ROW.fullmatch(name))


def file_of(name: str) -> tuple[str, int] | None:
    """For a row that `follow` sent, its file's tag and generation."""
    parts = FILE_ROW.fullmatch(name)
    return (parts[1], int(parts[2])) if parts and parts[1] else None


class SentEvents:
    def __init__(self, log: Iterable[EventFields] = (), tag: str | None = None) -> None:
        """With the `tag` of one followed file, what other such files say is left to them."""
        self.tag = tag
        self.started: EventFields | None = None
        self.amendments: dict[int, EventFields] = {}
        self.entries: dict[str, EventFields] = {}
        """The failures and removals that stand, by name."""
        self.overruled: dict[str, EventFields] = {}
        """Rows of a file that a person has since retracted or corrected."""
        self.origins: dict[str, str] = {}
        """From such a correction's name to its row's."""
        self.readings: dict[str, EventFields] = {}
        """The readings of a shared clock that came from files."""
        self.other_readings: dict[str, float] = {}
        """The times of those that came from forms and rigs."""
        self.measurements: dict[str, EventFields] = {}
        """Those that stand, by name."""
        self.overruled_values: list[EventFields] = []
        """Those that a person has since retracted or corrected."""
        self.stops: dict[str, float] = {}
        self.absent: dict[str, EventFields] = {}
        """The removals that stand for units which have dropped out of a file."""
        self.statements: dict[str, EventFields] = {}
        """A file's doubts, and on own clocks its survivors, by their id less tag and repeat."""
        self.other_groups: dict[str, EventFields] = {}
        """The groups that a form or a rig started."""
        self._of_other_units: dict[str, EventFields] = {}
        """On own clocks, the readings of single units that came from forms and rigs."""
        self.doubts_told: dict[str, str] = {}
        """The messages of a file's doubts that stand or were confirmed, by id as above."""
        self.confirmations: dict[str, str] = {}
        """The targets of those that stand, by name."""
        self.seen_running: dict[str, float] = {}
        """The age at which a file last listed each named unit as running."""
        self.gone: dict[str, EventFields] = {}
        """The entries whose rows went, by unit or else by name, until that unit has a row again."""
        self.last_modes: dict[str, str] = {}
        """The last mode that each failure had, even if it has none now."""
        self.steps: dict[str, EventFields] = {}
        self.additions: dict[str, EventFields] = {}
        self.names: set[str] = set()
        """Every id that is taken: a retracted one stays void, so what comes back needs another."""
        self._assigned: dict[str, list[EventFields]] = {}
        """The assignments of a mode, by the name of their failure."""
        self._revision = 0
        self._retracted: set[str] = set()
        self.note(log)

    def note(self, events: Iterable[EventFields]) -> None:
        for event in events:
            kind, name = event["type"], event.get("id") or ""
            if old := event.get("replaces"):
                if event.get("mode") in (None, self.entries.get(old, {}).get("mode")):
                    self._assigned.setdefault(name, []).extend(self._assigned.get(old, ()))
                if old in self.last_modes:
                    self.last_modes[name] = self.last_modes[old]
                self._withdraw(old, is_from_a_file(name) or event.get("note") == READ_FROM_A_FILE)
                if (origin := self.origins.get(old, old)) in self.overruled:
                    self.origins[name] = origin
            if kind in ("failure", "removal", "measurement"):
                name = name_of(event)
            elif kind == "stress_changed":
                name = name or step_name(event["time"])
            elif kind == "units_added":
                name = name or f"added:{event.get('group', 'added')}"
            elif kind == "confirmation":
                name = name or f"confirmation:{event['target']}"
            self.names.add(name)
            if kind == "retraction":
                self._retracted.add(event["target"])
                if event.get("reason") == GONE and (entry := self.entries.get(event["target"])):
                    self.gone[entry.get("unit") or name_of(entry)] = self.with_last_mode(entry)
                if not name.startswith(FOR_AN_EDIT):  # which its correction follows
                    self._withdraw(event["target"], event.get("reason") in _FILE_REASONS)
            elif name not in self._retracted:
                self._keep(kind, name, event)

    def _keep(self, kind: str, name: str, event: EventFields) -> None:
        if kind == "measurement":
            self.measurements[name] = event
        elif kind == "removal" and (self._key_of(name) or "").startswith(ABSENT):
            self.absent[name] = event
        elif kind in ("failure", "removal"):
            self.entries[name] = event
            self.gone.pop(event.get("unit", ""), None)
            self._note_mode(name, event)
        elif kind == "confirmation":
            self.confirmations[name] = event["target"]
        elif kind == "stress_changed":
            self.steps[name] = event
        elif kind == "units_added":
            self.additions[name] = event
        elif kind == "lot_stopped":
            self.stops[name or kind] = event["time"]
        elif kind == "lot_started":
            self.started = self.started or event
        elif kind == "lot_amended":
            self.amendments[event["revision"]] = event
        elif kind == "mode_assigned":
            target = event["target"]
            self._revision = max(self._revision, event.get("revision", 1))
            of_the_unit = (name for name, e in self.entries.items() if e.get("unit") == target)
            failure = target if target in self.entries else next(of_the_unit, target)
            self._assigned.setdefault(failure, []).append(event)
            self._note_mode(failure, event)
        elif kind == "clock" and (_READING.fullmatch(name) or self._is_ours(file_of(name))):
            self.readings[name] = event
            self._note_running(event)
        elif key := self._key_of(name):
            self.statements[key] = event
            if kind == "doubt_raised":
                self.doubts_told[key] = event["message"]
            elif kind == "clock":
                self._note_running(event)
        elif kind == "clock" and not (event.get("unit") or event.get("group")):
            self.other_readings[name or reading_name(event["time"])] = event["time"]
        elif kind == "clock" and event.get("unit"):
            self._of_other_units[name or f"{reading_name(event['time'])}@{event['unit']}"] = event
        elif kind == "units_started" and event.get("group") and not _OTHER.fullmatch(name):
            self.other_groups[name or f"group:{event['group']}"] = event

    def _note_mode(self, failure: str, event: EventFields) -> None:
        if event.get("mode"):
            self.last_modes[failure] = event["mode"]

    def _note_running(self, reading: EventFields) -> None:
        units, time = [reading["unit"]] if reading.get("unit") else [], reading["time"]
        if listed := reading.get("listed"):  # which also mends an earlier age that was too high
            self.seen_running = {unit: min(age, time) for unit, age in self.seen_running.items()}
            units = listed.get("names", [])
        for unit in units:
            self.seen_running[unit] = time
            self.gone.pop(unit, None)

    def _is_ours(self, place: tuple[str, int] | None) -> bool:
        return place is not None and self.tag in (None, place[0])

    def _key_of(self, name: str) -> str | None:
        parts = _OTHER.fullmatch(name)
        return parts[2] if parts and (not self.tag or parts[1] in (None, self.tag)) else None

    def _withdraw(self, name: str, is_by_a_file: bool) -> None:
        if (measured := self.measurements.pop(name, None)) and not is_by_a_file:
            self.overruled_values.append(measured)
        entry = self.entries.pop(name, None)
        if entry and is_from_a_file(name) and not is_by_a_file:
            self.overruled[name] = entry
        for known in (
            self.readings,
            self.other_readings,
            self.stops,
            self.absent,
            self.other_groups,
            self._of_other_units,
            self.steps,
            self.additions,
            self.confirmations,
        ):
            known.pop(plain_name(name), None)
        if (span := as_range(name)) and span[0] < span[1]:
            others = self.other_readings.items()
            self.other_readings = {n: time for n, time in others if not span[0] <= time <= span[1]}
            self.readings = {
                n: e for n, e in self.readings.items() if not span[0] <= e["time"] <= span[1]
            }
        if (key := self._key_of(name)) and self.statements.get(key, {}).get("id") == name:
            del self.statements[key]
            if name not in self.confirmations.values():
                self.doubts_told.pop(key, None)

    @property
    def plan(self) -> dict[str, Any]:
        """The lot's plan as amended; empty before it has started."""
        fields = dict(self.started or {})
        for revision in sorted(self.amendments) if self.started else ():
            fields |= self.amendments[revision]
        return {n: v for n, v in fields.items() if v is not None and n not in _NOT_OF_THE_PLAN}

    @property
    def plan_with_steps(self) -> dict[str, Any]:
        """The plan, with the stresses of any `steps`: all that bears on how a file is read."""
        steps = [step["stress"] for step in self.steps.values()]
        return self.plan | ({"steps": steps} if steps and self.started else {})

    @property
    def last_listed(self) -> EventFields | None:
        """The last reading from a file that listed running units."""
        return next((e for e in reversed(self.readings.values()) if "listed" in e), None)

    @property
    def units_named(self) -> set[str]:
        """The units that have ended, or that a file has listed as running."""
        ended = (*self.entries.values(), *self.absent.values())
        return {*self.seen_running, *(entry["unit"] for entry in ended if entry.get("unit"))}

    def is_confirmed(self, doubt: str) -> bool:
        return self.statements.get(doubt, {}).get("id") in self.confirmations.values()

    @property
    def other_units(self) -> dict[str, float]:
        """On own clocks, the greatest age that a form or a rig gave each unit."""
        readings = sorted(self._of_other_units.values(), key=lambda reading: reading["time"])
        return {reading["unit"]: reading["time"] for reading in readings}

    @property
    def clock(self) -> float:
        """The largest time that stands, on a shared clock."""
        timed = [event["time"] for event in (*self.entries.values(), *self.readings.values())]
        return max([0.0, *timed, *self.other_readings.values()])

    def unused_id(self, name: str) -> str:
        """The name, with a number after it if it is taken."""
        found, repeats = name, 0
        while found in self.names:
            found = f"{name}~{(repeats := repeats + 1)}"
        return found

    def unsent(self, lot: str, wanted: dict[str, EventFields]) -> list[EventFields]:
        """Those of a file's statements that do not stand yet, each with a free id."""
        new = {key: event for key, event in wanted.items() if key not in self.statements}
        return [event | {"lot": lot, "id": self.id_of(key)} for key, event in new.items()]

    def id_of(self, key: str) -> str:
        """The id that a file's statement has, or will get."""
        standing: str | None = self.statements.get(key, {}).get("id")
        return standing or self.unused_id(f"{self.tag}-{key}" if self.tag else key)

    def _assignments(self, entry: EventFields) -> list[EventFields]:
        return sorted(self._assigned.get(name_of(entry), ()), key=lambda e: e.get("revision", 1))

    def mode_of(self, entry: EventFields) -> str | None:
        mode: str | None = [entry, *self._assignments(entry)][-1].get("mode")
        return mode

    def with_last_mode(self, entry: EventFields) -> EventFields:
        return entry | {"mode": self.mode_of(entry) or self.last_modes.get(name_of(entry))}

    def mode_by_the_file(self, entry: EventFields) -> str | None:
        """The mode that a file last gave. One set by hand stands until the file gives another."""
        later = [e for e in self._assignments(entry) if e.get("reason") == AS_THE_FILE_HAS_IT]
        first = entry if is_from_a_file(name_of(entry)) else {}
        mode: str | None = [first, *later][-1].get("mode")
        return mode

    def assignment(self, entry: EventFields, name: str, mode: str | None) -> EventFields:
        revision = self._revision + 1
        return {
            "type": "mode_assigned",
            "lot": entry["lot"],
            "target": name,
            "mode": mode,
            "revision": revision,
            "reason": AS_THE_FILE_HAS_IT,
        }
