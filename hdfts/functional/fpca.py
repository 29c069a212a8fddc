"""Principal components of many series of curves at once, and their alignment."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.functional.eigen import column_directions, sign_of
from hdfts.functional.long_run import apply_lags
from hdfts.functional.ranks import rank_for_share

# Below this share of the first eigenvalue, a component is rounding error.
NEGLIGIBLE = 1e-10
# Two eigenvalues within this ratio do not tell their eigenfunctions apart in a short series.
CLOSE_RATIO = 0.5


def principal_components(
    series: Array, by_lag: Array | None = None, rank: int | None = None, share: float = 0.9
) -> tuple[Array, Array]:
    """Eigenvalues (N, min(T, J)) and leading eigenvectors (N, K, J) of each Y'WY.

    `series` (N, T, J) is centred and already multiplied by the roots of its quadrature weights.
    `by_lag` gives W, as in `apply_lags`; without it this is ordinary FPCA, with divisor T. K is
    `rank`, as far as there are components, or else the most that any population needs to reach
    `share`. A component with no variance is all zeros.
    """
    _, n_times, n_ages = series.shape
    if by_lag is None:
        by_lag = np.array([1 / n_times])
    if n_ages <= n_times:
        eigenvalues, vectors = np.linalg.eigh(series.mT @ apply_lags(by_lag, series))
    else:
        # With YY' = LL', the T × T matrix L'WL has the same non-zero eigenvalues. Centring makes
        # YY' singular, hence the ridge.
        gram = series @ series.mT
        size = np.einsum("ntt->n", gram)[:, None, None]
        root = np.linalg.cholesky(gram + (1e-14 * size + 1e-300) * np.eye(n_times))
        weighted_root = apply_lags(by_lag, root)
        eigenvalues, vectors = np.linalg.eigh(root.mT @ weighted_root)
        eigenvalues = np.where(size[:, 0] > 0, eigenvalues, 0)
    eigenvalues = eigenvalues[:, ::-1]
    if rank is None:
        rank = int(rank_for_share(eigenvalues, share).max())
    vectors = np.ascontiguousarray(vectors[..., ::-1][..., :rank])
    vectors = vectors.mT if n_ages <= n_times else (weighted_root @ vectors).mT @ series
    real = np.abs(eigenvalues[:, :rank, None]) > NEGLIGIBLE * eigenvalues[:, :1, None]
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    vectors = np.divide(vectors, lengths, out=np.zeros_like(vectors), where=real & (lengths > 0))
    return eigenvalues, vectors * sign_of(vectors)


def align(vectors: Array, eigenvalues: Array, series: Array) -> Array:
    """Turn each population's eigenvectors (N, K, J) so that component q means the same in all.

    The regression gives every population the same coefficient for component q, so it is their
    scores that must agree. The reference is the leading time patterns of all scores together,
    which no order of the populations changes. An eigenvector changes at most its sign, unless
    its eigenvalue is close to a neighbour's: such a group is rotated as a whole (Procrustes).
    """
    rank = vectors.shape[1]
    scores = vectors @ series.mT
    stacked = scores.reshape(-1, scores.shape[-1])
    reference = column_directions(stacked.T, rank)[1]
    kept = eigenvalues[:, :rank]
    apart = kept[:, 1:] <= np.maximum(CLOSE_RATIO * kept[:, :-1], NEGLIGIBLE * kept[:, :1])
    group = np.cumsum(np.insert(apart, 0, False, axis=1), axis=1)
    together = group[:, :, None] == group[:, None, :]
    left, _, right = np.linalg.svd(together * (scores @ reference))
    aligned = (together * (left @ right)).mT @ vectors
    return aligned * sign_of(aligned.sum(axis=0))
