"""A random walk with drift in every cell."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from hdfts.forecasting.estimate import Estimate
from hdfts.forecasting.model import Model
from hdfts.models.baselines.naive import RandomWalkEstimate
from hdfts.panel import FunctionalPanel


@dataclass(frozen=True, kw_only=True)
class RandomWalkDrift(Model):
    """X(T + h) = X(T) + h (X(T) − X(1)) / (T − 1) for every population and age."""

    name: str = "drift"

    min_years: ClassVar[int] = 5

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        curves = panel.values
        return RandomWalkEstimate(curves, (curves[-1] - curves[0]) / (len(curves) - 1))
