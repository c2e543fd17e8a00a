"""Honest tests, and tests with one slip: how often a false pass goes unquestioned."""

from __future__ import annotations

from collections.abc import Sequence
from tempfile import TemporaryDirectory

from benchmarks.lots import in_parallel, markdown
from tests.harness import Service
from tests.slips.kinds import INVISIBLE, VISIBLE
from tests.slips.play import Played, play

TESTS, _TO_A_DATABASE = 5000, 50


def _played(first: int) -> list[Played]:
    with TemporaryDirectory() as folder, Service(f"sqlite:///{folder}/lots.db") as service:
        return [play(service, seed) for seed in range(first, first + _TO_A_DATABASE)]


def _row(name: str, tests: Sequence[Played]) -> list[str]:
    counts = (
        sum(bool(test.objections) for test in tests),
        sum(test.went_unseen for test in tests),
        sum(test.is_a_false_pass for test in tests),
    )
    return [name, f"{len(tests):,}", *(f"{n:,} ({n / len(tests):.1%})" for n in counts)]


def table() -> str:
    batches = in_parallel(_played, [(first,) for first in range(0, TESTS, _TO_A_DATABASE)])
    tests = [test for batch in batches for test in batch]
    for test in tests:
        if test.fault:
            print(f"seed {test.seed}: {test.fault}")
    groups = [(kind, [kind]) for kind in VISIBLE]
    groups += [("**All that the data can reveal**", [*VISIBLE])]
    groups += [(kind, [kind]) for kind in INVISIBLE]
    rows = [_row(name, [test for test in tests if test.slip in kinds]) for name, kinds in groups]
    rows.append(_row("**No slip**", [test for test in tests if test.slip is None]))
    header = ["Slip", "Tests", "Questioned", "Wrong table, unmarked", "Unquestioned false pass"]
    return markdown(header, rows)
