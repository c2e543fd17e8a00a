"""Rows that would give units hours which nobody saw, or take running units off the test."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from service.sources.files.advice import FROM_A_FILE, FileDoubt, doubt_of_cases, fix
from service.sources.files.lot_table import NAMELESS_GROUP, LotTable
from service.sources.files.updates.absent import DELETED
from service.sources.files.updates.sent import SentEvents, digest_of
from service.wording import exact

_MOST_NAMED = 5


def doubt_of_lagging_rows(table: LotTable, sent: SentEvents) -> FileDoubt | None:
    """Doubt rows that were left at an earlier sheet's age, or all behind the latest failure."""
    earlier = _ages_of_earlier_sheets(sent)
    if table.own_clocks or not earlier:
        return None
    behind = [r for r in table.records if r.state == "suspended" and not table.is_running(r)]
    is_any_running = any(map(table.is_running, table.records))
    ages = sorted({r.time for r in behind if r.time in earlier or not is_any_running})
    return doubt_of_cases(
        "lagging",
        (f"the rows that are running at {exact(age)} are read as removed" for age in ages),
        then=", since another row is older. If they still run, give them their present age",
        is_slight=is_any_running,
    )


def doubt_of_found_failures(table: LotTable, sent: SentEvents) -> FileDoubt | None:
    """Doubt a failure at the very age of a sheet, where the hours since the last sheet count."""
    required = {} if table.own_clocks else sent.plan.get("requirement", {})
    life, is_a_rate = required.get("life") or 0, required.get("mtbf") or required.get("fits")
    looks = _ages_of_earlier_sheets(sent)
    looks |= {record.time for record in table.records if table.is_running(record)}
    before = {now: then for then, now in pairwise(sorted(looks)) if is_a_rate or then < life < now}
    cases = (
        f"{record.name or 'a unit'} failed at {exact(record.time)}, the very age of the running "
        f"rows. If it was only found then, it was last seen working at {exact(before[record.time])}"
        for record in table.records
        if record.state == "failed" and record.last_ok is None and record.time in before
    )
    return doubt_of_cases("found", cases, then=": give that in a column 'Last OK'", is_slight=True)


def doubts_of_newcomers(
    table: LotTable, sent: SentEvents, dropped: dict[tuple[str, str], float]
) -> Iterator[FileDoubt]:
    """On own clocks, doubt new rows that are as old as units which have none: they may be those."""
    if not table.own_clocks:
        return
    ended = {entry.get("unit") for entry in sent.entries.values()}
    accounted_for = {record.name for record in table.records} | ended
    ages = {name: age for (_, name), age in dropped.items()} | sent.other_units
    limit = sent.plan.get("run_out") or sent.plan.get("stop_at_time") or float("inf")
    gone = {n: age for n, age in ages.items() if n not in accounted_for and age < limit}
    if not gone:
        return
    youngest = min(gone.values())
    known = {*ages, *ended, *(e.get("unit") or e.get("group") for e in sent.statements.values())}
    had_nameless = any(NAMELESS_GROUP.fullmatch(name or "") for name in known)
    is_new = (
        record.time >= youngest and (record.name not in known if record.name else not had_nameless)
        for record in table.records
    )
    if any(is_new):
        names = ", ".join(sorted(gone)[:_MOST_NAMED]) + " and others" * (len(gone) > _MOST_NAMED)
        yield FileDoubt(
            (DELETED + digest_of(sorted(gone))).removeprefix(FROM_A_FILE),
            f"no row has {names}, and new rows are at least as old. If those are the same units, "
            "their hours count twice",
            [fix("they are the same units, renamed", missing="retract")] * bool(dropped),
            only_for_a_verdict=True,
        )


def _ages_of_earlier_sheets(sent: SentEvents) -> set[float]:
    return {reading["time"] for reading in sent.readings.values() if "listed" in reading}
