"""The long run of curves other than mortality: a population that kept to a line stays on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.dynamics.rules import MEMORY, SCORED_HORIZON, discounted
from hdfts.panel import FunctionalPanel
from hdfts.smoothing.age_kernel import smooth_along_grid
from hdfts.stored import Stored

LEVEL_RATE = 0.5
RECENCY_RATE = 0.07
POOLED_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class SteadyLines(Stored):
    """Each cell's line, level + h slope, and its `share` of the forecast: (population, age).

    The share is 1 − r², or zero. r is the line's mean squared error on changes over ten steps,
    over the square of the change that it foretells.
    """

    level: Array
    slope: Array
    share: Array

    @classmethod
    def of(cls, panel: FunctionalPanel) -> SteadyLines:
        """From curves that are free of shocks."""
        curves = panel.values[-MEMORY:]
        lag = max(min(SCORED_HORIZON, len(curves) // 3), 1)
        changes = curves[lag:] - curves[:-lag]
        foretold = changes.mean(axis=0)
        missed = np.tensordot(discounted(len(changes), RECENCY_RATE), (changes - foretold) ** 2, 1)
        missed, size = (smooth_along_grid(part, POOLED_SHARE) for part in (missed, foretold**2))
        ratio = np.divide(missed, size, out=np.ones_like(size), where=size > missed)
        slope, weights = foretold / lag, discounted(len(curves), LEVEL_RATE)
        level = np.tensordot(weights, curves, 1) + weights @ np.arange(len(curves))[::-1] * slope
        return cls(level, slope, 1 - ratio**2)

    def continued(self, curves: Array) -> Array:
        """The forecast `curves` (horizon, population, age), drawn toward the lines."""
        lines = self.level + np.multiply.outer(np.arange(1, len(curves) + 1), self.slope)
        return curves + self.share * (lines - curves)

    def describe(self) -> str:
        """A few words for a fit's summary."""
        return f"steady lines make up {self.share.mean():.0%} of the forecast"
