"""How often to difference each series."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array

KPSS_CRITICAL_VALUE = 0.463  # 5%, for stationarity about a level
NEGLIGIBLE = 1e-9


def kpss_statistic(series: Array) -> Array:
    """The KPSS level statistic of each column of (time, series), with ⌊3√T / 13⌋ lags."""
    length = len(series)
    centred = series - series.mean(axis=0)
    variance = (centred**2).sum(axis=0)
    lags = int(3 * np.sqrt(length) / 13)
    for lag in range(1, lags + 1):
        variance += 2 * (1 - lag / (lags + 1)) * (centred[lag:] * centred[:-lag]).sum(axis=0)
    return (centred.cumsum(axis=0) ** 2).sum(axis=0) / (length * variance)


def choose_differences(series: Array, most: int) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Difference each column until KPSS accepts it, at most `most` times.

    Returns the number of differences, and whether they leave a constant. An exact line is
    differenced even if it is too short for the test to notice its trend.
    """
    size = np.abs(series).max(axis=0)

    def is_constant(values: Array) -> NDArray[np.bool_]:
        return np.ptp(values, axis=0) <= NEGLIGIBLE * size

    differences = np.zeros(series.shape[1], dtype=np.intp)
    constant = is_constant(series)
    undecided = ~constant
    for _ in range(min(most, len(series) - 2)):
        trending = np.zeros_like(undecided)
        trending[undecided] = kpss_statistic(series[:, undecided]) > KPSS_CRITICAL_VALUE
        series = np.diff(series, axis=0)
        exact = undecided & is_constant(series)
        differences += trending | exact
        constant |= exact
        undecided = trending & ~exact
    return differences, constant


def difference(series: Array, differences: NDArray[np.intp]) -> Array:
    """Difference each column its own number of times, and pad the end with zeros."""
    result = np.zeros_like(series)
    for order in np.unique(differences):
        columns = differences == order
        result[: len(series) - order, columns] = np.diff(series[:, columns], n=order, axis=0)
    return result
