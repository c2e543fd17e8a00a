import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.wording import b_life, between, percent


@pytest.mark.parametrize(
    ("figures", "shown"),
    [
        ((1234.5, 1000, 1500), ("1,230", "1,000 to 1,500")),
        ((3000, 1200, 2.08e53), ("3,000", "1,200 or more (too early to say)")),
        ((4e19, 5100, 2.08e53), ("over 5,100", "too early to say")),
        ((2.08e53, None, None), ("–", "too early to say")),
        ((5, 3e-21, 300), ("5.00", "0 to 300")),
        ((0.0001, -2, 2), ("0.000100", "-2.00 to 2.00")),
    ],
)
def test_a_figure_without_a_limit_is_put_in_words(figures, shown):
    assert between(*figures) == shown


@pytest.mark.parametrize(
    "typed", ["0", "0.0001", "0.5", "10", "12.345", "99.99", "99.99999", "120"]
)
def test_a_typed_share_keeps_its_digits(typed):
    assert percent(float(typed) / 100) == f"{typed}%"


@pytest.mark.parametrize(
    ("fraction", "shown"), [(1 - 0.9**9, "61.3"), (1 / 3e4, "0.00333"), (1 - 1 / 3e4, "99.99667")]
)
def test_a_share_that_was_worked_out_is_rounded_but_never_to_an_end(fraction, shown):
    assert (percent(fraction), b_life(fraction)) == (f"{shown}%", f"B{shown} life")


@given(st.floats(0, 3), st.floats(0.01, 60), st.floats(0, 60))
def test_no_exponent_is_shown_for_lives_that_start_at_ordinary_ages(lower, step, further):
    logs = lower, lower + step, lower + 2 * step + further
    low, value, high = (10**log for log in logs)
    assert not re.search(r"e[+-]", " ".join(between(value, low, high)))
