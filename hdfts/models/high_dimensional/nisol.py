"""Nisol, Tavakoli and Hallin's high-dimensional functional factor model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import check_integer
from hdfts.forecasting.estimate import Estimate
from hdfts.functional.bases import spline_expansion
from hdfts.functional.eigen import column_directions
from hdfts.functional.fpca import NEGLIGIBLE
from hdfts.functional.ranks import rank_for_share, shares
from hdfts.models.common.factors import FactorEstimate, FactorTerm, NamedArray
from hdfts.models.common.settings import FactorModel
from hdfts.panel import FunctionalPanel

MOST_FACTORS = 20
# The authors' search: ranks, scales of the penalty, and the sizes and shuffles of the subpanels.
MOST_TUNED_FACTORS = 10
PENALTY_SCALES = np.linspace(0, 10, 201)
SUBPANEL_SHARES = np.linspace(0.8, 1, 10)
SHUFFLES = 5


@dataclass(frozen=True, kw_only=True)
class Nisol(FactorModel):
    """Xᵢₜ(u) = μᵢ(u) + Σₖ bᵢₖ(u) fₜₖ: scalar factors that all share, and own loading curves.

    The factors are √T times the eigenvectors of the T × T matrix Σᵢ ⟨Yᵢₛ, Yᵢₜ⟩.

    Parameters
    ----------
    rank, variance
        The number of factors, or else the share of variance that they must reach (with 20 at
        most). With neither, an information criterion chooses.
    like_authors
        Follow the authors' R code: tune the criterion's penalty on subpanels, and also forecast
        what the factors leave of each population. Without it, the criterion is Bai and Ng's IC₂,
        and that idiosyncratic part is forecast as zero.
    n_basis
        With `like_authors`, that part is this many cubic splines, each with its own score series.
    dynamics
        The forecaster of the factors, and of any splines' scores.
    """

    name: str = "nisol"
    rank: int | None = None
    variance: float | None = None
    like_authors: bool = False
    n_basis: int = 9

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("n_basis", self.n_basis, 4)

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        n_times = panel.shape[0]
        mean = panel.values.mean(axis=0)
        centred = panel.values - mean
        weighted = centred * np.sqrt(panel.weights)
        eigenvalues, vectors = column_directions(
            weighted.reshape(n_times, -1), self.rank or MOST_FACTORS
        )
        eigenvalues = np.where(eigenvalues > NEGLIGIBLE * eigenvalues[0], eigenvalues, 0)
        rank = self.rank or min(self._choose_rank(eigenvalues, weighted), MOST_FACTORS)
        factors = np.sqrt(n_times) * vectors[:, :rank] * (eigenvalues[:rank] > 0)
        loadings = np.tensordot(factors, centred, axes=(0, 0)) / n_times
        term = FactorTerm.fit(
            self.dynamics,
            NamedArray("factors", ("time", "factor"), factors),
            NamedArray("loadings", ("population", "factor", "age"), loadings.transpose(1, 0, 2)),
        )
        shown = NamedArray("eigenvalues", ("eigenvalue",), shares(eigenvalues))
        if not self.like_authors:
            return FactorEstimate(mean, (term,), (shown,))
        own = self._idiosyncratic(centred - term.curves(factors), panel.ages)
        return FactorEstimate(mean, (term, own), (shown,))

    def _idiosyncratic(self, residuals: Array, ages: Array) -> FactorTerm:
        design = spline_expansion(ages, min(self.n_basis, len(ages))).design
        coefficients = residuals @ np.linalg.pinv(design).T
        return FactorTerm.fit(
            self.dynamics,
            NamedArray("own_scores", ("time", "population", "spline"), coefficients),
            NamedArray("own_basis", ("spline", "age"), design.T),
        )

    def _choose_rank(self, eigenvalues: Array, weighted: Array) -> int:
        """By the share of variance, the authors' criterion, or IC₂ up to half the years."""
        if self.variance is not None:
            return int(rank_for_share(eigenvalues, self.variance))
        if self.like_authors:
            return tuned_rank(weighted)
        n_times, n_populations, _ = weighted.shape
        fits = _log_residuals(eigenvalues, n_times // 2)
        # One population has no cross-section, and log N would leave its factors unpenalised.
        penalty = (1 / n_populations + 1 / n_times) * np.log(max(min(n_populations, n_times), 2))
        return 1 + int(np.argmin(fits + np.arange(len(fits)) * penalty))


def tuned_rank(weighted: Array) -> int:
    """The r that minimises log V(r) + r c √((N + T) / NT) log min(N, T), for centred curves.

    At c = 0 all subpanels choose the largest r. The first c at which they agree on a smaller one
    is taken (Alessi, Barigozzi and Capasso, 2010).
    """
    n_times, n_populations, _ = weighted.shape
    # Shuffles start from an order that the curves fix, so the panel's own order changes nothing.
    by_size = np.argsort(np.einsum("tnj,tnj->n", weighted, weighted))
    generator, most = np.random.default_rng(0), min(MOST_TUNED_FACTORS, n_times // 2)
    chosen = []
    for _ in range(SHUFFLES):
        order = generator.permutation(by_size)
        for size in np.maximum(np.round(SUBPANEL_SHARES * n_populations), 1).astype(int):
            part = weighted[:, order[:size]].reshape(n_times, -1)
            fits = _log_residuals(column_directions(part, 1)[0], most)
            unit = np.sqrt(1 / size + 1 / n_times) * np.log(max(min(size, n_times), 2))
            penalties = np.outer(PENALTY_SCALES, unit * np.arange(len(fits)))
            chosen.append(1 + np.argmin(fits + penalties, axis=1))
    agree = np.ptp(chosen, axis=0) == 0
    again = np.flatnonzero(agree & (chosen[-1] < chosen[-1][0]))
    return int(chosen[-1][again[0] if len(again) else len(agree) // 2])


def _log_residuals(eigenvalues: Array, most: int) -> Array:
    """The log of the share that 1 to `most` factors leave."""
    return np.log(np.maximum(1 - np.cumsum(shares(eigenvalues))[:most], NEGLIGIBLE))
