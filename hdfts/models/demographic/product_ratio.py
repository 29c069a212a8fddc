"""Hyndman, Booth and Yasmeen's (2013) coherent product-ratio model."""

from __future__ import annotations

from dataclasses import dataclass

from hdfts.arrays import Array
from hdfts.dynamics import AutoARIMA, Dynamics
from hdfts.forecasting.estimate import Estimate
from hdfts.models.common.factors import FactorEstimate, FactorTerm
from hdfts.models.common.fpca_terms import fpca
from hdfts.models.common.settings import FactorModel
from hdfts.panel import FunctionalPanel


@dataclass(frozen=True, eq=False)
class RatioTerm(FactorTerm):
    """Log ratios to the geometric mean, which must sum to zero over populations."""

    def curves(self, scores: Array) -> Array:
        ratios = super().curves(scores)
        return ratios - ratios.mean(axis=1, keepdims=True)


@dataclass(frozen=True, kw_only=True)
class ProductRatio(FactorModel):
    """FPCA of the populations' geometric mean rate, and of each population's ratio to it.

    The ratios are forecast by stationary ARMA models, which the authors offer beside their
    default of ARFIMA. So the populations never drift apart.

    Parameters
    ----------
    product_rank, ratio_rank
        The numbers of components.
    variance
        The share of variance that sets each rank that is not given. With neither, six.
    dynamics, ratio_dynamics
        The forecasters of the product's and the ratios' scores.
    """

    name: str = "product-ratio"
    product_rank: int | None = None
    ratio_rank: int | None = None
    variance: float | None = None
    ratio_dynamics: Dynamics = AutoARIMA(stationary=True)  # noqa: RUF009

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        mean = panel.values.mean(axis=0)
        centred = panel.values - mean
        average = centred.mean(axis=1, keepdims=True)
        product = fpca(average, panel.weights, self.product_rank, self.variance)
        ratios = fpca(centred - average, panel.weights, self.ratio_rank, self.variance)
        own = ratios.own_term(self.ratio_dynamics, "ratio_")
        return FactorEstimate(
            mean,
            (
                product.common_term(self.dynamics, "product_"),
                RatioTerm(own.scores, own.loadings, own.dynamics),
            ),
            (product.eigenvalues("product_", common=True), ratios.eigenvalues("ratio_")),
        )
