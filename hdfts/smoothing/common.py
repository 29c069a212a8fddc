"""The curve that all populations share, which keeps the shape that it had in recent years."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.smoothing.grid import Grid
from hdfts.smoothing.poisson import fit_poisson

KEPT_A_YEAR = 0.8
# A year whose shape is this far from the usual one, as an RMS in log rates, counts half.
ODD_SHAPE = 0.1


class CommonCurve:
    """Fits a year's pooled deaths around the shape of the discounted deaths of earlier years.

    Its level is free, and its shape moves as far as the year's deaths show. So a large pool
    follows its own year, and a small one is not drawn to the standard curve anew in every year.
    """

    def __init__(self, grid: Grid, years_a_step: float) -> None:
        self._grid, self._kept = grid, KEPT_A_YEAR**years_a_step
        self._past = np.zeros((2, 1, len(grid.ages)))  # deaths and exposure
        self._shape: Array | None = None

    def fit(self, deaths: Array, exposure: Array) -> Array:
        """Log rates (J,) from counts (population, J)."""
        died, at_risk = _pooled(deaths, exposure)
        return fit_poisson(died, at_risk, self._grid, self._shape)[0]

    def remember(self, deaths: Array, exposure: Array, curve: Array) -> None:
        """Add a year's counts, whose fit was `curve`, to the past."""
        oddness = 0 if self._shape is None else np.var(curve - self._shape) / ODD_SHAPE**2
        self._past = self._kept * self._past + _pooled(deaths, exposure) / (1 + oddness)
        self._shape = fit_poisson(self._past[0], self._past[1], self._grid)[0]


def _pooled(deaths: Array, exposure: Array) -> Array:
    """Total deaths and exposure (2, 1, J), with each population's scaled by its level of mortality.

    Otherwise the pooled curve would step wherever one population's cells are missing.
    """
    scaled, died = exposure, deaths.sum(axis=0)
    for _ in range(3):
        total = scaled.sum(axis=0)
        crude = np.divide(died, total, out=np.zeros_like(total), where=total > 0)
        scaled = exposure * ((deaths.sum(axis=1) + 10) / (exposure @ crude + 10))[:, None]
    return np.stack([died, scaled.sum(axis=0)])[:, None]
