import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from estimators.numerics.roots import root_between

SHAPES = [math.atan, math.expm1, math.cbrt, lambda x: x**3 + x, lambda x: math.copysign(1, x)]


@given(st.sampled_from(SHAPES), st.floats(-20, 20), st.sampled_from([1, -1]))
def test_a_known_root_is_found_whatever_the_shape(shape, root, sign):
    assert root_between(lambda x: sign * shape(x - root), -30, 21) == pytest.approx(root, abs=1e-11)


def test_it_takes_no_more_steps_than_brent_by_half():
    tried = []
    found = root_between(lambda x: tried.append(x) or math.exp(x) - 7, 0, 10)
    brent, steps = optimize.brentq(lambda x: math.exp(x) - 7, 0, 10, full_output=True)
    assert found == pytest.approx(brent, abs=1e-11)
    assert len(tried) <= 1.5 * steps.function_calls


@pytest.mark.parametrize("value", [1.0, math.nan])
def test_a_bracket_without_a_root_is_refused(value):
    with pytest.raises(ValueError, match="no sign changes"):
        root_between(lambda _: value, 0, 1)
