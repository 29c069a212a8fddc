"""Local averages over neighbouring ages."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array


def local_average(positions: Array, width: float) -> Array:
    """K (age, age) such that `curves @ K` averages with Gaussian weights of deviation `width`."""
    distances = np.minimum(np.abs(positions[:, None] - positions) / width, 10)
    kernel = np.exp(-0.5 * distances**2)
    return kernel / kernel.sum(axis=0)


def smooth_along_grid(curves: Array, share: float) -> Array:
    """Average `curves` (..., age) over a width that is the given share of the grid's points."""
    n_ages = curves.shape[-1]
    return curves @ local_average(np.arange(n_ages, dtype=np.float64), share * n_ages)
