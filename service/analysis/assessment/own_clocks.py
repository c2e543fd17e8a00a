"""What is said of a lot whose units are on their own clocks."""

from __future__ import annotations

from service.analysis.core.analysis import Analysis
from service.analysis.results.lot import Likely, OwnClocks
from service.record.clocks.on_test import OnTest
from service.wording import counted

_LIKELIEST = 5


def own_clocks(lot: Analysis) -> OwnClocks | None:
    if (on_test := lot.facts.on_test) is None:
        return None
    bench = on_test.bench
    if bench.starting and not lot.facts.ending:
        lot.notes.append(
            f"{counted(bench.starting, 'unit')} not yet on test: forecast as starting now."
        )
    ages = bench.ages.tolist()
    return OwnClocks(
        youngest=min(ages, default=None),
        oldest=max(ages, default=None),
        ran_out=sum(each.units for each in on_test.ran_out),
        likeliest=lot.attempt("own_clocks.likeliest", _likeliest, lot, on_test),
    )


def _likeliest(lot: Analysis, on_test: OnTest) -> list[Likely]:
    lot.facts.require_running_units()
    chances = lot.forecaster.chances_to_be_next()
    ranked = sorted(zip(chances, on_test.running, strict=True), key=lambda pair: -pair[0])
    return [
        Likely(kind=kind, name=name, age=age, running=units, chance=chance)
        for chance, (kind, name, age, units) in ranked[:_LIKELIEST]
    ]
