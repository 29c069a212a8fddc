"""A panel reduced to its leading time patterns, on which a sweep costs the same for any T."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.functional.bases import Expansion
from hdfts.functional.eigen import column_directions
from hdfts.functional.joint.curves import CurveRegression


@dataclass(frozen=True, eq=False)
class Patterns:
    """The leading singular vectors of the T × NJ unfolding, and what a fit needs of them.

    Attributes
    ----------
    times
        The patterns (time, pattern), which are orthonormal.
    loadings
        Each pattern's coefficient Z(u) (age, pattern, population).
    grams, smooth_grams
        Z(u) Z(u)' (age, pattern, pattern), and the same with Z smoothed, which a start needs.
    energies
        The integrated square that each pattern explains, largest first.
    total
        That of the whole panel.
    """

    times: Array
    loadings: Array
    grams: Array
    smooth_grams: Array
    energies: Array
    total: float
    weights: Array

    @classmethod
    def of(cls, centred: Array, weights: Array, count: int, splines: Expansion) -> Patterns:
        """Keep up to `count` patterns of centred curves (time, population, age)."""
        unfolded = (centred * np.sqrt(weights)).reshape(len(centred), -1)
        energies, times = column_directions(unfolded, count)
        energies = np.maximum(energies, 0)
        loadings = np.ascontiguousarray(np.tensordot(times, centred, (0, 0)).transpose(2, 0, 1))
        total, (n_ages, kept, _) = float(energies.sum()), loadings.shape
        # The panel's cells are shared out evenly among the curves that are smoothed.
        cells = centred.size / loadings[0].size
        smooth = (
            CurveRegression(splines, weights)
            .fit(np.ones((n_ages, 1, 1)), loadings.reshape(n_ages, -1, 1), total, cells)
            .reshape(n_ages, kept, -1)
        )
        grams = loadings @ loadings.mT, smooth @ smooth.mT
        return cls(times, loadings, *grams, energies[:count], total, weights)

    @property
    def shape(self) -> tuple[int, int, int]:
        """The panel's T, N and J."""
        return len(self.times), self.loadings.shape[2], len(self.weights)
