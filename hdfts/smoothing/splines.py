"""Penalised least squares for many curves at once, with a penalty for each curve.

Leading axes are batches. J counts the ages and K the basis functions.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.functional.bases import design_matrix, penalty_matrix
from hdfts.threads import in_parallel

MATRICES_A_BLOCK = 128
# This many values stay in the processor's cache.
VALUES_A_BLOCK = 16_384


def spline_modes(points: Array, size: int, knot_spacing: float) -> tuple[Array, Array]:
    """Cubic splines (J, K) at `points`, and their roughness (K,), in rising order.

    This is the Demmler–Reinsch basis: columns are orthogonal with a mean square of 1, and the
    integrated squared second derivative is Σ roughness × coefficient². A constant and a line
    come first. K is at most `size`. Knots lie between even spacing (`knot_spacing` 0) and the
    points' quantiles (1).
    """
    if len(points) == 1:
        return np.ones((1, 1)), np.zeros(1)
    unit = (points - points[0]) / (points[-1] - points[0])
    line = np.column_stack([np.ones_like(unit), (unit - unit.mean()) / unit.std()])
    if len(points) == 2:
        return line, np.zeros(2)

    blend = knot_spacing * np.linspace(0, 1, len(unit)) + (1 - knot_spacing) * unit
    knots = unit if len(unit) <= size else np.interp(np.linspace(0, 1, size - 2), blend, unit)
    design = design_matrix(tuple(knots), unit)
    penalties, directions = np.linalg.eigh(penalty_matrix(tuple(knots)))
    bends = design @ (directions[:, 2:] / np.sqrt(penalties[2:]))
    bends -= line @ (line.T @ bends) / len(unit)
    shapes, sizes, _ = np.linalg.svd(bends, full_matrices=False)
    kept = min(int(np.sum(sizes > 1e-7 * sizes[0])), len(unit) - 2)
    modes = np.column_stack([line, shapes[:, :kept] * np.sqrt(len(unit))])
    return modes, np.concatenate([np.zeros(2), len(unit) / sizes[:kept] ** 2])


def gram_matrices(weights: Array, basis: Array) -> Array:
    """B'WB (..., K, K) for weights (..., J). Many curves are quickest as one matrix product."""
    ages, size = basis.shape
    if weights.size < ages * size:
        return (basis.T * weights[..., None, :]) @ basis
    products = (basis[:, :, None] * basis[:, None, :]).reshape(ages, -1)
    return (weights.reshape(-1, ages) @ products).reshape(*weights.shape[:-1], size, size)


def plus_diagonal(matrices: Array, diagonal: Array) -> Array:
    """A copy of `matrices` (..., K, K) with `diagonal` (..., K) added."""
    total = matrices.copy()
    np.einsum("...ii->...i", total)[...] += diagonal
    return total


def solve(matrices: Array, vectors: Array) -> Array:
    """Solve matrices (..., K, K) against vectors (..., K)."""
    return np.asarray(np.linalg.solve(matrices, vectors[..., None])[..., 0], dtype=np.float64)


def inverse(matrices: NDArray[Any]) -> Array:
    """Invert matrices (..., K, K)."""
    return np.concatenate(_by_blocks(np.linalg.inv, matrices))


def eigen(matrices: Array) -> tuple[Array, Array]:
    """The eigenvalues (..., K) and vectors of semidefinite matrices (..., K, K)."""
    strengths, directions = zip(*_by_blocks(np.linalg.eigh, matrices), strict=True)
    return np.maximum(np.concatenate(strengths), 0), np.concatenate(directions)


def _by_blocks(work: Callable[[Array], Any], matrices: Array) -> list[Any]:
    """`work` on each block of a stack of matrices, so that a large stack can use every core."""
    starts = range(MATRICES_A_BLOCK, len(matrices) if matrices.ndim > 2 else 0, MATRICES_A_BLOCK)
    blocks = np.split(matrices, starts)
    return in_parallel(work, blocks, blocks[0].size)


def times(matrices: Array, vectors: Array) -> Array:
    """Multiply matrices (..., M, K) by vectors (..., K)."""
    return (matrices @ vectors[..., None])[..., 0]


@dataclass(frozen=True)
class RidgePath:
    """Minimises b'Gb − 2b'r + λ|b[free:]|² for any λ, after one eigendecomposition a curve.

    The first `free` coefficients are profiled out. What remains of G has the eigenvalues
    `strengths`, and what remains of r has the coordinates `scores` in its eigenvectors.
    """

    strengths: Array
    scores: Array

    @classmethod
    def of(cls, gram: Array, right: Array, free: int) -> RidgePath:
        """From G (..., K, K) and r (..., K)."""
        if free:
            across = solve(gram[..., None, :free, :free], gram[..., free:, :free])
            right = right[..., free:] - times(across, right[..., :free])
            gram = gram[..., free:, free:] - across @ gram[..., :free, free:]
        strengths, directions = eigen(gram)
        return cls(strengths, times(directions.mT, right))

    def log_evidence(self, penalties: Array) -> Array:
        """The log marginal likelihood (..., L) of penalties (L,), but for a constant a curve."""
        evidence = np.empty((*self.scores.shape[:-1], len(penalties)))
        strengths, squares = self.strengths[..., None, :], self.scores[..., None] ** 2
        at_once = max(VALUES_A_BLOCK // max(strengths.size, 1), 1)
        for start in range(0, len(penalties), at_once):
            some = slice(start, start + at_once)
            kept = 1 / (1 + strengths / penalties[some, None])
            gain = (kept @ squares)[..., 0] / penalties[some]
            evidence[..., some] = (gain + np.einsum("...k->...", np.log(kept))) / 2
        return evidence


def contrast_weights(points: Array, order: int) -> Array:
    """Unit vectors (J − order, order + 1) that cancel polynomials of a degree below `order`.

    Row j applies to the points from j on. On an even grid they are scaled differences.
    """
    windows = np.lib.stride_tricks.sliding_window_view(points, order + 1)
    gaps = (windows[:, :, None] - windows[:, None, :]) / np.ptp(windows, axis=1)[:, None, None]
    weights = 1 / np.prod(gaps + np.eye(order + 1), axis=2)
    return weights / np.linalg.norm(weights, axis=1, keepdims=True)


def moving_sums(values: Array, weights: Array) -> Array:
    """Apply each row of `weights` (window, width) to its window of `values` (..., J)."""
    windows = np.lib.stride_tricks.sliding_window_view(values, weights.shape[1], axis=-1)
    return np.einsum("...jw,jw->...j", windows, weights)
