"""The doubts that a lot has for as long as rows of its followed file cannot be sent."""

from __future__ import annotations

from collections.abc import Iterable

from service.sources.files.advice import FROM_A_FILE, FileDoubt, doubt_of_cases
from service.sources.files.updates.doubts import as_the_lot_knows
from service.sources.files.updates.edited import EDITED
from service.sources.files.updates.sent import EventFields, SentEvents, digest_of

UNSENT = f"{FROM_A_FILE}unsent"
_UNTIL_MENDED = ". The lot lacks that part of the file until it is mended"


def doubts_of_unsent(faults: Iterable[str]) -> list[FileDoubt]:
    return list(filter(None, [doubt_of_cases("unsent", faults, then=_UNTIL_MENDED)]))


def left_in_old_logs(doubts: list[FileDoubt], sent: SentEvents) -> list[FileDoubt]:
    """A rotation takes a bad row out of sight and does not mend it, so its doubt has to last."""
    in_sight = {doubt.key for doubt in as_the_lot_knows(doubts, sent)}
    return [
        FileDoubt(
            EDITED.removeprefix(FROM_A_FILE) + digest_of(event["id"]),
            "before a rotation, a row was never sent. Enter it on the lot's page. It was: "
            + event["message"].removeprefix("In the file, ").partition(_UNTIL_MENDED)[0],
        )
        for key, event in standing_in(sent).items()
        if key not in in_sight and not sent.is_confirmed(key)
    ]


def standing_in(sent: SentEvents) -> dict[str, EventFields]:
    doubts = ((key, e) for key, e in sent.statements.items() if e["type"] == "doubt_raised")
    return {key: event for key, event in doubts if key.startswith(UNSENT)}
