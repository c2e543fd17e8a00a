"""Whole tests, entered with one slip or none. `benchmarks/slips.py` plays 5,000 of them."""

import pytest

from tests.harness import Service
from tests.slips.play import play


@pytest.mark.parametrize("first", range(0, 48, 12))
def test_the_table_is_right_or_the_slip_is_questioned_and_honest_tests_are_not(first, tmp_path):
    with Service(f"sqlite:///{tmp_path}/lots.db") as service:
        tests = [play(service, seed) for seed in range(first, first + 12)]
    assert {test.seed: test.fault for test in tests if test.fault} == {}
    assert any(test.slip and test.objections for test in tests)
    assert any(test.slip is None for test in tests)
