"""Speed and memory as ratios from one run: `python -m benchmarks.speed [SOAK_SECONDS] [TABLE]`."""

from __future__ import annotations

import os
import statistics
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from service.analysis.core.analysis import analyse
from service.analysis.core.verdict_rules import EarlierWork
from service.record.facts.lot import LotFacts

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from benchmarks import (
    large_inputs,
    latency,
    measured_speed,
    own_clocks_speed,
    peers,
    throughput,
    upkeep,
    what_if_speed,
)
from benchmarks.lots import TRUTHS, markdown, publish
from benchmarks.own_clocks_speed import many_ages, three_modes
from benchmarks.reading import reading_rows
from benchmarks.startup import startup_rows
from estimators import Looks, Sample
from estimators.numerics import Floats
from service.analysis.assessment.build import assess
from service.events.plan import Plan

PAGE = "performance.md"
_PEERS = ("survreg", "reliability", "surpyval", "predictr", "scipy")

Row = list[str]


def ms(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms"


def fit_table() -> str:
    rows = []
    for family in ("normal", "weibull"):
        for failed, units in ((25, 50), (500, 1000)):
            lives = TRUTHS[family].draw(np.random.default_rng(1), units)
            results = peers.fits(lives[:failed], units, family)
            if missing := {"survreg", "reliability"} - results.keys():
                sys.exit(f"install {' and '.join(missing)} first; see docs/{PAGE}")
            ours, *answer = results.pop("lotwatch")
            errors = {
                name: max(abs(np.array(found[1:]) / answer - 1)) for name, found in results.items()
            }
            if errors["survreg"] > 1e-6 or max(errors.values()) > 1e-2:
                sys.exit(f"the answers differ: {errors}")
            cells = [
                f"{results[n][0] / ours:,.0f}× ({errors[n]:.0e})" if n in results else "–"
                for n in _PEERS
            ]
            rows.append([f"{family}, {failed} of {units:,}", f"{1e6 * ours:.0f} µs", *cells])
    return markdown(["Fit", "lotwatch", *_PEERS], rows)


def assessment_seconds(family: str, with_goals: bool) -> tuple[Floats, Floats]:
    """For failure 25 in 100 lots, with what the service remembers from 24; and the yardstick.

    The requirement is borderline, and lots that have a verdict already are left out.
    """
    model, family = family, family.replace("auto", "weibull")
    truth, ours, yardsticks = TRUTHS[family], [], []
    goals = {
        "requirement": {"life": float(truth.life.ppf(0.1))},
        "reference": {"distribution": family, "mu": float(truth.mu), "sigma": truth.sigma},
    }
    plan = Plan(units=50, distribution=model, stop_at_failures=40, **goals if with_goals else {})
    for seed in range(100):
        lives, looks = truth.draw(np.random.default_rng(seed), 50), Looks()
        if assess(
            analyse(LotFacts("lot", plan, Sample(lives[:24], 50)), EarlierWork(looks))
        ).decision.verdict:
            continue

        def once(lives: Floats = lives, looks: Looks = looks) -> None:
            facts = LotFacts("lot", plan, Sample(lives[:25], 50))
            assess(analyse(facts, EarlierWork(_copy_of(looks))))

        ours.append(peers.median_seconds(once, budget=0.05))
        yardsticks.append(peers.yardstick(lives, family))
    return np.array(ours), np.array(yardsticks)


def _copy_of(looks: Looks) -> Looks:
    return Looks(dict(looks.evidence), other={n: _copy_of(own) for n, own in looks.other.items()})


def in_turns(ours: Floats, theirs: Floats) -> tuple[str, float]:
    """The two medians, and the median ratio of times that were taken side by side."""
    return f"{ms(np.median(ours))} against {ms(np.median(theirs))}", np.median(ours / theirs)


def at_most(work: str, measured: str, ratio: float, target: float) -> Row:
    """The manual gives the figure alone, and whoever runs this is told of a miss."""
    if ratio > target:
        print(f"missed: {work}: {ratio:.3g} against {target:.2g}", file=sys.stderr)
    return untargeted(work, measured, ratio)


def under(work: str, measured: str, figure: float, limit: float) -> Row:
    """A figure that is compared only with its own limit has no ratio to show."""
    return at_most(work, measured, figure / limit, 1)[:2]


def untargeted(work: str, measured: str, ratio: float) -> Row:
    return [work, measured, f"{ratio:.3g}"]


def assessment_rows(*_: object) -> Iterator[Row]:
    for family in ("auto", "weibull", "normal"):
        for with_goals in (False, True):
            ours, theirs = assessment_seconds(family, with_goals)
            work = f"Whole assessment, {family}, 25 of 50"
            work = "The same, with an open requirement and a reference" if with_goals else work
            row = work, *in_turns(ours, theirs)
            yield at_most(*row, 0.4) if family == "auto" else untargeted(*row)


def bench_rows(folder: Path, _: float) -> Iterator[Row]:
    works = {"Whole assessment, auto, 50 running units of different ages": partial(many_ages, 50)}
    for model in ("weibull", "auto"):
        works[f"Whole assessment, {model}, 3 failure modes"] = partial(three_modes, model)
    for work, make in works.items():
        yield at_most(work, *in_turns(*own_clocks_speed.beside_the_yardstick(make)), 1)
    times = own_clocks_speed.by_ages(200, 2000)
    yield at_most("Whole assessment, 2,000 different ages against 200", *in_turns(*times), 12)
    seconds = own_clocks_speed.seconds_for_a_minute(folder)
    work = "A minute's readings of 1,000 units of one lot, against that minute"
    yield at_most(work, f"{seconds:.2f} s", seconds / 60, 1)


def failure_rows(folder: Path, _: float) -> Iterator[Row]:
    committed, seen, theirs = latency.failure_to_metrics(folder)
    measured, ratio = in_turns(committed, theirs)
    measured += f"; p99 {ms(np.quantile(committed, 0.99))}"
    yield at_most("A failure, from request to commit", measured, ratio, 1 / 3)
    yield untargeted("The same until it is seen in /metrics", *in_turns(seen, theirs))


def single_reading_rows(folder: Path, _: float) -> Iterator[Row]:
    work = "A clock reading sent alone, against a failure, in processor time"
    yield at_most(work, *in_turns(*latency.reading_and_failure(folder)), 0.2)
    work = "The same in a study of 100 cells, against one of 10"
    yield at_most(work, *in_turns(*latency.reading_in_a_study(folder)), 10)
    seconds = latency.write_beside_a_study(folder)
    work = "Another lot's slowest write while that study is judged"
    yield under(work, f"{seconds:.2f} s", seconds, 0.5)


def clock_rows(folder: Path, _: float) -> Iterator[Row]:
    ours, bare, scrape = throughput.http_clock_rates(folder)
    measured = f"{ours:,.0f}/s against {bare:,.0f}/s bare inserts"
    yield untargeted("Batched clock events, 1,000 lots", measured, ours / bare)
    yield ["The first scrape after those 50,000", f"{scrape:.1f} s"]
    ours, bare = throughput.kafka_clock_rates(folder)
    measured = f"{ours:,.0f}/s against {bare:,.0f}/s for a bare agent"
    yield untargeted("Clock events by Kafka and PostgreSQL", measured, ours / bare)


def postgres_rows(folder: Path, _: float) -> Iterator[Row]:
    worker, database, size, for_a_clock = throughput.postgres_costs(folder)
    measured = f"{ms(worker)} in the worker, {ms(database)} in the database; {size / 1000:.1f} kB"
    yield ["On PostgreSQL, processor time and disk for a failure", measured]
    yield ["The same for a batched clock event", f"{1e6 * for_a_clock:.0f} µs in the database"]


def long_lot_rows(folder: Path, _: float) -> Iterator[Row]:
    large, small, slowest = latency.one_more_failure(folder)
    yield at_most("One more failure, at 2,000 against 200", *in_turns(large, small), 3)
    yield ["The slowest other request, during a backlog and two calibrations", ms(slowest)]
    backlog, one_more = latency.long_lot(folder)
    measured = f"{backlog:.0f} s for all; {ms(one_more)} for one more"
    yield ["20,000 failures of 1,000,000 units", measured]


def many_lot_rows(folder: Path, soak_seconds: float) -> Iterator[Row]:
    many, few, memory = latency.many_lots(folder, soak_seconds)
    yield at_most("One failure, among 10,000 lots against 1,000", *in_turns(many, few), 1.3)
    most = max(memory)
    yield under("Memory with 10,000 lots", f"{most:.0f} MB at most", most, 500)
    early, late = (statistics.median(part) for part in np.array_split(memory, 4)[1::2])
    measured = f"{late:.0f} MB in the last quarter, {early:.0f} MB in the second"
    yield at_most(
        f"Its growth over a {soak_seconds / 60:g}-minute soak", measured, late / early, 1.1
    )


def upkeep_rows(folder: Path, _: float) -> Iterator[Row]:
    for rows in upkeep.ROWS.values():
        yield from (at_most(*row) for row in rows(folder))


def large_rows(folder: Path, _: float) -> Iterator[Row]:
    return (at_most(*row) for row in large_inputs.large_rows(folder))


def what_if_rows(folder: Path, _: float) -> Iterator[Row]:
    return (at_most(*row) for row in what_if_speed.what_if_rows(folder))


def measured_rows(*_: object) -> Iterator[Row]:
    ours, theirs, plain, longer = measured_speed.assessments()
    yield at_most(
        "Whole assessment, against surpyval's straight-line fit", *in_turns(ours, theirs), 1
    )
    yield at_most("The same, against a plain lot's with 12 of 24 failed", *in_turns(ours, plain), 3)
    yield at_most("The same with ten times the measurements", *in_turns(longer, ours), 2)
    seconds, peak = measured_speed.a_million()
    work = "Peak memory to take in a million measurements and show the lot, against 500 MB"
    yield at_most(work, f"{peak:.0f} MB; {seconds:.0f} s", peak / 500, 1)


PARTS = {
    "waits": (startup_rows, reading_rows),
    "assessments": (assessment_rows, bench_rows),
    "measured": (measured_rows,),
    "service": (
        failure_rows,
        single_reading_rows,
        clock_rows,
        postgres_rows,
        long_lot_rows,
        many_lot_rows,
    ),
    "upkeep": (upkeep_rows,),
    "large": (large_rows,),
    "what-if": (what_if_rows,),
}


def table(name: str, folder: Path, soak_seconds: float) -> str:
    if name == "fits":
        return fit_table()
    if name == "year":
        return upkeep.year_table(folder)
    header, rows = ["Work", "Measured", "Ratio"], []
    for row in chain.from_iterable(part(folder, soak_seconds) for part in PARTS[name]):
        print(row, file=sys.stderr, flush=True)
        rows.append(row + [""] * (len(header) - len(row)))
    return markdown(header, rows)


def main(arguments: list[str]) -> None:
    known = ["fits", *PARTS, "year"]
    names = [argument for argument in arguments if not argument[0].isdigit()]
    soak_seconds = next((float(argument) for argument in arguments if argument[0].isdigit()), 600)
    if unknown := set(names) - set(known):
        sys.exit(f"no table named {', '.join(sorted(unknown))}; use {', '.join(known)}")
    for name in names or known:
        with tempfile.TemporaryDirectory() as folder:
            publish(PAGE, name, table(name, Path(folder), soak_seconds))


if __name__ == "__main__":
    main(sys.argv[1:])
