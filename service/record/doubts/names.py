"""Names that look alike. They are never merged, since a program may mean them to differ."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator
from functools import lru_cache
from itertools import islice

from service.record.doubts.concern import Concern

_MOST_OF_A_KIND = 10
_REMEDIES = {
    "units": "If they are one unit, correct or retract what is misspelt",
    "groups": "If they are one group, correct or retract what is misspelt",
    "modes": "If they are one mode, give the failures and the requirement one spelling",
    "lots": "Events wait for the one that has not started. If they are this lot's, send them "
    "again under its name, and delete the other",
}


@lru_cache(50_000)
def plain_spelling(name: str) -> str:
    """A name without its case, its separators and its leading zeros, so that S-07 is like s7."""
    parts = re.findall(r"\d+|[^\d\s_.#/-]+", name.casefold())
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(p.lstrip("0") or "0" for p in parts)) or name


def alike(names: Iterable[str]) -> list[list[str]]:
    """Each set of different names that have one plain spelling."""
    spellings: dict[str, list[str]] = {}
    for name in set(names):
        spellings.setdefault(plain_spelling(name), []).append(name)
    return sorted(sorted(same) for same in spellings.values() if len(same) > 1)


def similar_names(
    kind: str, sets: Iterable[list[str]], confirmed: Container[str]
) -> Iterator[Concern]:
    """`kind` is units, groups, modes or lots."""
    targets = ((same, f"{kind}:{'='.join(same)}"[:200]) for same in sets)
    for same, target in islice(((s, t) for s, t in targets if t not in confirmed), _MOST_OF_A_KIND):
        yield Concern(
            "similar_names",
            f"The {kind} {' and '.join(map(repr, same[:5]))} count as different ones.",
            f"{_REMEDIES[kind]}. If they do differ, confirm",
            same,
            target,
            may_shorten_lives=True,
        )
