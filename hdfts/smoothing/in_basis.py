"""Smoothing in a basis, and with a penalty, of the user's own choice."""

from __future__ import annotations

from functools import partial

import numpy as np

from hdfts.arrays import Array
from hdfts.functional.bases import Expansion
from hdfts.smoothing.counts import Counts
from hdfts.smoothing.evidence import Evidence
from hdfts.smoothing.grid import Grid
from hdfts.smoothing.likelihood import independent, linearised, posterior_mode
from hdfts.smoothing.poisson import fit_poisson
from hdfts.smoothing.splines import gram_matrices, inverse, plus_diagonal, times
from hdfts.smoothing.weighted import LARGEST_SHARE_OF_DEGREES, fit_weighted

# Where neither data nor penalty fix a curve, these faint weights hold it at our own smoother's.
FAINT_SHARE, FAINT_DEATHS = 1e-9, 1e-4
RELATIVE_PENALTIES = 10 ** np.arange(-8, 8, 0.25)


class BasisFit:
    """Fits curves Bc under the penalty c'Pc of an `Expansion`. An open weight is chosen by GCV."""

    def __init__(self, expansion: Expansion, grid: Grid) -> None:
        self._grid, self._is_weighted = grid, expansion.is_weighted
        self._basis, self._penalties = _diagonal_form(expansion.design, expansion.roughness)

    def least_squares(self, values: Array, weights: Array) -> Array:
        """Minimise Σ w (y − Bc)² + c'Pc for each row of `values` (curve, J), as scikit-fda does."""
        values, used = values.copy(), weights > 0
        if (gappy := ~used.all(axis=1)).any():
            guide = fit_weighted(values[gappy], weights[gappy], self._grid.points, None, 0.5)
            values[~used] = guide[~used[gappy]]
            weights = np.where(used, weights, FAINT_SHARE * weights.max(axis=1, keepdims=True))
        seen = Evidence(gram_matrices(weights, self._basis), (weights * values) @ self._basis)
        penalties = self._weighed(seen, np.sum(weights * values**2, axis=1), used.sum(axis=1))
        return seen.mode(penalties) @ self._basis.T

    def poisson(self, counts: Counts) -> Array:
        """The log rates Bc (curve, J) that minimise the Poisson deviance plus c'Pc."""
        guide = counts.fitted_by(partial(fit_poisson, grid=self._grid))
        basis, faint = self._basis, FAINT_DEATHS * np.exp(-guide)

        def fit(deaths: Array, exposure: Array) -> Array:
            used = np.count_nonzero(exposure, axis=1)
            deaths, exposure = deaths + FAINT_DEATHS, exposure + faint
            seen, fitted = linearised(deaths, exposure, guide, basis), exposure * np.exp(guide)
            squares = np.sum((fitted * guide + deaths - fitted) ** 2 / fitted, axis=1)
            penalties = self._weighed(seen, squares, used)
            start = seen.mode(penalties)
            return (
                posterior_mode(deaths, exposure, basis, independent(penalties), start)[0] @ basis.T
            )

        return counts.fitted_by(fit, guide)

    def _weighed(self, seen: Evidence, squares: Array, used: Array) -> Array:
        """The penalties (curve, K), for a weighted sum of `squares` over `used` cells (curve,)."""
        penalties = np.broadcast_to(self._penalties, seen.right.shape)
        if self._is_weighted or not penalties.any():
            return penalties
        penalties = penalties * np.einsum("cii->c", seen.gram)[:, None] / self._penalties.sum()
        # One basis diagonalises data and penalty, so each candidate costs a division.
        whiten = inverse(np.linalg.cholesky(plus_diagonal(seen.gram, penalties)))
        stiffness, turn = np.linalg.eigh(whiten * penalties[:, None] @ whiten.mT)
        stiffness, scores = np.clip(stiffness, 0, 1), times(turn.mT @ whiten, seen.right) ** 2
        criteria = []
        for weight in RELATIVE_PENALTIES:
            gains = 1 / (1 - stiffness + weight * stiffness)
            degrees = np.sum(gains * (1 - stiffness), axis=1)
            left = squares - np.sum(scores * gains * (2 - (1 - stiffness) * gains), axis=1)
            gcv = np.maximum(left, 0) / np.maximum(used - degrees, 1e-9) ** 2
            criteria.append(np.where(degrees <= LARGEST_SHARE_OF_DEGREES * used, gcv, np.inf))
        stiffest_best = np.argmin(criteria[::-1], axis=0)
        return penalties * RELATIVE_PENALTIES[::-1][stiffest_best, None]


def _diagonal_form(design: Array, roughness: Array) -> tuple[Array, Array]:
    """A well-conditioned basis (J, K) of the same curves, on which the penalty (K,) is diagonal."""
    sizes = np.linalg.norm(design, axis=0)  # the powers of age differ vastly in size
    sizes = np.where(sizes > 0, sizes, 1)
    strengths, directions = np.linalg.eigh(roughness / np.outer(sizes, sizes))
    unit = strengths[-1] if strengths[-1] > 0 else 1.0
    root = (directions * np.sqrt(np.maximum(strengths / unit, 0))).T
    both, lengths, _ = np.linalg.svd(np.vstack([design / sizes, root]), full_matrices=False)
    curves, penalised = np.split(both[:, lengths > 1e-11 * lengths[0]], [len(design)])
    _, stiffness, turn = np.linalg.svd(penalised, full_matrices=False)
    return curves @ turn.T, unit * stiffness**2
