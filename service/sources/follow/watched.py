"""The followed file and its rotated predecessors, read up to their last whole line."""

from __future__ import annotations

import re
import time
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from service.errors import Refusal
from service.sources.files.frames.framing import NoRows
from service.sources.files.hints import Hints
from service.sources.files.sheets import decode, is_workbook, read_bytes
from service.sources.files.studies import StressSettings
from service.sources.files.table import FileReading, read_content

_ROTATED_KEPT = 20
_BYTES_COMPARED = 2**22
LINE_PATIENCE = 60.0


@dataclass(frozen=True)
class FileVersion:
    reading: FileReading | None
    """None while the file is absent or has no rows."""
    is_workbook: bool = False
    line_pending: bool = False


class Watched:
    def __init__(
        self,
        path: Path,
        hints: Hints,
        plan: dict[str, Any] | None,
        stresses: StressSettings | None = None,
    ) -> None:
        self.stresses = stresses or StressSettings({})
        self.path, self.hints, self._plan = path, hints, plan
        self.lots_plan: dict[str, Any] = {}
        """The plan of the lot that the file feeds, once that has started."""
        self._preamble = ""
        self._seen: dict[Path, tuple[object, float]] = {}
        stem, suffix = re.escape(path.stem), re.escape(path.suffix)
        # rig.log.1, rig.log-20270104, rig.1.log and rig-2027-01-04.log, but not rig-2.log.
        dated = r"[._-]\d{4}-?\d\d-?\d\d[\d_T.-]*"
        self._rotated = re.compile(
            rf"({stem}{suffix}[._-]\d[\d_T.-]*|{stem}(\.\d+|{dated}){suffix})(\.gz)?"
        )

    def rotated(self) -> list[Path]:
        """The rotated files, oldest first."""
        found = [path for path in self.path.parent.iterdir() if self._rotated.fullmatch(path.name)]
        found.sort(key=lambda path: (-path.stat().st_mtime_ns, path.name))
        return found[:_ROTATED_KEPT][::-1]

    def fingerprint(self) -> object:
        """A value that changes with any of the files, and again when one has stood for a minute."""
        paths = [*self.rotated(), *([self.path] if self.path.exists() else [])]
        return [(path, *self._state_of(path)) for path in paths]

    def _state_of(self, path: Path) -> tuple[object, bool]:
        """A file's identity, size, time and checksum, and whether they have stood for a minute.

        Windows and network shares do not move a file's time while its writer keeps it open.
        """
        status, tail = path.stat(), 0
        if path == self.path:
            with path.open("rb") as file:
                file.seek(max(status.st_size - _BYTES_COMPARED, 0))
                tail = zlib.crc32(file.read())
        state = status.st_ino, status.st_size, status.st_mtime_ns, tail
        if path not in self._seen or self._seen[path][0] != state:
            self._seen[path] = state, time.monotonic()
        return state, time.monotonic() - self._seen[path][1] > LINE_PATIENCE

    def read(self, path: Path) -> FileVersion:
        if not path.exists():
            return FileVersion(None)
        data = read_bytes(path)
        rested = self._state_of(path)[1]  # afterwards, so that a write meanwhile counts
        if is_workbook(data):
            return FileVersion(self._parse(data), is_workbook=True)
        text = decode(data, self.hints.encoding)[0]
        whole = text if rested else text[: max(text.rfind("\n"), text.rfind("\r")) + 1]
        lines = whole.splitlines(keepends=True)
        # A rig may write its header only into its first file.
        header = self._preamble.strip().splitlines()[-1:]
        borrow = header and lines and header[0] not in whole
        try:
            reading = self._parse(whole)
        except Refusal:
            if not borrow:
                raise
            reading = None
        if borrow and not (reading and reading.header_row):
            reading = self._parse(self._preamble + whole)
        elif reading and reading.header_row:
            self._preamble = "".join(lines[: reading.header_row])
        return FileVersion(reading, line_pending=bool(text[len(whole) :].strip()))

    def _parse(self, content: bytes | str) -> FileReading | None:
        try:
            return read_content(
                content,
                self.hints,
                self._plan,
                growing=True,
                lots_plan=self.lots_plan,
                stresses=self.stresses.columns,
                in_celsius=self.stresses.in_celsius,
            )
        except NoRows:
            return None
