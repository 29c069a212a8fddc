"""Telling raw rates from smoothed ones."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.smoothing.splines import contrast_weights, moving_sums

ORDER = 4

# In log rates: above what rounding to five decimals leaves, and below the noise of the USA.
SMALLEST_NOISE = 0.002


def looks_raw(log_rates: Array, ages: Array) -> bool:
    """Whether at least half of the curves (time, population, age) carry sampling noise.

    A curve does if most of its fourth differences over age are large or touch a zero rate. They
    are taken of the change from the year before, where there is one, since that removes the real
    bends that wide age groups would show.
    """
    if len(ages) <= ORDER:
        return bool(np.isneginf(log_rates).any(axis=2).mean() >= 0.5)
    weights = contrast_weights(ages, ORDER)
    rough = judged = 0
    for year in range(min(1, len(log_rates) - 1), len(log_rates)):
        curves = np.where(np.isneginf(log_rates[year]), np.nan, log_rates[year])
        if year:
            before = log_rates[year - 1]
            curves = (curves - np.where(np.isneginf(before), np.nan, before)) / np.sqrt(2)
        wiggles = np.abs(moving_sums(curves, weights))
        at_zero = moving_sums(np.isneginf(log_rates[year]) * 1.0, np.abs(weights)) > 0
        known = np.sum(np.isfinite(wiggles) | at_zero, axis=1)
        large = np.sum((wiggles > SMALLEST_NOISE) | at_zero, axis=1)
        rough += int(np.sum(2 * large > known))
        judged += int(np.count_nonzero(known))
    return bool(judged and 2 * rough >= judged)
