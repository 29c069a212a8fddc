"""Chang, Fang, Qiao and Yao's split of many series of curves into uncorrelated groups."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.functional.eigen import descending_eigh
from hdfts.functional.fpca import NEGLIGIBLE
from hdfts.functional.front import autocovariance_operator

# The cut between linked and unlinked pairs is sought among this share of the strongest pairs.
SEARCHED_PAIRS = 0.75


def decorrelate(curves: Array, lags: int, whiten: bool) -> tuple[Array, Array]:
    """New series Z (time, series, age), and the mixing A (population, series) with Y = AZ.

    `curves` Y is centred and multiplied by the roots of its quadrature weights. It is whitened
    across populations, then turned to the eigenvectors of Σ ∬ Kₗ Kₗ′ over lags 0 to `lags`.
    Populations that are constant, or copies of others, add no series. Without `whiten`, only
    an orthogonal mixing can be undone.
    """
    n_times = len(curves)
    rows = curves.mT.reshape(-1, curves.shape[1])
    variances, axes = descending_eigh(rows.T @ rows / n_times)
    if variances[0] <= 0:
        return curves[:, :1], np.zeros((curves.shape[1], 1))
    real = variances > NEGLIGIBLE * variances[0]
    axes, spread = (
        axes[:, real],
        np.sqrt(variances[real] if whiten else np.full(real.sum(), variances[0])),
    )
    white = curves.mT @ (axes / spread)
    flat = white.reshape(n_times, -1)
    mixed = np.linalg.multi_dot([flat, flat.T, flat]).reshape(-1, len(spread))
    at_lag_zero = white.reshape(mixed.shape).T @ mixed / n_times**2
    rotation = descending_eigh(at_lag_zero + autocovariance_operator(white, lags))[1]
    return (white @ rotation).mT, axes * spread @ rotation


def find_groups(series: Array, lags: int) -> NDArray[np.int64]:
    """A group number, from 0, for each of the series (time, series, age).

    A pair's strength is its largest cross-covariance norm at lags −`lags` to `lags`. Pairs above
    the largest gap in strength are linked, and linked series form a group.
    """
    from scipy.sparse.csgraph import connected_components

    count = series.shape[1]
    if count < 3:
        return np.arange(count)
    squared = np.max(list(_squared_cross_covariances(series, lags)), axis=0)
    squared = np.triu(np.maximum(squared, squared.T), k=1)
    ordered = np.sort(squared[np.triu_indices(count, k=1)])[::-1]
    ordered = np.maximum(ordered[: int(SEARCHED_PAIRS * len(ordered)) + 1], NEGLIGIBLE)
    cut = ordered[np.argmax(ordered[:-1] / ordered[1:])]
    return connected_components(squared >= cut, directed=False)[1].astype(np.int64)


def _squared_cross_covariances(series: Array, lags: int) -> Iterator[Array]:
    """For each lag from 0, the squared norms (series, series) of the cross-covariances."""
    n_times, count, n_ages = series.shape
    by_series, flat = series.transpose(1, 0, 2), series.reshape(n_times, -1)
    grams = by_series @ by_series.mT if n_times <= n_ages**2 else None
    for lag in range(lags + 1):
        pairs = n_times - lag
        if grams is None:
            blocks = (flat[:pairs].T @ flat[lag:]).reshape(count, n_ages, count, n_ages)
            yield np.einsum("aubv,aubv->ab", blocks, blocks) / pairs**2
        else:  # a squared norm is then the inner product of two Gram matrices, which is cheaper
            earlier, later = grams[:, :pairs, :pairs], grams[:, lag:, lag:]
            yield earlier.reshape(count, -1) @ later.reshape(count, -1).T / pairs**2
