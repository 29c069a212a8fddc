"""What data say about a curve's coefficients, in a form that adds up over the years."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.smoothing.splines import inverse, plus_diagonal, solve, times

# Keeps a comparison defined in the directions that neither side has seen.
VAGUE_PRECISION = 1e-6


@dataclass(frozen=True, eq=False)
class Evidence:
    """Log likelihoods r'b − b'Gb / 2 of coefficients b: `gram` (..., K, K) and `right` (..., K).

    No data are zeros. There is no prior in it, so a prior that is learned later still applies
    to all of it.
    """

    gram: Array
    right: Array

    @classmethod
    def none(cls, n_curves: int, size: int) -> Evidence:
        """What is known of `size` coefficients before any data."""
        return cls(np.zeros((n_curves, size, size)), np.zeros((n_curves, size)))

    @property
    def has_data(self) -> Mask:
        """Marks the curves of which anything is known."""
        return np.asarray(self.gram.any(axis=(-2, -1)))

    def __add__(self, other: Evidence) -> Evidence:
        return Evidence(self.gram + other.gram, self.right + other.right)

    def __getitem__(self, curves: Any) -> Evidence:
        return Evidence(self.gram[curves], self.right[curves])

    def mode(self, precision: Array) -> Array:
        """The likeliest b (..., K) under independent normal priors of mean zero."""
        return solve(plus_diagonal(self.gram, precision), self.right)

    def beyond(self, origin: Array) -> Evidence:
        """The evidence on b − `origin`."""
        return Evidence(self.gram, self.right - times(self.gram, origin))

    def along(self, axes: Array) -> Evidence:
        """The evidence on c, where b = `axes` @ c."""
        return Evidence(axes.T @ self.gram @ axes, self.right @ axes)

    def blurred(self, variance: Array) -> Evidence:
        """The evidence on b + e, where e is normal noise of a `variance` (..., 1) in each part."""
        kept = inverse(plus_diagonal(variance[..., None] * self.gram, np.ones(1)))
        return Evidence(kept @ self.gram, times(kept, self.right))

    def change_since(self, past: Evidence) -> Evidence:
        """The evidence on these coefficients less those of `past`. It needs data on both sides."""
        both = self + past
        share = past.gram @ inverse(plus_diagonal(both.gram, np.array([VAGUE_PRECISION])))
        return Evidence(past.gram - share @ past.gram, times(share, both.right) - past.right)
