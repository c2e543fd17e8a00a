import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.wording import between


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


@given(st.floats(0, 3), st.floats(0.01, 60), st.floats(0, 60))
def test_no_exponent_is_shown_for_lives_that_start_at_ordinary_ages(lower, step, further):
    logs = lower, lower + step, lower + 2 * step + further
    low, value, high = (10**log for log in logs)
    assert not re.search(r"e[+-]", " ".join(between(value, low, high)))
