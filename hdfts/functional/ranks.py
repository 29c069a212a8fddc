"""How many components to keep."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array


def shares(eigenvalues: Array) -> Array:
    """Eigenvalues (..., m) over the sum of the positive ones; zeros where there is none."""
    total = np.maximum(eigenvalues, 0).sum(axis=-1, keepdims=True)
    return np.divide(eigenvalues, total, out=np.zeros_like(eigenvalues), where=total > 0)


def rank_for_share(eigenvalues: Array, share: float) -> NDArray[np.int64]:
    """Equation 6: the fewest of the descending eigenvalues (..., m) that reach `share`; 1 at least.

    >>> int(rank_for_share(np.array([6.0, 3.5, 0.5, -1.0]), 0.9))
    2
    """
    reached = np.cumsum(shares(np.maximum(eigenvalues, 0)), axis=-1) >= share - 1e-10
    return np.asarray(np.argmax(reached, axis=-1) + 1)
