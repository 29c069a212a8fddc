"""Gao, Shang and Yang's (2019) two-stage model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.forecasting.estimate import Estimate
from hdfts.functional.long_run import flat_top
from hdfts.models.common.factors import FactorEstimate, FactorTerm, NamedArray
from hdfts.models.common.fpca_terms import fpca
from hdfts.models.common.settings import FactorModel
from hdfts.models.high_dimensional.lagged import lagged_directions
from hdfts.panel import FunctionalPanel


@dataclass(frozen=True, kw_only=True)
class Gao(FactorModel):
    """Dynamic FPCA of each population, then a factor model of each component's N scores.

    Xᵢₜ(u) = μᵢ(u) + Σₖ (Aₖ fₜₖ)ᵢ φᵢₖ(u). The long-run covariance has a flat-top kernel of
    bandwidth √T. Aₖ holds eigenvectors of Σ SₗSₗ′ over the scores' autocovariances Sₗ.

    Parameters
    ----------
    rank, factor_rank
        The numbers of components, and of factors for each component.
    variance
        The share of variance that sets each rank that is not given.
    lags
        The autocovariances that the factors are found from.
    like_ftsa
        Follow `ftsa::hdfpca`: weight all ages equally, and give lag l the weight of lag l + 1.
    dynamics
        The forecaster of the factors.
    """

    name: str = "gao"
    rank: int | None = None
    factor_rank: int | None = None
    variance: float = 0.99
    lags: int = 5
    like_ftsa: bool = False

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        n_times, n_populations, n_ages = panel.shape
        mean = panel.values.mean(axis=0)
        kernel = flat_top((np.arange(n_times) + self.like_ftsa) / np.sqrt(n_times))
        weights = np.ones(n_ages) if self.like_ftsa else panel.weights
        own = fpca(panel.values - mean, weights, self.rank, self.variance, kernel / n_times)

        # Sₗ is Cov(βₜ₊ₗ, βₜ), with the later year first, so time is given backwards.
        found = [
            lagged_directions(scores[::-1, None], self.lags, self.factor_rank, self.variance)[1]
            for scores in own.scores.transpose(2, 0, 1)
        ]
        loadings = np.zeros((len(found), max(map(len, found)), n_populations))
        for component, vectors in enumerate(found):
            loadings[component, : len(vectors)] = vectors
        factors = np.einsum("tnk,krn->tkr", own.scores, loadings)
        term = FactorTerm.fit(
            self.dynamics,
            NamedArray("factors", ("time", "component", "factor"), factors),
            NamedArray("loadings", ("component", "factor", "population"), loadings),
            NamedArray("basis", ("population", "component", "age"), own.basis),
        )
        return FactorEstimate(mean, (term,), (own.eigenvalues(),))
