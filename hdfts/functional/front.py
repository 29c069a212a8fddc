"""The operator M of equation 8, whose eigenfunctions are the front loadings."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array


def autocovariance_operator(series: Array, lags: int) -> Array:
    """M = Σₕ Σₗ Σⱼ Cₕₗⱼ Cₕₗⱼ' (age, age), for h = 1 to `lags`.

    `series` (time, k, age) is centred and multiplied by the roots of its quadrature weights. In a
    short series, the sum over j and the inner integral are one Gram matrix of the later years, so
    no Cₕₗⱼ is formed. In a long one, the Cₕₗⱼ are the smaller.
    """
    n_times, _, n_ages = series.shape
    flat = series.reshape(n_times, -1)
    gram = flat @ flat.T if n_times <= flat.shape[1] else None
    operator = np.zeros((n_ages, n_ages))
    for lag in range(1, lags + 1):
        earlier = flat[:-lag]
        if gram is None:
            left = right = flat[lag:].T @ earlier
        else:
            left, right = earlier, gram[lag:, lag:] @ earlier
        operator += left.reshape(-1, n_ages).T @ right.reshape(-1, n_ages) / (n_times - lag) ** 2
    return operator
