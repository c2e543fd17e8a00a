"""Every study's numbers rest on these points, so they must not move with scipy or numpy."""

import numpy as np
import pytest

from estimators.numerics.sobol import sobol

# Points 0, 1 and 4,095 of scipy 1.17's `qmc.Sobol(axes, seed=1967)`, times 2³⁰.
HELD = {
    2: [[56456207, 1031970303], [679787720, 236820272], [56254923, 465974510]],
    5: [
        [56456207, 1031970303, 836412419, 355475122, 350452095],
        [1033056821, 24824708, 382569479, 848199013, 761675284],
        [56220204, 504092016, 579748916, 547276538, 1062178621],
    ],
}


@pytest.mark.parametrize("axes", HELD)
def test_the_points_are_those_of_earlier_releases(axes):
    assert (sobol(4096, axes)[[0, 1, -1]] * 2**30).tolist() == HELD[axes]


def test_each_axis_has_one_point_in_each_of_its_equal_parts():
    parts = np.sort((sobol(1024, 5) * 1024).astype(int), axis=0)
    assert (parts == np.arange(1024)[:, None]).all()
