"""Weights that turn integrals over age into sums."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array


def trapezoid_weights(grid: Array) -> Array:
    """Weights w with ∫f ≈ Σ w f on an increasing grid.

    Simpson's rule is avoided because it gives negative weights on ages 0, 1, 5, 10, ...

    >>> trapezoid_weights(np.array([0.0, 1.0, 5.0]))
    array([0.5, 2.5, 2. ])
    """
    if len(grid) == 1:
        return np.ones(1)
    halves = np.diff(grid) / 2
    return np.append(halves, 0) + np.insert(halves, 0, 0)
