import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators import FailureLimit, Unavailable, UnitPath

AGES = np.arange(0.0, 1001, 100)
FADE, BELOW = 3 - AGES / 2000, FailureLimit(2.4, fails_below=True)


def with_values(**changed):
    values = FADE.copy()
    for place, value in changed.items():
        values[int(place[2:])] = value
    return UnitPath(AGES, values, BELOW)


@pytest.mark.parametrize(
    ("limit", "values", "crossing"),
    [
        (FailureLimit(10), AGES / 75, 750),
        (FailureLimit(2.7, fails_below=True), FADE, 600),
        (FailureLimit(0.875, fails_below=True, relative=True), FADE, 750),
        (FailureLimit(1.5, relative=True), -2 - AGES / 250, 250),
        (FailureLimit(-0.5, fails_below=True), -AGES / 500, 250),
        (BELOW, FADE, None),
    ],
)
def test_a_crossing_is_interpolated(limit, values, crossing):
    assert UnitPath(AGES, values, limit).crossing == crossing


@pytest.mark.parametrize(
    "changed", [{"at4": 0.0}, {"at4": 0.0, "at5": 0.0}, {"at7": 3.4}, {"at10": 0.0}, {"at0": 0.1}]
)
def test_a_wild_value_is_neither_a_failure_nor_a_trend(changed):
    path = with_values(**changed)
    assert path.crossing is None
    assert path.wild == [(100.0 * int(place[2:]), value) for place, value in changed.items()]
    assert path.leap == ((1000, 0) if "at10" in changed else None)


def test_a_leap_counts_once_it_is_borne_out_or_trusted():
    assert 800 < with_values(at9=0.0, at10=0.0).crossing < 900
    assert 900 < UnitPath(AGES, [*FADE[:-1], 0], BELOW, trusted={1000}).crossing < 1000


def test_values_at_one_age_are_averaged():
    path = UnitPath([0, 100, 100, 200], [0, 4, 6, 10], FailureLimit(7.5))
    assert (path.values.tolist(), path.crossing) == ([0, 5, 10], 150)


def test_bad_values_are_refused():
    with pytest.raises(Unavailable, match="first value is 0"):
        UnitPath(AGES, AGES, FailureLimit(1.2, relative=True))
    with pytest.raises(ValueError, match="finite"):
        UnitPath([0, 1], [1, np.nan], BELOW)
    with pytest.raises(ValueError, match="one length"):
        UnitPath([0, 1], [1], BELOW)


@given(
    st.lists(st.tuples(st.integers(0, 12), st.floats(-5, 5, width=16)), min_size=1, max_size=30),
    st.randoms(),
)
def test_a_path_depends_on_no_order_and_crosses_within_its_ages(points, random):
    first = UnitPath(*zip(*points, strict=True), FailureLimit(2))
    random.shuffle(points)
    assert UnitPath(*zip(*points, strict=True), FailureLimit(2)).track == first.track
    assert first.crossing is None or first.times[0] <= first.crossing <= first.times[-1]
