"""Whether a file or a person made an event, as far as the event shows."""

from __future__ import annotations

import re

from service.events.envelope import Envelope

FILE_ROW = re.compile(r"file-row-[0-9a-f]{12}-\d+|([0-9a-f]{8})-(-?\d+)-[0-9a-f]{12}(?:x\d+)?-\d+")
"""The id of a file's row. That of a followed file holds the file's tag and generation."""
_OF_A_FILE = re.compile(rf"{FILE_ROW.pattern}|(?:[0-9a-f]{{8}}-)?file-[a-z]|clock-\d")


def was_read_from_a_file(name: str) -> bool:
    """Whether the event of this name, or the one that it corrects, came from a file."""
    return bool(_OF_A_FILE.match(name))


def was_typed(event: Envelope) -> bool:
    """Whether a person is known to have entered the event."""
    return bool(event.by) or (event.id or "").startswith("form-")
