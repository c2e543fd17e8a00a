"""The files that leave the service: a lot's report, and its data as CSV."""

from __future__ import annotations

import csv
import io
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from service.analysis.assessment.conventional import conventional
from service.events.plan import Plan
from service.outputs.views.conventional import conventional_table
from service.outputs.views.cover import cover_of
from service.outputs.views.entries import given_name, without_ids
from service.outputs.views.lot_view import LotView
from service.outputs.views.plots import TITLES, draw
from service.outputs.views.rendering import self_contained
from service.record.facts.lot import LotFacts
from service.record.state.measurements import Measurements
from service.record.state.records import Observation
from service.sources.files.frames.asides import CLOCKS, DOUBT, REPLACEMENT
from service.wording import steps_in_words

# A spreadsheet set to another separator starts a new cell at a semicolon or comma, quotes or not.
_FORMULA = re.compile(r"""(^|[;,\t])(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")


def report(view: LotView, *, with_conventional: bool = False) -> str:
    return self_contained(
        "report.html",
        view=view,
        cover=cover_of(view),
        titles=TITLES,
        data=data_rows(view),
        plots=draw(view),
        conventional=with_conventional and conventional_table(conventional(view.facts)),
    )


def data_rows(view: LotView) -> Iterator[tuple[float, str, int, float | None, str, str | None]]:
    """Time, status, count, last seen working, name and mode: the records, then the survivors."""
    rest = "running" if view.lot.status == "running" else "survivors"
    for record in view.observations:
        could_be_running = view.lot.own_clocks or record.time >= view.lot.clock
        status = "failed" if record.failed else "removed" if could_be_running else "suspended"
        name = record.unit or given_name(record.name)
        yield record.time, status, record.units, record.last_ok, name, view.mode_of(record)
    if view.facts.paths and (on_test := view.facts.as_measured.on_test):
        for status, units in (("suspended", on_test.running), ("removed", on_test.ran_out)):
            yield from ((each.age, status, each.units, None, each.name, None) for each in units)
        return
    for clock in view.surviving:
        status = "removed" if clock.state == "ran_out" else "suspended"
        yield clock.age, status, clock.surviving, None, clock.name, None
    if view.lot.running and not view.lot.own_clocks:
        yield view.lot.clock, "suspended", view.lot.running, None, rest, None


def data_csv(view: LotView) -> str:
    """The plain table that `lotwatch analyze` reads."""
    header = ["time", "status", "count", "last_ok", "name", *["mode"] * bool(view.lot.modes)]
    doubts = [*of_steps(view.facts), *(doubt.message for doubt in view.lot.doubts)]
    rest = of_the_plan(view.lot.plan, doubts)
    rest = {name: value for name, value in rest.items() if value}
    rows = ([*row[: len(header)], *rest.values()] for row in data_rows(view))
    return as_csv([*header, *rest], rows)


def measurements_csv(plan: Plan, measurements: Measurements, left: Iterable[Observation]) -> str:
    """All that stand, set aside or not, as the table that `lotwatch analyze` reads with a limit."""
    rows = (
        (unit, time, value)
        for unit, own in sorted(measurements.units.items())
        for time, value, _ in sorted(own.as_array().tolist())
    )
    of_values = plan.degradation and plan.degradation.unit
    header = ["unit", f"time ({plan.time_unit})", "value" + f" ({of_values})" * bool(of_values)]
    ends = ((r.unit or r.name, r.time, "failed" if r.failed else "removed") for r in sorted(left))
    return as_csv(header, chain(rows, ends))


def of_steps(facts: LotFacts) -> list[str]:
    """A table of lives has no place for steps, so it says that it lacks them."""
    steps = steps_in_words(facts.steps)
    return [f"Not at one stress; its steps are {steps}."] * facts.has_changed_stress


def of_the_plan(plan: Plan, doubts: Sequence[str]) -> dict[str, str | None]:
    """What the reader would not assume by itself, each under its header."""
    return {
        "time_unit": None if plan.time_unit == "hours" else plan.time_unit,
        CLOCKS: "own" if plan.has_own_clocks else None,
        REPLACEMENT: "yes" if plan.replacement else None,
        DOUBT: textwrap.shorten(without_ids(doubts[0]), 200, placeholder=" …") if doubts else None,
    }


def as_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    out = io.StringIO()
    csv.writer(out).writerows(
        [_FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell for cell in row]
        for row in (header, *rows)
    )
    return "\ufeff" + out.getvalue()  # the mark tells Excel that it is UTF-8
