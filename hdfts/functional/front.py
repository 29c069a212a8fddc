"""The operator M of equation 8, whose eigenfunctions are the front loadings."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array


def autocovariance_operator(series: Array, lags: int) -> Array:
    """M = Σₕ Σₗ Σⱼ Cₕₗⱼ Cₕₗⱼ' (age, age), for h = 1 to `lags`.

    `series` (time, k, age) is centred and multiplied by the roots of its quadrature weights. The
    sum over j and the inner integral are one Gram matrix of the later years, so no Cₕₗⱼ is formed.
    """
    n_times, _, n_ages = series.shape
    flat = series.reshape(n_times, -1)
    gram = flat @ flat.T
    operator = np.zeros((n_ages, n_ages))
    for lag in range(1, lags + 1):
        earlier = flat[:-lag]
        mixed = gram[lag:, lag:] @ earlier
        operator += earlier.reshape(-1, n_ages).T @ mixed.reshape(-1, n_ages) / (n_times - lag) ** 2
    return operator
