"""Directions that carry serial dependence (Lam and Yao, 2012), and how many of them to keep."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.functional.eigen import descending_eigh, sign_of
from hdfts.functional.fpca import NEGLIGIBLE
from hdfts.functional.front import autocovariance_operator
from hdfts.functional.ranks import rank_for_share


def lagged_directions(
    series: Array, lags: int, rank: int | None, share: float | None
) -> tuple[Array, Array]:
    """Eigenvalues and leading eigenvectors (rank, p) of Σ ΩΩ′ over autocovariances at 1 to `lags`.

    `series` is (time, m, p), centred; Ω runs over the p × p covariances between any two of its m
    rows. Keeps `rank` vectors, else enough for `share`, else as `rank_by_ratio` says. Lags stop
    at half the series' length. A vector with no eigenvalue is all zeros.
    """
    n_times, _, size = series.shape
    rows = series.reshape(-1, size)
    # Wide data span few directions, so the eigenproblem is solved among those.
    span = np.linalg.qr(rows.T)[0] if size > len(rows) else None
    operator = autocovariance_operator(
        series if span is None else series @ span, min(lags, n_times // 2)
    )
    eigenvalues, columns = descending_eigh(operator)
    if rank is None:
        rank = (
            rank_by_ratio(eigenvalues) if share is None else int(rank_for_share(eigenvalues, share))
        )
    vectors = (columns[:, :rank] if span is None else span @ columns[:, :rank]).T
    real = eigenvalues[:rank, None] > NEGLIGIBLE * eigenvalues[0]
    return eigenvalues, vectors * sign_of(vectors) * real


def rank_by_ratio(eigenvalues: Array) -> int:
    """The j in the first half of the descending eigenvalues at which λⱼ / λⱼ₊₁ is largest.

    >>> rank_by_ratio(np.array([9.0, 6.0, 0.2, 0.1, 0.1, 0.0]))
    2
    """
    if len(eigenvalues) < 2 or eigenvalues[0] <= 0:
        return 1
    leading = np.maximum(eigenvalues[: len(eigenvalues) // 2 + 1], NEGLIGIBLE * eigenvalues[0])
    return int(np.argmax(leading[:-1] / leading[1:])) + 1
