"""A table's lot or study, assessed with no database: for `analyze`, and for the library."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING, NamedTuple

from pydantic import ValidationError

from service.analysis.assessment.build import assess
from service.analysis.core.analysis import analyse
from service.analysis.results.lot import Assessment
from service.errors import Refusal
from service.events.models import EVENT, Event, LotStarted
from service.events.parsing import explain
from service.record.facts.gathering import ledger_of, table_facts
from service.record.facts.lot import LotFacts
from service.record.state.ledger import Ledger
from service.sources.files.lot_table import NAMELESS_GROUP, LotTable
from service.sources.files.lots import events_of
from service.sources.files.submission import Submission
from service.wording import exact

if TYPE_CHECKING:
    from service.analysis.studies.view import StudyView
    from service.outputs.views.lot_view import LotView


class TableLot(NamedTuple):
    assessment: Assessment
    facts: LotFacts
    ledger: Ledger

    @classmethod
    def of(cls, started: LotStarted, table: LotTable, found: Submission) -> TableLot:
        ledger = ledger_of(_events(started, table))
        notes = [f"In the file, {each.with_flags().finding}." for each in found.notes_on(table)]
        facts = table_facts(started.lot, ledger)
        facts = facts.varied(notes=[*facts.notes, *notes])
        return cls(assess(analyse(facts)), facts, ledger)

    def view(self, earlier: Iterable[Assessment] = ()) -> LotView:
        from service.outputs.views.lot_view import view_of  # slow to import, and seldom needed

        return view_of(*self, [step.model_dump() for step in earlier], datetime.now(UTC))


def study_of_a_table(found: Submission) -> StudyView:
    from service.analysis.studies.offline import view_of_events

    assert found.study
    cells = [event for started, table in found.lots for event in _events(started, table)]
    return view_of_events([found.study, *cells])


def _events(started: LotStarted, table: LotTable) -> list[Event]:
    """A lot's events. Not being stored, they can name flags, row numbers and groups' ages."""
    advised = replace(table, doubts=[doubt.with_flags() for doubt in table.doubts])
    events = events_of(started, advised)
    rows = [e for e in events if e["type"] in ("failure", "removal") and not table.measured]
    used = Counter[int]()
    for event, record in zip(rows, advised.ended(), strict=True):
        used[record.row] += 1
        event["id"] = f"row {record.row}" + f" ({used[record.row]})" * (used[record.row] > 1)
    ages = {e["group"]: e["time"] for e in events if e.get("group") and "time" in e}
    for event in events:
        if NAMELESS_GROUP.fullmatch(event.get("group", "")):
            event["group"] = f"the units at {exact(ages[event['group']])}"
    try:
        return list(map(EVENT.validate_python, events))
    except ValidationError as error:
        raise Refusal(f"lot {started.lot!r}: {explain(error, skip=1)}") from None
