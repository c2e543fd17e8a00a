"""All that a lot's page, report and CSV are made from."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from service.analysis.results.lot import Assessment
from service.analysis.results.prospects import DatedProspects, shown_with
from service.events.envelope import Replaceable, Retraction
from service.events.models import EVENT, Failure, ModeAssigned
from service.events.origins import is_bookkeeping
from service.events.plan import Plan
from service.events.upkeep import Paused, Resumed
from service.outputs.views.clocks import OwnClock, clocks_of
from service.outputs.views.entries import Entry, describe, details, entries
from service.outputs.views.measured_units import in_natural_order, unit_table
from service.outputs.views.modes import mode_table
from service.record.facts.added_units import cohorts_of
from service.record.facts.lot import LotFacts
from service.record.state.event_kinds import kind_of
from service.record.state.from_now_on import unused_group
from service.record.state.ledger import Ledger
from service.record.state.lot_paths import LotPaths
from service.record.state.modes import ModeLabels
from service.record.state.records import Logged, Observation
from service.storage import page_queries
from service.storage.lot_store import LotStore
from service.storage.mended import mark_the_mended
from service.storage.mutes import Mute, mutes_of
from service.storage.prospects import stored_prospects
from service.storage.queries import Item
from service.storage.stored_lots import read_lot

_HISTORY_POINTS, _MOST_IN_A_FORM, _MOST_IN_A_TABLE = 120, 1000, 200
_NOT_TO_EDIT = {"lot", "id", "by", "replaces", "listed"}


@dataclass(frozen=True)
class LotView:
    lot: Assessment
    facts: LotFacts
    observations: list[Observation]
    history: list[Item]
    alerts: list[Item] = field(default_factory=list)
    events: list[Item] = field(default_factory=list)
    """The rows of the lot's log, newest first."""
    retracted: list[str] = field(default_factory=list)
    next_revision: int = 1
    clocks: list[OwnClock] = field(default_factory=list)
    labels: ModeLabels = field(default_factory=ModeLabels)
    failure_modes: dict[str, str | None] = field(default_factory=dict)
    started_at: datetime | None = None
    has_a_start_date: bool = False
    mutes: list[Mute] = field(default_factory=list)
    archivings: int = 0
    """The highest revision of an archiving or a restoring."""
    entries: list[Entry] = field(default_factory=list)
    """What people did to the lot. It is filled only without `events`, as for a report."""
    past_the_stop: int = 0
    """The units that failed or were removed at an age past the stop."""
    refused: int = 0
    """The refused events that are open, or were dismissed. It is filled as `entries` is."""
    plan_of_the_first: Plan | None = None
    """Once units have been added, the plan that amendments apply to."""
    next_group: str = ""
    """A name for the next units to be added."""
    prospects: DatedProspects | None = None
    pause_names: dict[tuple[str | None, datetime], str] = field(default_factory=dict)
    """The name of each `paused` event, by its unit or group and when that pause begins."""

    @property
    def surviving(self) -> list[OwnClock]:
        """The clocks that have survivors, with those that ran out last."""
        found = [clock for clock in self.clocks if clock.surviving]
        return sorted(found, key=lambda clock: clock.state == "ran_out")

    @property
    def modes(self) -> tuple[list[str], list[list[str]]]:
        return mode_table(self.lot)

    def mode_of(self, record: Observation) -> str | None:
        return self.failure_modes.get(record.name)

    @property
    def measured_units(self) -> tuple[list[str], list[list[str]]]:
        return unit_table(self.lot, _MOST_IN_A_TABLE)

    def for_forms(self, now: datetime) -> dict[str, Any]:
        """What the page's forms need to know."""
        lot, running = self.lot, self.facts.on_test.running if self.facts.on_test else []
        revisions = [revision for revision, _ in self.labels.assigned.values()]
        first = self.plan_of_the_first
        return {
            "lot": lot.lot,
            "plan": first or lot.plan,
            "added": [clock.name for clock in self.clocks] if first else [],
            "next_group": self.next_group,
            "has_steps": bool(lot.steps),
            "has_aged": lot.clock > 0,
            "can_stop": bool(lot.decision and lot.decision.action == "stop"),
            "reading": round(
                (self.facts.elapsed if first else lot.clock) - lot.plan.age_of(0, now), 9
            ),
            "distribution": lot.life_model if lot.distribution == "normal" else lot.distribution,
            "retracted": self.retracted,
            "status": lot.status,
            "archived": lot.archived,
            "archivings": self.archivings,
            "paused": lot.paused,
            "revision": self.next_revision,
            "mode_revision": 1 + max(revisions, default=0),
            "modes": list(dict.fromkeys([*lot.modes, *lot.plan.excluded_modes])),
            "running": [each._asdict() for each in running[:_MOST_IN_A_FORM]],
            "measured": sorted(self._measured(), key=lambda unit: in_natural_order(unit["name"])),
        }

    def _measured(self) -> Iterator[dict[str, Any]]:
        paths = self.facts.paths or LotPaths()
        units = {unit.name: unit for unit in paths.units}
        for name, own in paths.read.items():
            unit, value = units.get(name), own.path.values.item(-1) if own.path else None
            is_running = unit is None or unit.is_running
            yield {
                "name": name,
                "group": unit and unit.group,
                "value": value,
                "running": is_running,
            }


def view_of(
    lot: Assessment, facts: LotFacts, ledger: Ledger, history: list[Item], now: datetime
) -> LotView:
    cohorts = cohorts_of(ledger)
    records = [record for cohort in cohorts for record in cohort.records] or ledger.counted()
    records.sort(key=lambda record: (record.time, record.name))
    return LotView(
        lot,
        facts,
        records,
        history,
        next_group=unused_group(ledger),
        plan_of_the_first=ledger.plan.with_its_family if cohorts else None,
        retracted=sorted(ledger.state.retracted),
        clocks=clocks_of(ledger, now) if lot.own_clocks else [],
        labels=ledger.state.modes,
        failure_modes={r.name: ledger.mode_of(r) for r in records} if lot.modes else {},
        past_the_stop=sum(record.units for record in ledger.past_the_stop()),
    )


def load_view(
    connection: sa.Connection, name: str, now: datetime, events: int = 0
) -> LotView | None:
    if (stored := read_lot(connection, name, now)) is None:
        return None
    lot, facts, store = stored
    ledger = store.ledger
    history = page_queries.thinned_history(connection, name, _HISTORY_POINTS)
    if ledger.state.retracted:
        mark_the_mended(history, store.log)
    latest = [
        Logged(row["seq"], EVENT.validate_json(row["body"]), row["received_at"], row["reason"])
        for row in page_queries.latest_events(connection, name, events)
    ]
    start = store.log.find("lot_started")
    return replace(
        view_of(lot, facts, ledger, history, now),
        alerts=page_queries.alerts_of(connection, [name], active_only=False),
        events=_log_rows(latest, store),
        next_revision=page_queries.next_revision(connection, name),
        started_at=ledger.plan.started_at or (start and (start.event.at or start.received_at)),
        has_a_start_date=bool(ledger.plan.started_at or (start and start.event.at)),
        mutes=list(mutes_of(connection, name).values()),
        prospects=shown_with(lot, stored_prospects(connection, name)),
        pause_names={
            (switch.owner and switch.owner[1], datetime.fromtimestamp(switch.wall, UTC)): name
            for name, switch in ledger.state.switches.items()
            if switch.is_pause
        },
        archivings=max(ledger.state.archivings, ledger.state.restorings),
        entries=[] if events else entries(store.log.without_readings()),
        refused=0 if events else store.refusals.never_made_good(ledger),
    )


def _log_rows(latest: list[Logged], store: LotStore) -> list[Item]:
    ledger, rows = store.ledger, []
    targets = {e.event.target for e in latest if isinstance(e.event, Retraction | ModeAssigned)}
    by_name = {entry.event.name: entry.event for entry in [*store.log.named(targets), *latest]}
    replaced = {e.event.replaces for e in latest if isinstance(e.event, Replaceable)}
    for entry in latest:
        event, is_retracted = entry.event, ledger.is_retracted(entry)
        record = ledger.observations.get(event.name) if isinstance(event, Failure) else None
        mode = record and ledger.state.modes.of(record.name)
        as_it_counts = event.model_copy(update={"mode": mode}) if record else event
        fields = event.model_dump(mode="json", exclude_unset=True, exclude=_NOT_TO_EDIT)
        when = event.at or ledger.as_first_received(entry).received_at
        if isinstance(event, Paused | Resumed):  # whose date is all that it says
            fields["at"] = when.isoformat()
        rows.append(
            {
                "takes_a_mode": record is not None,
                "mode": mode,
                "type": event.type.replace("_", " "),
                "name": event.name,
                "label": describe(event.name, by_name),
                "time": getattr(event, "time", None),
                "at": when,
                "by": event.by,
                "details": details(as_it_counts, by_name),
                "held": entry.refused,
                "retracted": is_retracted,
                "is_replaced": event.name in replaced,
                "can_retract": kind_of(event).can_be_retracted(event) and not is_retracted,
                "is_bookkeeping": is_bookkeeping(event),
                "to_edit": isinstance(event, Replaceable) and fields,
            }
        )
    return rows
