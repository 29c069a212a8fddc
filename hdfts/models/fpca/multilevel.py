"""Multilevel FPCA (Di, Crainiceanu, Caffo and Punjabi, 2009; Shang, 2016)."""

from __future__ import annotations

from dataclasses import dataclass

from hdfts.dynamics import AutoARIMA, Dynamics
from hdfts.forecasting.estimate import Estimate
from hdfts.models.common.factors import FactorEstimate
from hdfts.models.common.fpca_terms import fpca
from hdfts.models.common.settings import FactorModel
from hdfts.panel import FunctionalPanel


@dataclass(frozen=True, kw_only=True)
class Multilevel(FactorModel):
    """Xᵢₜ = μᵢ + Rₜ + Uᵢₜ: FPCA of the average curve R, then of what it leaves of each population.

    Scores are projections, where `ftsa::MFDM` samples them by MCMC.

    Parameters
    ----------
    common_rank, own_rank
        The numbers of components of R and of each U.
    variance
        The share of variance that sets each rank that is not given.
    dynamics, own_dynamics
        The forecasters of R's and U's scores. Only a stationary `own_dynamics` keeps the
        populations from drifting apart.
    """

    name: str = "multilevel"
    common_rank: int | None = None
    own_rank: int | None = None
    variance: float = 0.95
    own_dynamics: Dynamics = AutoARIMA()  # noqa: RUF009

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        mean = panel.values.mean(axis=0)
        centred = panel.values - mean
        average = centred.mean(axis=1, keepdims=True)
        common = fpca(average, panel.weights, self.common_rank, self.variance)
        shared = common.common_term(self.dynamics, "common_")
        left = centred - shared.curves(shared.scores.values)
        own = fpca(left, panel.weights, self.own_rank, self.variance)
        return FactorEstimate(
            mean,
            (shared, own.own_term(self.own_dynamics, "own_")),
            (common.eigenvalues("common_", common=True), own.eigenvalues("own_")),
        )
