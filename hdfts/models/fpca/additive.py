"""The additive fixed-effect model: case 1 of the dual-factor paper."""

from __future__ import annotations

from dataclasses import dataclass

from hdfts.forecasting.estimate import Estimate
from hdfts.models.common.factors import FactorEstimate
from hdfts.models.common.fpca_terms import fpca
from hdfts.models.common.settings import FactorModel
from hdfts.panel import FunctionalPanel


@dataclass(frozen=True, kw_only=True)
class Additive(FactorModel):
    """Xᵢₜ(u) = μᵢ(u) + Σₖ βₜₖ φₖ(u), by FPCA of the average over populations.

    Parameters
    ----------
    rank, variance
        The number of components, or else the share of variance that they must reach. With
        neither, six.
    dynamics
        The forecaster of the scores β.
    """

    name: str = "additive"
    rank: int | None = None
    variance: float | None = None

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        mean = panel.values.mean(axis=0)
        average = (panel.values - mean).mean(axis=1, keepdims=True)
        common = fpca(average, panel.weights, self.rank, self.variance)
        term = common.common_term(self.dynamics)
        return FactorEstimate(mean, (term,), (common.eigenvalues(common=True),))
