"""What is said of a lot whose units are on their own clocks."""

from __future__ import annotations

from service.analysis.core.analysis import Context
from service.analysis.core.simulated_forecaster import SimulatedForecaster
from service.analysis.results.lot import Likely, OwnClocks
from service.record.clocks.on_test import OnTest
from service.wording import counted

_LIKELIEST = 5


def own_clocks(context: Context) -> OwnClocks | None:
    if (on_test := context.on_test) is None:
        return None
    bench = on_test.bench
    if bench.starting and not context.ending:
        context.notes.append(
            f"{counted(bench.starting, 'unit')} not yet on test: forecast as starting now."
        )
    ages = bench.ages.tolist()
    return OwnClocks(
        youngest=min(ages, default=None),
        oldest=max(ages, default=None),
        ran_out=sum(each.units for each in on_test.ran_out),
        likeliest=context.attempt("own_clocks.likeliest", _likeliest, context, on_test),
    )


def _likeliest(context: Context, on_test: OnTest) -> list[Likely]:
    context.require_running_units()
    assert isinstance(context.forecaster, SimulatedForecaster)
    chances = context.forecaster.future.chances_to_be_next().tolist()
    ranked = sorted(zip(chances, on_test.running, strict=True), key=lambda pair: -pair[0])
    return [
        Likely(kind=kind, name=name, age=age, running=units, chance=chance)
        for chance, (kind, name, age, units) in ranked[:_LIKELIEST]
    ]
