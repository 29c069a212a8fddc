"""An algebraic start, which is exact without noise. From other starts, least squares stalls.

In the rk leading time patterns, the loadings at age u span S(u) = φ(u) ⊗ ℝᵏ, in an unknown basis.
The matrices that keep every S(u) are I ⊗ B. Those that commute with all of them are A ⊗ I, and
they carry any one S(u) to the r rows of F.
"""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.functional.eigen import column_directions
from hdfts.functional.joint.patterns import Patterns


def algebraic_start(patterns: Patterns, r: int, k: int) -> tuple[Array, Array]:
    """φ (age, r) and F (pattern, r, k)."""
    size = r * k
    grams = patterns.smooth_grams[:, :size, :size]
    rows = np.eye(size) if 1 in (r, k) else _rows_of_factors(grams, r, k)
    factors = np.zeros((patterns.grams.shape[1], r, k))
    factors[:size] = rows.reshape(size, r, k)
    # In the basis of F, each age's loadings are φ(u) times one row vector.
    inverse = np.linalg.pinv(rows)
    by_row = np.einsum("upqsq->ups", (inverse @ grams @ inverse.T).reshape(-1, r, k, r, k))
    return np.linalg.eigh(by_row)[1][..., -1], factors


def smooth_start(patterns: Patterns, r: int, k: int) -> tuple[Array, Array]:
    """φ and F as if λ did not vary with age. It is seldom best, but its φ has no jumps."""
    root_weights = np.sqrt(patterns.weights)
    weighted = patterns.loadings * root_weights[:, None, None]
    front = column_directions(weighted.reshape(len(weighted), -1), r)[1]
    scores = np.einsum("up,umn->mpn", front, weighted)
    back = column_directions(scores.reshape(-1, scores.shape[2]).T, k)[1]
    return front / root_weights[:, None], scores @ back


def leak_matrix(projectors: Array, spreads: Array) -> Array:
    """Q (m², m²) with a'Qa = Σ tr A'(I − P)A S over ages, for a the rows of A laid end to end.

    It measures how far A carries vectors of covariance S(u) out of the range of P(u).
    """
    n_ages, size, _ = projectors.shape
    outside = (np.eye(size) - projectors).reshape(n_ages, -1)
    pairs = (outside.T @ spreads.reshape(n_ages, -1)).reshape(size, size, size, size)
    return pairs.transpose(0, 2, 1, 3).reshape(size**2, size**2)


def _rows_of_factors(grams: Array, r: int, k: int) -> Array:
    size = r * k
    strengths, directions = np.linalg.eigh(grams)
    spaces = directions[..., -k:]
    clarity = strengths[:, -k] - strengths[:, -k - 1]
    projectors = spaces @ spaces.mT
    keepers = _smallest(leak_matrix(projectors, projectors * clarity[:, None, None]), k * k)

    # Σ ‖BX − XB‖² over the keepers B, as a quadratic form in X.
    crossed = np.einsum("bij,bkl->ikjl", keepers, keepers, optimize=True).reshape(size**2, -1)
    left, right = (keepers.mT @ keepers).sum(axis=0), (keepers @ keepers.mT).sum(axis=0)
    form = np.kron(left, np.eye(size)) + np.kron(np.eye(size), right) - crossed - crossed.T
    blocks = _smallest(form, r * r) @ spaces[np.argmax(clarity)]
    rows = np.linalg.svd(blocks.reshape(r * r, -1), full_matrices=False)[2][:r]
    return rows.reshape(r, size, k).transpose(1, 0, 2).reshape(size, size)


def _smallest(form: Array, count: int) -> Array:
    """The `count` square matrices on which a quadratic form is least."""
    from scipy import linalg

    size = round(len(form) ** 0.5)
    vectors = linalg.eigh(form, subset_by_index=(0, count - 1), check_finite=False)[1]
    return vectors.T.reshape(count, size, size)
