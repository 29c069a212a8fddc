"""The Diebold–Mariano test of equal accuracy."""

from __future__ import annotations

import numpy as np
from scipy.integrate import quad
from scipy.linalg import toeplitz

from hdfts.arrays import Array

FEWEST_WINDOWS = 3


def diebold_mariano(differences: Array, horizon: int) -> tuple[float, float]:
    """The statistic and two-sided p-value for a mean of zero in loss `differences` (window,).

    Forecasts h steps ahead from neighbouring windows share shocks, so the variance sums the
    autocovariances up to lag h − 1 with Bartlett's weights. The statistic has Harvey, Leybourne
    and Newbold's factor, as in R's `forecast::dm.test(varestimator = "bartlett")`.

    With ten windows their t distribution rejects far too often for h > 1. So the p-value comes
    from the statistic's exact distribution when each difference is a sum of h normal shocks, of
    which it shares h − 1 with the next. For h = 1 that is the t distribution.

    Both results are NaN unless there are more windows than h, and the differences vary.
    """
    n = len(differences)
    if n <= horizon or n < FEWEST_WINDOWS or not np.isfinite(differences).all():
        return np.nan, np.nan
    if not np.ptp(differences):
        return np.nan, np.nan
    # Bartlett's weights, which are also the correlations of such sums.
    overlap = toeplitz(np.maximum(1 - np.arange(n) / horizon, 0))
    centred = differences - differences.mean()
    ratio = differences.mean() / np.sqrt(centred @ overlap @ centred / n)
    statistic = ratio * np.sqrt((n - horizon) * (n - horizon + 1) / n)
    return float(statistic), _chance_of_more(ratio, overlap)


def _chance_of_more(ratio: float, overlap: Array) -> float:
    """P(mean² > ratio² × variance) for normal differences with the correlations `overlap`."""
    n = len(overlap)
    root = np.linalg.cholesky(overlap)
    mean, centred = root.mean(axis=0), root - root.mean(axis=0)
    form = np.outer(mean, mean) - ratio**2 * centred.T @ overlap @ centred / n
    # The form has one positive eigenvalue, so Craig's formula for a normal tail gives one integral.
    eigenvalues = np.linalg.eigvalsh(form)
    if eigenvalues[-1] <= 0:
        return 0.0
    against = np.maximum(-eigenvalues[:-1], 0) / eigenvalues[-1]

    def tail(angle: float) -> float:
        return np.exp(-np.log1p(against / np.sin(angle) ** 2).sum() / 2)

    return min(2 / np.pi * quad(tail, 0, np.pi / 2)[0], 1.0)
