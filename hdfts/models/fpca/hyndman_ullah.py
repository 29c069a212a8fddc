"""Hyndman and Ullah's functional model, for each population alone."""

from __future__ import annotations

from dataclasses import dataclass

from hdfts.forecasting.estimate import Estimate
from hdfts.models.common.factors import FactorEstimate
from hdfts.models.common.fpca_terms import fpca
from hdfts.models.common.settings import FactorModel
from hdfts.panel import FunctionalPanel


@dataclass(frozen=True, kw_only=True)
class HyndmanUllah(FactorModel):
    """Xᵢₜ(u) = μᵢ(u) + Σₖ βᵢₜₖ φᵢₖ(u), by ordinary FPCA of each population (Hyndman–Ullah, 2007).

    Their first step, smoothing, is `FunctionalPanel.smooth`. The robust FPCA is not used.

    Parameters
    ----------
    rank, variance
        The number of components, or else the share of variance that they must reach. With
        neither, six.
    dynamics
        The forecaster of the scores β.
    """

    name: str = "hyndman-ullah"
    rank: int | None = None
    variance: float | None = None

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        mean = panel.values.mean(axis=0)
        own = fpca(panel.values - mean, panel.weights, self.rank, self.variance)
        return FactorEstimate(mean, (own.own_term(self.dynamics),), (own.eigenvalues(),))
