"""A lot's measurements, packed by unit: a million take 24 MB."""

from __future__ import annotations

import hashlib
import struct
from collections import deque
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from service.events.models import Measurement
from service.record.state.records import Logged

_RECORD = struct.Struct("<dd8s")
_AS_ARRAY = np.dtype([("time", "<f8"), ("value", "<f8"), ("name", "<u8")])
_PART = 128 * _RECORD.size
_ALL_REPLAYED, _AT_THE_END = 50_000, 16


class StoredPart(NamedTuple):
    """Up to 128 measurements of one unit, so that a new one rewrites little."""

    unit: str
    part: int
    group: str | None
    packed: bytes


def _digest(name: str) -> bytes:
    return hashlib.blake2b(name.encode(), digest_size=8).digest()


@dataclass
class UnitMeasurements:
    """Each record is a time, a value, and a digest of the event's name, in no order."""

    packed: bytearray = field(default_factory=bytearray)
    group: str | None = None
    version: int = 0

    def place_of(self, digest: bytes) -> int | None:
        found = self.packed.find(digest)
        return None if found < 0 else found - found % _RECORD.size

    def as_array(self) -> NDArray[np.void]:
        return np.frombuffer(bytes(self.packed), _AS_ARRAY)


class Measurements:
    def __init__(self, parts: Iterable[StoredPart] = ()) -> None:
        """`parts` are each unit's in order."""
        self.units: dict[str, UnitMeasurements] = {}
        for unit, _, group, packed in parts:
            own = self.units.setdefault(unit, UnitMeasurements())
            own.packed += packed
            own.group = group
        self.count = sum(len(own.packed) for own in self.units.values()) // _RECORD.size
        self._version, self._changed = 0, set[tuple[str, int]]()

    def add(self, event: Measurement) -> None:
        own = self.units.get(event.unit) or self.units.setdefault(event.unit, UnitMeasurements())
        own.packed += _RECORD.pack(event.time, event.value, _digest(event.name))
        own.group = max(own.group or "", event.group or "") or None
        self._note(event.unit, 1, len(own.packed) - 1)

    def has(self, unit: str, name: str) -> bool:
        return unit in self.units and self.units[unit].place_of(_digest(name)) is not None

    def drop(self, name: str) -> None:
        digest = _digest(name)
        for unit, own in self.units.items():
            if (place := own.place_of(digest)) is not None:
                own.packed[place : place + _RECORD.size] = own.packed[-_RECORD.size :]
                del own.packed[-_RECORD.size :]
                self._note(unit, -1, place, len(own.packed), max(len(own.packed) - 1, 0))
                if not own.packed:
                    del self.units[unit]
                return

    def _note(self, unit: str, added: int, *places: int) -> None:
        self.count += added
        self._version = self.units[unit].version = self._version + 1
        self._changed.update((unit, place // _PART) for place in places)

    def take_changed(self) -> Iterator[StoredPart]:
        """The parts that have changed since the last call. One that is gone is empty."""
        changed, self._changed = self._changed, set()
        for unit, part in sorted(changed):
            own = self.units.get(unit) or UnitMeasurements()
            packed = bytes(own.packed[part * _PART : (part + 1) * _PART])
            yield StoredPart(unit, part, own.group, packed)


def for_a_replay(log: Iterable[Logged], count: int, retracted: Container[str]) -> list[Logged]:
    """The log of a lot with `count` measurements. Of very many, an even share keeps its clocks.

    A replay leaves the measurements themselves as they are, and a million would fill the memory.
    """
    if (step := count // _ALL_REPLAYED + 1) == 1:
        return list(log)
    kept, seen = dict[int, Logged](), dict[str, int]()
    latest, oldest = dict[str, deque[Logged]](), dict[str, tuple[float, Logged]]()
    for entry in log:
        event = entry.event
        if not isinstance(event, Measurement) or event.replaces or event.name in retracted:
            kept[entry.seq] = entry
            continue
        unit = event.unit
        seen[unit] = seen.get(unit, -1) + 1
        if not seen[unit] % step:
            kept[entry.seq] = entry
        latest.setdefault(unit, deque(maxlen=_AT_THE_END)).append(entry)
        if unit not in oldest or event.time > oldest[unit][0]:
            oldest[unit] = event.time, entry
    for unit, (_, entry) in oldest.items():
        kept.update((each.seq, each) for each in (entry, *latest[unit]))
    return [kept[seq] for seq in sorted(kept)]
