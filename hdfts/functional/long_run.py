"""The long-run covariance of a series of curves, and Rice and Shang's (2017) bandwidth.

For centred curves Y (time, age), Σₛ W(s/h) ĉₛ equals Y'WY for a T × T band matrix W. Only its
first row is kept, as weights by lag, so the cost is in proportion to T.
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
TIMES_A_BLOCK = 64


def apply_lags(by_lag: Array, series: Array) -> Array:
    """WY for `series` Y (N, T, J), where W holds by_lag[..., |s - t|] at (s, t).

    `by_lag` is (lag,) or (N, lag); lags past its end have no weight.
    """
    n_times = series.shape[1]
    weighted = np.flatnonzero(np.atleast_2d(by_lag).any(axis=0))
    reach = int(weighted[-1]) if len(weighted) else 0
    padded = np.zeros((*by_lag.shape[:-1], reach + TIMES_A_BLOCK))
    padded[..., : reach + 1] = by_lag[..., : reach + 1]
    # Every block of rows of W is this band, cut short at the ends of the series.
    rows = np.arange(min(TIMES_A_BLOCK, n_times))
    margin = reach if n_times > TIMES_A_BLOCK else 0
    band = padded.take(np.abs(rows[:, None] - np.arange(-margin, len(rows) + margin)), axis=-1)
    result = np.empty(series.shape)
    for start in range(0, n_times, TIMES_A_BLOCK):
        stop = min(start + TIMES_A_BLOCK, n_times)
        first, last = max(start - margin, 0), min(stop + margin, n_times)
        part = band[..., : stop - start, first - start + margin : last - start + margin]
        np.matmul(part, series[:, first:last], out=result[:, start:stop])
    return result


def plug_in_bandwidth(series: Array, *, like_ftsa: bool = False) -> Array:
    """Each population's h = (3T ‖C₁‖² / (‖C₀‖² + (tr C₀)²))^(1/3), from `series` (N, T, J).

    C₀ and C₁ are flat-top estimates, with bandwidth T^(1/5), of Σ cₛ and Σ |s| cₛ. `like_ftsa`
    leaves lag 0 in C₁, as R's ftsa does, which makes h larger. Curves that never vary get 1.
    """
    _, n_times, n_ages = series.shape
    lags = np.arange(n_times, dtype=np.float64)
    pilot = flat_top(lags / n_times**0.2)
    weights = pilot, pilot * (np.maximum(lags, 1) if like_ftsa else lags)
    if n_ages < n_times:
        level, bias = (series.mT @ apply_lags(by_lag, series) for by_lag in weights)
    else:  # WYY' is smaller than Y'WY, and it and its square have the same traces
        gram = series @ series.mT
        level, bias = (apply_lags(by_lag, gram) for by_lag in weights)
    variance = np.einsum("nst,nts->n", level, level) + np.einsum("ntt->n", level) ** 2
    squared_bias = 3 * n_times * np.maximum(np.einsum("nst,nts->n", bias, bias), 0)
    return np.cbrt(
        np.divide(squared_bias, variance, out=np.ones_like(variance), where=variance > 0)
    )


def long_run_weights(
    series: Array, kernel: str = "flat-top", bandwidth: float | Array | None = None
) -> tuple[Array, Array]:
    """The weights (N, lag) of W for which Y'WY is the long-run covariance, and the bandwidths.

    `series` (N, T, J) is centred and multiplied by the roots of its quadrature weights. The
    flat-top estimate divides lag s by T − |s|, as the paper does. The Bartlett one divides by T,
    as Rice and Shang do, which keeps it non-negative.
    """
    window = KERNELS[check_choice("kernel", kernel, KERNELS)]
    if bandwidth is None:
        bandwidth = plug_in_bandwidth(series)
    elif not isinstance(bandwidth, np.ndarray):
        bandwidth = np.full(len(series), check_number("bandwidth", bandwidth, 0))
    n_times = series.shape[1]
    lags = np.arange(n_times)
    divisors = n_times - lags if kernel == "flat-top" else n_times
    return window(lags / np.maximum(bandwidth, 1e-9)[:, None]) / divisors, bandwidth
