"""Principal components of curves as terms of a `FactorEstimate`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hdfts.arrays import Array
from hdfts.dynamics import Dynamics
from hdfts.functional.fpca import principal_components
from hdfts.functional.ranks import rank_for_share, shares
from hdfts.models.common.factors import FactorTerm, NamedArray

# Hyndman and Ullah keep six components: too many costs little, and too few a great deal.
USUAL_RANK = 6


class FPCA(NamedTuple):
    """Scores (time, population, K), basis (population, K, age) and shares (population, m)."""

    scores: Array
    basis: Array
    shares: Array

    def own_term(self, dynamics: Dynamics, prefix: str = "") -> FactorTerm:
        """A term in which each population has its own scores and basis."""
        return self._term(dynamics, prefix, ("population",), slice(None))

    def common_term(self, dynamics: Dynamics, prefix: str = "") -> FactorTerm:
        """The term of a single series of curves, which all populations share."""
        return self._term(dynamics, prefix, (), 0)

    def eigenvalues(self, prefix: str = "", *, common: bool = False) -> NamedArray:
        """The eigenvalues as shares of their sum."""
        name, dim = f"{prefix}eigenvalues", f"{prefix}eigenvalue"
        if common:
            return NamedArray(name, (dim,), self.shares[0])
        return NamedArray(name, ("population", dim), self.shares)

    def _term(
        self, dynamics: Dynamics, prefix: str, dims: tuple[str, ...], at: int | slice
    ) -> FactorTerm:
        dims = (*dims, f"{prefix}component")
        return FactorTerm.fit(
            dynamics,
            NamedArray(f"{prefix}scores", ("time", *dims), self.scores[:, at]),
            NamedArray(f"{prefix}basis", (*dims, "age"), self.basis[at]),
        )


def weighted_series(curves: Array, weights: Array) -> Array:
    """(population, time, age), centred and scaled so that integrals are dot products."""
    return ((curves - curves.mean(axis=0)) * np.sqrt(weights)).transpose(1, 0, 2)


def fpca(
    curves: Array,
    weights: Array,
    rank: int | None,
    variance: float | None,
    lag_weights: Array | None = None,
) -> FPCA:
    """Project each population's curves (time, population, age) on its own eigenfunctions.

    Keeps `rank` of them; else as many as each population needs for the share `variance`, with
    zeros past that; else six. With `lag_weights`, the covariance is the long-run one, Y′WY.
    The covariance is taken about the mean over time, but the scores are of `curves` as given.
    """
    series = weighted_series(curves, weights)
    if rank is None and variance is not None:
        eigenvalues, vectors = principal_components(series, lag_weights, share=variance)
        needed = np.arange(vectors.shape[1]) < rank_for_share(eigenvalues, variance)[:, None]
        vectors = vectors * needed[..., None]
    else:
        eigenvalues, vectors = principal_components(series, lag_weights, rank or USUAL_RANK)
    scores = curves.transpose(1, 0, 2) @ (vectors * np.sqrt(weights)).mT
    return FPCA(scores.transpose(1, 0, 2), vectors / np.sqrt(weights), shares(eigenvalues))
