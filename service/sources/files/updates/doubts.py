"""A file's doubts under the names that they have in its lot. A confirmation covers one name."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from service.sources.files.advice import FROM_A_FILE, FileDoubt, gist_of
from service.sources.files.updates.edited import EDITED
from service.sources.files.updates.sent import EventFields, SentEvents, digest_of

_CASES_A_DOUBT = 6


def as_the_lot_knows(doubts: Iterable[FileDoubt], sent: SentEvents) -> Iterator[FileDoubt]:
    """A case keeps the name of the doubt that told of it. Any other gets a name that is free."""
    told = sent.doubts_told.items()
    known = {key: gist_of(message) for key, message in told if not key.startswith(EDITED)}
    for doubt in doubts:
        cases, by_key = doubt.cases or [doubt.finding], dict[str, list[str]]()
        for case in cases:
            gist = gist_of(case)[:1900]
            by_key.setdefault(next((k for k in known if gist in known[k]), ""), []).append(case)
        new = by_key.pop("", [])
        for start in range(0, len(new), _CASES_A_DOUBT):
            some = new[start : start + _CASES_A_DOUBT]
            is_taken = doubt.key in known or start
            by_key[doubt.key + f"-{digest_of([*map(gist_of, some)])}" * bool(is_taken)] = some
        for key, some in by_key.items():
            yield replace(
                doubt,
                subject=key.removeprefix(FROM_A_FILE),
                finding=doubt.finding.replace(cases[0], "; ".join(some)),
                is_dismissed=doubt.is_dismissed and doubt.key not in known,
            )


def raising(doubts: Iterable[FileDoubt]) -> dict[str, EventFields]:
    """The events that raise the doubts, by name."""
    return {
        doubt.key: {"type": "doubt_raised", "message": f"In the file, {doubt.finding}."[:2000]}
        | ({"only_for_a_verdict": True} if doubt.only_for_a_verdict else {})
        for doubt in doubts
    }
