"""Nisol, Tavakoli and Hallin's high-dimensional functional factor model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.forecasting.estimate import Estimate
from hdfts.functional.eigen import descending_eigh
from hdfts.functional.fpca import NEGLIGIBLE
from hdfts.functional.ranks import rank_for_share, shares
from hdfts.models.common.factors import FactorEstimate, FactorTerm, NamedArray
from hdfts.models.common.settings import FactorModel
from hdfts.panel import FunctionalPanel

MOST_FACTORS = 20


@dataclass(frozen=True, kw_only=True)
class Nisol(FactorModel):
    """Xᵢₜ(u) = μᵢ(u) + Σₖ bᵢₖ(u) fₜₖ: scalar factors that all share, and own loading curves.

    The factors are √T times the eigenvectors of the T × T matrix Σᵢ ⟨Yᵢₛ, Yᵢₜ⟩.

    Parameters
    ----------
    rank, variance
        The number of factors, or else the share of variance that they must reach (with 20 at
        most). With neither, an information criterion chooses.
    """

    name: str = "nisol"
    rank: int | None = None
    variance: float | None = None

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        n_times, n_populations, _ = panel.shape
        mean = panel.values.mean(axis=0)
        centred = panel.values - mean
        flat = (centred * np.sqrt(panel.weights)).reshape(n_times, -1)
        eigenvalues, vectors = descending_eigh(flat @ flat.T)
        eigenvalues = np.where(eigenvalues > NEGLIGIBLE * eigenvalues[0], eigenvalues, 0)
        rank = self.rank or min(self._choose_rank(eigenvalues, n_populations), MOST_FACTORS)
        factors = np.sqrt(n_times) * vectors[:, :rank] * (eigenvalues[:rank] > 0)
        loadings = np.tensordot(factors, centred, axes=(0, 0)) / n_times
        term = FactorTerm.fit(
            self.dynamics,
            NamedArray("factors", ("time", "factor"), factors),
            NamedArray("loadings", ("population", "factor", "age"), loadings.transpose(1, 0, 2)),
        )
        shown = NamedArray("eigenvalues", ("eigenvalue",), shares(eigenvalues))
        return FactorEstimate(mean, (term,), (shown,))

    def _choose_rank(self, eigenvalues: Array, n_populations: int) -> int:
        """By the share of variance, or by Bai and Ng's (2002) IC₂ up to half the years."""
        if self.variance is not None:
            return int(rank_for_share(eigenvalues, self.variance))
        n_times = len(eigenvalues)
        ranks = np.arange(1, n_times // 2 + 1)
        unexplained = 1 - np.cumsum(shares(eigenvalues))[ranks - 1]
        # One population has no cross-section, and log N would leave its factors unpenalised.
        penalty = (1 / n_populations + 1 / n_times) * np.log(max(min(n_populations, n_times), 2))
        return int(ranks[np.argmin(np.log(np.maximum(unexplained, NEGLIGIBLE)) + ranks * penalty)])
