"""Every test in one list, with a study as one row. Those that need a decision come first."""

from __future__ import annotations

import re
import threading
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sqlalchemy as sa

from service.analysis.results.lot import Assessment
from service.analysis.results.shape import weibull_shape
from service.analysis.results.study import StudyAssessment
from service.events.fields import canonical
from service.outputs.views.attention import NEEDS, NEWS, Assessed, needs_of, unseen_kinds
from service.outputs.views.headlines import headline_life
from service.outputs.views.rendering import macro
from service.storage import page_queries, queries, study_queries
from service.storage.queries import Item

_AT_A_TIME = 500
_DECISIONS = ("fail", "doubt", "pass", "stop", "continue")
_PLACES = {kind: place for place, kind in enumerate(NEEDS)}


@dataclass(frozen=True)
class OverviewRow:
    name: str
    is_a_study: bool
    study: str | None
    """The study that a lot is a cell of."""
    status: str
    archived: bool
    own_clocks: bool
    needs: Sequence[str]
    news: Sequence[str]
    searchable: str
    sort_keys: dict[str, Any]
    """What each column sorts by; None where it is empty."""
    stored: str

    @cached_property
    def html(self) -> str:
        """The row, rendered when first shown, as most rows of a long list never are."""
        kind = StudyAssessment if self.is_a_study else Assessment
        return macro("overview_row.html", "row", self, kind.model_validate_json(self.stored))

    @property
    def rank(self) -> tuple[Any, ...]:
        """By what it needs; then the running tests, by their end; then the finished ones."""
        need = _PLACES[self.needs[0]] if self.needs else len(_PLACES)
        return (
            need,
            self.status != "running",
            self.sort_keys["finish"] or (2, 0),
            self.sort_keys["name"],
        )


class Overview:
    """Keeps each row until its test changes, so that a thousand lots cost little."""

    def __init__(self) -> None:
        self._lots: dict[str, OverviewRow] = {}
        self._versions: dict[str, int] = {}
        self._studies: dict[tuple[str, int], OverviewRow] = {}
        self._lock = threading.Lock()

    def rows(self, connection: sa.Connection) -> list[OverviewRow]:
        """The lots and the studies. A cell has `study` only if that study is among them."""
        with self._lock:
            self._read_lots(connection)
            self._studies = {
                key: self._studies.get(key) or _study_row(connection, key[0])
                for key in study_queries.versions(connection).items()
            }
            studies, lots = {row.name: row for row in self._studies.values()}, []
            for row in self._lots.values():
                if study := studies.get(row.study or ""):
                    studies[study.name] = _with_its_cell(study, row)
                lots.append(replace(row, study=None) if row.study and not study else row)
            return sorted([*lots, *studies.values()], key=lambda row: row.rank)

    def _read_lots(self, connection: sa.Connection) -> None:
        versions = page_queries.versions(connection)
        changed = [lot for lot in versions if versions[lot] > self._versions.get(lot, 0)]
        for start in range(0, len(changed), _AT_A_TIME):
            names, alerts = changed[start : start + _AT_A_TIME], dict[str, list[Item]]()
            for alert in page_queries.alerts_of(connection, names, active_only=True):
                alerts.setdefault(alert["lot"], []).append(alert)
            stored = queries.assessments_of(connection, names)
            for name in names:
                self._lots.pop(name, None)  # a deleted lot has no assessment
                if name in stored:
                    self._lots[name] = _lot_row(stored[name], alerts.get(name, []))
                self._versions[name] = versions[name]


def naturally(name: str) -> tuple[list[str | int], str]:
    """A key that puts lot-9 before lot-10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name


def matching(
    rows: list[OverviewRow], search: str, show: str, also: Container[str] = ()
) -> list[OverviewRow]:
    """`also` are lots that the search has found by a unit. It finds cells and the archive too."""
    words = canonical(search).casefold().split()
    wanted: Callable[[OverviewRow], bool] = {
        "attention": lambda row: bool(row.needs),
        "running": lambda row: row.status == "running",
        "finished": lambda row: row.status != "running" and not row.archived,
        "archived": lambda row: row.archived,
    }.get(show, lambda row: bool(words) or not row.archived)
    return [
        row
        for row in rows
        if wanted(row) and (words or not row.study)
        if (row.name in also and not row.is_a_study) or all(w in row.searchable for w in words)
    ]


def in_order(rows: list[OverviewRow], sort: str) -> list[OverviewRow]:
    """Sort by a column, backwards if it has a minus. Empty cells come last either way."""
    column = sort.removeprefix("-")
    if not rows or column not in rows[0].sort_keys:
        return rows
    by_name = sorted(rows, key=lambda row: row.sort_keys["name"])
    filled = [row for row in by_name if row.sort_keys[column] is not None]
    filled.sort(key=lambda row: row.sort_keys[column], reverse=sort != column)
    return filled + [row for row in by_name if row.sort_keys[column] is None]


def _with_its_cell(study: OverviewRow, cell: OverviewRow) -> OverviewRow:
    if study.archived or not set(cell.needs) - set(study.needs):
        return study
    return replace(study, needs=sorted({*study.needs, *cell.needs}, key=_PLACES.__getitem__))


def _lot_row(stored: str, alerts: list[Item]) -> OverviewRow:
    lot = Assessment.model_validate_json(stored)
    plan, known_by = lot.plan, [lot.lot, lot.plan.series, lot.plan.study, lot.life_model]
    shares = [lot.failures / plan.last_failure, (lot.failures + lot.removed) / lot.units]
    shares += [lot.clock / plan.stop_at_time] if plan.stop_at_time and not lot.own_clocks else []
    keys = {"progress": max(shares), "shape": weibull_shape(lot)}
    row = _row(lot, stored, alerts, known_by, keys)
    return replace(row, study=plan.study, own_clocks=bool(lot.own_clocks))


def _study_row(connection: sa.Connection, name: str) -> OverviewRow:
    stored = study_queries.assessment(connection, name) or ""
    study = StudyAssessment.model_validate_json(stored)
    limit = study.time_limit and study.time_limit.time
    shares = [study.failures / max(study.units, 1), study.clock / limit if limit else 0]
    keys = {"progress": max(shares) if study.status == "running" else 1, "shape": None}
    return _row(study, stored, study_queries.alerts_of(connection, name), [name], keys)


def _row(
    test: Assessed, stored: str, alerts: list[Item], known_by: list[Any], keys: dict[str, Any]
) -> OverviewRow:
    name = known_by[0]
    needs = [] if test.archived else needs_of(test, alerts)
    unseen, decision = unseen_kinds(alerts), test.decision
    outcome = decision and (decision.verdict or ("doubt" if test.doubts else decision.action))
    life, known_by = headline_life(test), [*known_by, test.plan.product, test.plan.engineer]
    keys |= {
        "name": naturally(name),
        "life": life and (life.lower if life.estimate is None else life.estimate),
        "finish": _finish(test),
        "decision": _DECISIONS.index(outcome) if outcome else None,
        "alerts": _PLACES[needs[0]] if needs else None,
    }
    return OverviewRow(
        name=name,
        is_a_study=isinstance(test, StudyAssessment),
        study=None,
        status=test.status,
        archived=test.archived,
        own_clocks=False,
        needs=needs,
        news=[kind for kind in NEWS if kind in unseen],
        searchable=" ".join(filter(None, (*known_by, test.distribution))).casefold(),
        sort_keys=keys,
        stored=stored,
    )


def _finish(test: Assessed) -> tuple[int, float] | None:
    """The sort key of a test's end. Dates come before ends that are known only in test time."""
    if test.status != "running":
        return None
    if (end := test.completion or test.time_limit) and end.eta:
        return 0, end.eta.timestamp()
    wait = test.completion and test.completion.wait
    return (1, wait.median) if wait and wait.median is not None else None
