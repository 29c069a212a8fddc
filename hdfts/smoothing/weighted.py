"""Weighted penalised regression splines, with each curve's penalty chosen by GCV."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.smoothing.monotone import non_decreasing
from hdfts.smoothing.splines import (
    RidgePath,
    gram_matrices,
    plus_diagonal,
    solve,
    spline_modes,
)

BASIS_SIZE = 30
LARGEST_SHARE_OF_DEGREES = 0.8
# A curve of this few points, such as fertility in five-year groups, may need every degree.
FEW_POINTS = 8
PENALTIES_A_DECADE = 8
# Splines run off across wide gaps, so they stop this share of the data's range outside it.
FURTHEST_OVERSHOOT = 0.15


def fit_weighted(
    values: Array, weights: Array, points: Array, rising_from: int | None, knot_spacing: float = 0
) -> Array:
    """Minimise Σ w (y − s)² + λ ∫ s″² for each row of `values` (curve, J).

    Cells of weight zero are left out and predicted. λ is chosen without the constraint that the
    curve rises from the position `rising_from`, and then kept.
    """
    modes, roughness = spline_modes(points, BASIS_SIZE, knot_spacing)
    free = min(2, len(roughness))
    basis = modes / np.sqrt(np.concatenate([np.ones(free), roughness[free:]]))
    used = np.count_nonzero(weights, axis=1)
    weights = weights / weights.sum(axis=1, keepdims=True)
    values = np.where(weights > 0, values, 0)
    level = np.sum(weights * values, axis=1, keepdims=True)
    values = values - level

    gram, right = gram_matrices(weights, basis), (weights * values) @ basis
    gram[used == 1, 1:free, 1:free] += 1  # one point fixes no slope, so take none
    ridge = np.zeros_like(right)
    if len(roughness) > free:
        line = solve(gram[:, :free, :free], right[:, :free]) @ basis[:, :free].T
        around_line = np.sum(weights * (values - line) ** 2, axis=1)
        path = RidgePath.of(gram, right, free)
        most = used * (1.0 if len(points) <= FEW_POINTS else LARGEST_SHARE_OF_DEGREES)
        ridge[:, free:] = _gcv_penalty(path, around_line, used, most, roughness)[:, None]
    hessians = plus_diagonal(gram, ridge)
    curves = level + solve(hessians, right) @ basis.T
    curves = non_decreasing(curves, basis, hessians, rising_from)

    lowest = np.min(values + level, axis=1, where=weights > 0, initial=np.inf, keepdims=True)
    highest = np.max(values + level, axis=1, where=weights > 0, initial=-np.inf, keepdims=True)
    margin = FURTHEST_OVERSHOOT * (highest - lowest)
    return np.clip(curves, lowest - margin, highest + margin)


def _gcv_penalty(
    path: RidgePath, around_line: Array, used: Array, most: Array, roughness: Array
) -> Array:
    """The λ (curve,) with the least RSS / (n − edf)², among those with at `most` that edf."""
    highest, lowest = np.log10(1e3 / roughness[2]), np.log10(1e-4 / roughness[-1])
    penalties = 10 ** np.arange(highest, max(lowest, highest - 15), -1 / PENALTIES_A_DECADE)
    scores = np.empty((len(used), len(penalties)))
    squares = path.scores**2
    for at, penalty in enumerate(penalties):
        inverse = 1 / (path.strengths + penalty)
        degrees = 2 + np.sum(path.strengths * inverse, axis=1)
        explained = np.sum(squares * inverse * (1 + penalty * inverse), axis=1)
        spare = np.maximum(used - degrees, 1e-9)
        gcv = np.maximum(around_line - explained, 0) / spare**2
        scores[:, at] = np.where(degrees <= most, gcv, np.inf)
    return penalties[np.argmin(scores, axis=1)]
