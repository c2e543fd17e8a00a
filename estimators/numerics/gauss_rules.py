"""A few weighted points that sum any smooth function as a great many do (Golub and Welsch 1969)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from estimators.numerics import Floats


def gauss_rules(x: Floats, counts: Floats, sizes: Sequence[int]) -> Iterator[tuple[Floats, Floats]]:
    """Points and counts for each size, rising. k points keep the first 2k − 1 moments.

    Lanczos's recursion gives the matrix whose eigenvalues they are. It ends early where the
    points given are too close together to support more.
    """
    total, size = float(counts.sum()), max(sizes)
    basis, matrix = np.zeros((size + 1, x.size)), np.zeros((size + 1, size + 1))
    basis[0] = np.sqrt(counts / total)
    for k in range(size):
        following = x * basis[k]
        along = basis[: k + 1] @ following
        following -= along @ basis[: k + 1]
        matrix[k, k], length = along[k], math.sqrt(following @ following)
        is_last = length < 1e-7 * float(np.abs(x).max())
        if k + 1 in sizes or is_last:
            points, vectors = np.linalg.eigh(matrix[: k + 1, : k + 1])
            yield np.clip(points, x.min(), x.max()), total * vectors[0] ** 2
        if is_last:
            return
        basis[k + 1], matrix[k + 1, k] = following / length, length
