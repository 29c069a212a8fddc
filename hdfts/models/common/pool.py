"""Small populations follow the forecast of their total.

The mean of their log rates is a poor guide to their common trend: the smallest count as much as
the largest, and their curves owe much to the smoother. Their pooled rates have neither fault.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.forecasting.estimate import Estimate
from hdfts.intervals.observed import latest_exposure
from hdfts.models.common.sexes import sex_indicators
from hdfts.panel import FunctionalPanel
from hdfts.stored import Stored

# Populations with this many deaths a step go half way. Countries, with more, keep their course.
HALF_WAY_DEATHS = 10_000
# A smaller share is not worth a second fit.
LEAST_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Pool(Stored):
    """The `estimate` of each sex's pooled rates, and the `share` of the way to its forecast.

    `weights` (population, age) are shares of the sex's last exposure; `sexes` is (population, sex).
    """

    estimate: Estimate
    weights: Array
    sexes: Array
    share: float

    @classmethod
    def of(
        cls, panel: FunctionalPanel, estimate: Callable[[FunctionalPanel], Estimate]
    ) -> Pool | None:
        """From log rates that are free of shocks; None if there are no counts or small regions."""
        sexes, exposure = sex_indicators(panel), panel._exposure
        if exposure is None or panel.scale == "identity" or sexes.shape[0] == sexes.shape[1]:
            return None
        weights = latest_exposure(exposure) + 1e-9
        deaths = np.median(np.sum(weights * np.exp(panel.values[-1]), axis=1))
        share = (1 / (1 + (deaths / HALF_WAY_DEATHS) ** 2) - LEAST_SHARE) / (1 - LEAST_SHARE)
        if share <= 0:
            return None
        weights /= sexes @ (sexes.T @ weights)
        labels = panel.labels.with_populations(["Total"])
        if panel.labels.sex is not None:
            names = [panel.labels.sex[first] for first in sexes.argmax(axis=0)]
            labels = labels.with_sexes(["Total"] * len(names), names)
        curves = _pooled(panel.values, weights, sexes)
        total = FunctionalPanel._holding(curves, labels, scale="log", kind=panel.kind)
        return cls(estimate(total), weights, sexes, float(share))

    def followed(self, curves: Array) -> Array:
        """The forecast `curves` (horizon, population, age), each sex's all moved alike."""
        gaps = self.estimate.predict(len(curves)) - _pooled(curves, self.weights, self.sexes)
        return curves + self.sexes @ (self.share * gaps)


def _pooled(curves: Array, weights: Array, sexes: Array) -> Array:
    """The log rates (time, sex, age) of each sex's populations together."""
    top = curves.max(axis=1, keepdims=True)
    return top + np.log(sexes.T @ (weights * np.exp(curves - top)))
