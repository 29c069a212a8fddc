"""Multivariate FPCA with one basis for all populations: case 2 of the dual-factor paper."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.forecasting.estimate import Estimate
from hdfts.functional.eigen import descending_eigh
from hdfts.functional.fpca import NEGLIGIBLE
from hdfts.functional.ranks import rank_for_share, shares
from hdfts.models.common.factors import FactorEstimate, FactorTerm, NamedArray
from hdfts.models.common.fpca_terms import USUAL_RANK
from hdfts.models.common.settings import FactorModel
from hdfts.panel import FunctionalPanel


@dataclass(frozen=True, kw_only=True)
class MFPCA(FactorModel):
    """Xᵢₜ(u) = μᵢ(u) + Σₖ βᵢₜₖ φₖ(u), with φ from the covariance pooled over populations.

    Parameters
    ----------
    rank, variance
        The number of components, or else the share of variance that they must reach. With
        neither, six.
    dynamics
        The forecaster of the scores β.
    """

    name: str = "mfpca"
    rank: int | None = None
    variance: float | None = None

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        mean, root = panel.values.mean(axis=0), np.sqrt(panel.weights)
        weighted = (panel.values - mean) * root
        rows = weighted.reshape(-1, len(root))
        eigenvalues, vectors = descending_eigh(rows.T @ rows)
        rank = self.rank or (
            USUAL_RANK if self.variance is None else int(rank_for_share(eigenvalues, self.variance))
        )
        vectors = vectors[:, :rank] * (eigenvalues[:rank] > NEGLIGIBLE * eigenvalues[0])
        term = FactorTerm.fit(
            self.dynamics,
            NamedArray("scores", ("time", "population", "component"), weighted @ vectors),
            NamedArray("basis", ("component", "age"), vectors.T / root),
        )
        shown = NamedArray("eigenvalues", ("eigenvalue",), shares(eigenvalues))
        return FactorEstimate(mean, (term,), (shown,))
