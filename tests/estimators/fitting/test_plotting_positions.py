import numpy as np
import pytest
from scipy import stats

from estimators import Sample, plotting_positions


def test_a_complete_lot_gets_benards_median_ranks():
    times, fractions = plotting_positions(Sample([5, 1, 3, 3]))
    assert (list(times), fractions) == ([1, 3, 5], pytest.approx((np.array([1, 3, 4]) - 0.3) / 4.4))


def test_a_removal_raises_the_later_ranks():
    """F S F S F: by hand, Johnson's ranks are 1, 2.25 and 4.125."""
    _, fractions = plotting_positions(Sample([10, 30, 50], removals=[20, 40]))
    assert fractions * 5.4 + 0.3 == pytest.approx([1, 2.25, 4.125])


def test_inspections_on_one_schedule_give_kaplan_meier():
    sample = Sample([10, 20, 30], 20, counts=[2, 3, 4], last_ok=[0, 10, 20], removals=[10, 20, 20])
    data = stats.CensoredData(np.repeat([10, 20, 30], [2, 3, 4]), right=[10, 20, 20, *[30] * 8])
    assert plotting_positions(sample)[1] == pytest.approx(
        stats.ecdf(data).cdf.evaluate([10, 20, 30])
    )


def test_one_shot_inspections_give_the_observed_fractions():
    sample = Sample([1, 3], last_ok=[0, 0], counts=[2, 7], removals=[1, 3], removal_counts=[8, 3])
    assert plotting_positions(sample)[1] == pytest.approx([0.2, 0.7], abs=1e-6)
