"""A saved layout: the settings that read one kind of file, as a small JSON object."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from service.errors import Refusal
from service.flags import FILE_FLAGS, STUDY_FLAGS
from service.sources.files.meanings.vocabulary import plain
from service.sources.files.roles.layout import Layout
from service.sources.files.sheets import decode, read_bytes
from service.sources.files.submission import FileSettings

PLANNED = ("time_unit", "clocks")
_OF_ONE_FILE = (
    "skip_rows",
    "as_of",
    "start_date",
    "confirm",
    "lot_prefix",
    "pick",
    "leave_out",
    "steps",
    "missing",
)
_KINDS = {name: kind for name, (kind, _, _) in (FILE_FLAGS | STUDY_FLAGS).items()}
_KINDS |= dict.fromkeys(PLANNED, str)


def layout_to_save(settings: FileSettings, layouts: list[Layout], is_read: bool) -> dict[str, Any]:
    """The user's settings that would hold for another such file, and the roles that were found.

    A role that is given silences the doubts about it, so only a file that `is_read` with none has
    its roles saved.
    """
    given = settings.hints.model_dump(exclude_none=True) | settings.stresses.settings
    given |= {name: settings.plan[name] for name in PLANNED if name in settings.plan}
    saved = {name: value for name, value in given.items() if name not in _OF_ONE_FILE}
    if len(layouts) == 1:
        (layout,) = layouts
        headers = {column.index: column.header for column in layout.columns}
        header = [headers.get(index, "") for index in range(max(headers) + 1)]
        # Counts that were worked out from a column, as from 2/77, are not what it holds.
        derived = {c.index for c in layout.roles.values() if c not in layout.columns}
        for role, column in layout.roles.items():
            if (is_read and column.index not in derived) or f"{role}_column" in saved:
                saved[f"{role}_column"] = reference_to(column.index, header)
        if layout.mode_counts:
            saved.pop("failed_count_column", None)
            saved["mode_count_column"] = [reference_to(c.index, header) for c in layout.mode_counts]
        if layout.given.ignore_column:
            saved["ignore_column"] = [reference_to(c.index, header) for c in layout.ignored]
    return saved


def reference_to(index: int, header: list[str]) -> str:
    """A column's header where that is enough, so that columns may move; else its number."""
    name = plain(header[index]) if index < len(header) else ""
    if not name or name.isdigit() or name in ("none", "all") or "=" in header[index]:
        return str(index + 1)
    return header[index] if list(map(plain, header)).count(name) == 1 else str(index + 1)


def read_layout(path: Path) -> dict[str, Any]:
    try:
        found = json.loads(decode(read_bytes(path), None)[0])
    except (ValueError, RecursionError) as error:
        raise Refusal(f"the layout {path} is not JSON: {error}") from None
    if not isinstance(found, dict):
        raise Refusal(f'the layout {path} has to be an object, such as {{"time_column": "Hours"}}')
    settings: dict[str, Any] = {}
    for name, value in found.items():
        if name not in _KINDS:
            raise Refusal(f"the layout {path} has {name!r}, which is no setting for reading a file")
        values = value if isinstance(value, list) and _KINDS[name] is not str else [value]
        if any(type(each) not in (str, int) for each in values):
            raise Refusal(f"in the layout {path}, {name!r} has to be text")
        settings[name] = str(value) if _KINDS[name] is str else list(map(str, values))
    return settings
