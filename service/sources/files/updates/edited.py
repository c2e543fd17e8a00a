"""Rows that contradict an earlier file. What was seen once does not change by itself."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from service.sources.files.advice import FROM_A_FILE, FileDoubt, doubt_of_cases
from service.sources.files.updates.matching import MatchedEntry, content_of, described, units_in
from service.sources.files.updates.sent import EventFields, digest_of
from service.wording import counted, exact

EDITED = f"{FROM_A_FILE}edited-"
_MOST_DOUBTS = 3
_FOUND_LATE = 0.25
"""The share of a unit's age by which a failure that was found late may be dated back."""


def edit_of(entry: EventFields) -> str:
    """The id of the doubt about an edited row, which is over if the row is as it was again."""
    return EDITED + digest_of((content_of(entry), entry.get("mode"), entry.get("value")))


def is_in_favour(old: EventFields, row: EventFields, plan: EventFields) -> bool:
    """Whether the row gives a unit more life than the entry did, or takes a failure away."""
    if old["type"] == "measurement":
        falls = plan.get("degradation", {}).get("fails_below") is not None
        return bool(row["value"] > old["value"]) == falls
    if row["time"] > old["time"] or _last_seen(row) > _last_seen(old):
        return True
    if units_in(row) < units_in(old) or (old["type"], row["type"]) == ("failure", "removal"):
        return True
    excluded = plan.get("requirement", {}).get("exclude_modes", ())
    may_be_left_out = row.get("mode") and (row["mode"] in excluded or "study" in plan)
    return bool(may_be_left_out and old.get("mode") not in (None, row["mode"], *excluded))


def _last_seen(entry: EventFields) -> float:
    return float(entry["time"] if entry.get("last_ok") is None else entry["last_ok"])


def doubt_of_early_ends(
    rows: Iterable[EventFields], seen_running: Mapping[str, float], clock: float
) -> FileDoubt | None:
    """Doubt units that end well before an age at which they ran. Ages past `clock` were slips."""
    cases = (
        f"row {row['row']} says that {described(row | {'mode': None})}, though it was listed as "
        f"running at {exact(seen)}"
        for row in rows
        if (seen := seen_running.get(row.get("unit", "")))
        if row["time"] < (1 - _FOUND_LATE) * min(seen, clock)
    )
    return doubt_of_cases("early", cases)


def doubts_of_edits(
    changed: Iterable[MatchedEntry], back_on_test: Sequence[EventFields], plan: EventFields
) -> Iterator[FileDoubt]:
    """One doubt for each such row, or one for all if they are many."""
    found = {
        edit_of(old): f"row {row['row']} says that {described(row)}, where before {described(old)}"
        for old, row in changed
        if is_in_favour(old, row, plan)
    }
    found |= {
        edit_of(old): f"a unit is running again, where before {described(old)}"
        for old in back_on_test
    }
    if len(found) > _MOST_DOUBTS:
        first, others = next(iter(found.values())), counted(len(found) - 1, "other row")
        found = {EDITED + digest_of(sorted(found)): f"{first}, and {others} have gained too"}
    for key, finding in found.items():
        yield FileDoubt(key.removeprefix(FROM_A_FILE), finding, only_for_a_verdict=True)
