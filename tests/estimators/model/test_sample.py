import pytest

from estimators import Sample


def test_the_clock_defaults_to_the_largest_time():
    sample = Sample([5, 2], units=10, removals=[7])
    assert (sample.clock, sample.failed, sample.removed, sample.running) == (7, 2, 1, 7)


def test_ranks_count_through_ties():
    sample = Sample([9, 4, 4], counts=[1, 2, 1])
    assert [sample.failure_time(rank) for rank in (1, 3, 4)] == [4, 4, 9]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"failures": [1, float("nan")]}, "failures holds nan"),
        ({"failures": [-1]}, "not negative"),
        ({"failures": [1, 2, 3], "units": 2}, "do not fit in a lot of 2"),
        ({"failures": [5], "units": 3, "clock": 4}, "before the latest record"),
        ({"failures": [5], "counts": [1.5]}, "whole number"),
        ({"failures": [5], "counts": [1, 2]}, "2 entries for 1 times"),
        ({"failures": [5], "last_ok": [6]}, "after its failure"),
        ({"units": 0}, "at least 1"),
    ],
)
def test_bad_data_are_refused_with_the_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        Sample(**arguments)
