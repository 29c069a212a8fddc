"""The long-run covariance of a series of curves, and Rice and Shang's (2017) bandwidth.

For centred curves Y (time, age), Σₛ W(s/h) ĉₛ equals Y'WY for a T × T band matrix W. Its norm and
trace, and so the bandwidth, then need only the Gram matrix YY'.
"""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import check_choice, check_number


def flat_top(x: Array) -> Array:
    """The paper's kernel with m = 1/2: one up to 1/2, then straight down to zero at 1."""
    return np.clip(2 - 2 * np.abs(x), 0, 1)


def bartlett(x: Array) -> Array:
    """Straight down from one at 0 to zero at 1."""
    return np.maximum(1 - np.abs(x), 0)


KERNELS = {"flat-top": flat_top, "bartlett": bartlett}


def lag_matrix(by_lag: Array) -> Array:
    """The symmetric matrices (..., T, T) that hold by_lag[..., |s - t|] at (s, t)."""
    times = np.arange(by_lag.shape[-1])
    return by_lag.take(np.abs(times[:, None] - times), axis=-1)


def plug_in_bandwidth(gram: Array, *, like_ftsa: bool = False) -> Array:
    """Each population's h = (3T ‖C₁‖² / (‖C₀‖² + (tr C₀)²))^(1/3), from Gram matrices (N, T, T).

    C₀ and C₁ are flat-top estimates, with bandwidth T^(1/5), of Σ cₛ and Σ |s| cₛ. `like_ftsa`
    leaves lag 0 in C₁, as R's ftsa does, which makes h larger. Curves that never vary get 1.
    """
    n_times = gram.shape[-1]
    lags = np.arange(n_times, dtype=np.float64)
    pilot = flat_top(lags / n_times**0.2)
    level = gram @ lag_matrix(pilot)
    bias = gram @ lag_matrix(pilot * (np.maximum(lags, 1) if like_ftsa else lags))
    variance = np.einsum("nst,nts->n", level, level) + np.einsum("ntt->n", level) ** 2
    squared_bias = 3 * n_times * np.maximum(np.einsum("nst,nts->n", bias, bias), 0)
    return np.cbrt(
        np.divide(squared_bias, variance, out=np.ones_like(variance), where=variance > 0)
    )


def long_run_weights(
    gram: Array, kernel: str = "flat-top", bandwidth: float | Array | None = None
) -> tuple[Array, Array]:
    """The matrices W (N, T, T) for which Y'WY is the long-run covariance, and the bandwidths.

    The flat-top estimate divides lag s by T − |s|, as the paper does. The Bartlett one divides by
    T, as Rice and Shang do, which keeps it non-negative.
    """
    window = KERNELS[check_choice("kernel", kernel, KERNELS)]
    if bandwidth is None:
        bandwidth = plug_in_bandwidth(gram)
    elif not isinstance(bandwidth, np.ndarray):
        bandwidth = np.full(len(gram), check_number("bandwidth", bandwidth, 0))
    n_times = gram.shape[-1]
    lags = np.arange(n_times)
    divisors = n_times - lags if kernel == "flat-top" else n_times
    return lag_matrix(window(lags / np.maximum(bandwidth, 1e-9)[:, None]) / divisors), bandwidth
