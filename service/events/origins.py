"""Whether a file or a person made an event, as far as the event shows."""

from __future__ import annotations

import re

from service.events.envelope import Envelope, Retraction, is_part_of_an_edit

FROM_A_FORM = "form-"
"""How the ids that the dashboard's forms make up begin."""
PARTLY_IN = "file-partly-in"
"""The id of the doubt that an update from a file raises first, and retracts last."""
ABSENT = "file-absent-"
"""How the id begins of a removal that keeps a unit at its last age, once its row is gone."""
FILE_ROW = re.compile(r"file-row-[0-9a-f]{12}-\d+|([0-9a-f]{8})-(-?\d+)-[0-9a-f]{12}(?:x\d+)?-\d+")
"""The id of a file's row. That of a followed file holds the file's tag and generation."""
_OF_A_FILE = re.compile(rf"{FILE_ROW.pattern}|(?:[0-9a-f]{{8}}-)?file-[a-z]|clock-\d")
_OF_AN_UPDATE = re.compile(rf"(?:[0-9a-f]{{8}}-)?{PARTLY_IN}(?:~\d+)?")


def was_read_from_a_file(name: str) -> bool:
    """Whether the event of this name, or the one that it corrects, came from a file."""
    return bool(_OF_A_FILE.match(name))


def was_typed(event: Envelope) -> bool:
    """Whether a person is known to have entered the event."""
    return bool(event.by) or (event.id or "").startswith(FROM_A_FORM)


def is_bookkeeping(event: Envelope) -> bool:
    """Whether the event only serves another, and so says nothing to a person who reads the log."""
    name = event.target if isinstance(event, Retraction) else event.name
    return is_part_of_an_edit(event) or bool(_OF_AN_UPDATE.fullmatch(name))
