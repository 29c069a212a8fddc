"""The last curve, unchanged: the forecast that every model should beat."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hdfts.arrays import Array
from hdfts.forecasting.estimate import Component, Estimate
from hdfts.forecasting.model import Model
from hdfts.panel import FunctionalPanel


@dataclass(frozen=True, eq=False)
class RandomWalkEstimate(Estimate):
    """A random walk in every cell of `curves`, with a `drift` (population, age) each step."""

    curves: Array
    drift: Array

    def fitted(self) -> Array:
        """One-step forecasts. The first time has none, and is fitted by itself."""
        return np.concatenate([self.curves[:1], self.curves[:-1] + self.drift])

    def predict(self, horizon: int) -> Array:
        return self.predict_from(len(self.curves), horizon)

    def predict_from(self, origin: int, horizon: int) -> Array:
        return self.curves[origin - 1] + np.multiply.outer(np.arange(1, horizon + 1), self.drift)

    def components(self) -> dict[str, Component]:
        dims = ("population", "age")
        return {"last_curves": (dims, self.curves[-1]), "drift": (dims, self.drift)}

    def describe(self) -> dict[str, str]:
        return {"mean change a step": f"{self.drift.mean():.4g}"}


@dataclass(frozen=True, kw_only=True)
class Naive(Model):
    """X(T + h) = X(T) for every population and age."""

    name: str = "naive"

    min_years: ClassVar[int] = 2

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        return RandomWalkEstimate(panel.values, np.zeros(panel.shape[1:]))
