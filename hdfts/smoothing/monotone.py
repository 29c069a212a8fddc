"""The constraint that rates do not fall with age."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.smoothing.splines import plus_diagonal

NEGLIGIBLE_FALL = 1e-9
JITTER = 1e-12  # keeps a Hessian positive where a few cells hold nearly all the weight


def non_decreasing(curves: Array, basis: Array, hessians: Array, first: int | None) -> Array:
    """Refit the curves (..., J) that fall anywhere after the age at position `first`.

    Each moves by `basis @ step`, for the step of least cost step'H step that leaves no fall. H
    (..., K, K) is the Hessian of the criterion that the curve minimises, so for least squares
    this is the exact constrained fit. It is solved as a least-distance programme (Lawson and
    Hanson's LDP). A `first` of None constrains nothing.
    """
    if first is None:
        return curves
    rises, slopes = np.diff(curves[..., first:]), np.diff(basis[first:], axis=0)
    falling = (rises < -NEGLIGIBLE_FALL).any(axis=-1)
    costs = hessians[falling]
    roots = np.linalg.cholesky(plus_diagonal(costs, JITTER * costs.diagonal(0, -2, -1)))
    steps = [_cheapest_step(*pair, slopes) for pair in zip(roots, rises[falling], strict=True)]
    result = curves.copy()
    result[falling] += np.reshape(steps, (-1, basis.shape[1])) @ basis.T
    result[..., first:] = np.maximum.accumulate(result[..., first:], axis=-1)  # rounding
    return result


def _cheapest_step(root: Array, rises: Array, slopes: Array) -> Array:
    from scipy.linalg import solve_triangular
    from scipy.optimize import nnls

    normals = solve_triangular(root, slopes.T, lower=True, check_finite=False)
    lengths = np.linalg.norm(normals, axis=0)
    distances = -rises / lengths
    unit = distances.max()
    system = np.vstack([normals / lengths, distances / unit])
    target = np.zeros(len(system))
    target[-1] = 1
    residual = system @ nnls(system, target, maxiter=100 * len(rises))[0] - target
    whitened = -unit * residual[:-1] / residual[-1]
    return solve_triangular(root, whitened, lower=True, trans="T", check_finite=False)
