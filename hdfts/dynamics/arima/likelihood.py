"""The exact Gaussian ARMA likelihood, for many series and parameter values at once.

The model is yₜ = Σ φᵢ yₜ₋ᵢ + eₜ + Σ θⱼ eₜ₋ⱼ. Coefficients are (lag, model), padded with zeros
to one number of lags. Models run along the last axis, so each time step is a few vector
operations however many there are.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array


def from_partial_autocorrelations(partial: Array, lags: int) -> tuple[Array, Array]:
    """An autoregression's coefficients, and its autocovariances at lags 0 to `lags`.

    This is the Durbin–Levinson recursion run backwards. Partial autocorrelations inside (−1, 1)
    always give a stationary model. The innovations have variance 1.
    """
    ar = np.zeros_like(partial)
    correlations = np.ones((lags + 1, partial.shape[1]))
    unexplained = np.ones(partial.shape[1])
    for lag in range(1, lags + 1):
        known = min(lag - 1, len(partial))
        correlations[lag] = (ar[:known] * correlations[lag - known : lag][::-1]).sum(axis=0)
        if lag <= len(partial):
            newest = partial[known]
            correlations[lag] += newest * unexplained
            unexplained = unexplained * (1 - newest**2)
            ar[:known] -= newest * ar[:known][::-1]
            ar[known] = newest
    return ar, correlations / unexplained


def to_partial_autocorrelations(ar: Array) -> Array:
    """Undo `from_partial_autocorrelations`. A value outside (−1, 1) marks a non-stationary AR."""
    partial = ar.copy()
    for lag in range(len(ar) - 1, 0, -1):
        newest = partial[lag]
        partial[:lag] = (partial[:lag] + newest * partial[:lag][::-1]) / (1 - newest**2)
    return partial


def kalman_filter(
    data: Array, partial: Array, ma: Array, seen: NDArray[np.intp] | None = None
) -> tuple[Array, Array]:
    """One-step predictions of `data` (time, ..., model), and their variances (time, model).

    With `seen`, each model ignores the data after that many times, so that its later
    predictions are forecasts. The model does not change with time, so the state's covariance
    changes by a matrix of rank one each step, and only that is carried (Chandrasekhar's
    recursions; Mélard, 1984).
    """
    length, order = len(data), len(ma)
    ar, covariances = _autocovariances(partial, ma)
    gain = covariances[1:].copy()
    for lag in range(1, order):
        gain[lag:] -= ar[: order - lag] * covariances[lag]
    change = gain.copy()
    # The state at time t is rows t to t + order, so a step needs no shift.
    predictions = np.zeros((length + order, *data.shape[1:]))
    variances = np.empty((length + 1, data.shape[-1]))
    variances[0] = covariances[0]
    by_lag = (slice(None), *[None] * (data.ndim - 2))
    for time in range(length):
        variance, prediction = variances[time], predictions[time]
        surprise = (data[time] - prediction) / variance
        if seen is not None:
            surprise *= time < seen
        state = predictions[time + 1 : time + 1 + order]
        state += ar[by_lag] * prediction
        state += gain[by_lag] * surprise
        reflection = change[0] / variance
        np.subtract(variance, reflection * change[0], out=variances[time + 1])
        moved = ar * change[0]
        moved[:-1] += change[1:]
        change = moved - reflection * gain
        gain -= reflection * moved
    return predictions[:length], variances[:length]


def profile_likelihood(
    series: Array, lengths: NDArray[np.intp], has_mean: NDArray[np.bool_], partial: Array, ma: Array
) -> tuple[Array, Array]:
    """Each model's −log L / n, less a constant, at its best variance and mean; and that mean.

    Column i of `series` (time, model) counts up to `lengths[i]`.
    """
    data = np.ones((len(series), 2, series.shape[1]))
    data[:, 0] = series
    predictions, variances = kalman_filter(data, partial, ma)
    shortest = lengths.min()
    counted = np.arange(shortest, len(series))[:, None] < lengths
    data -= predictions
    data[shortest:] *= counted[:, None]
    variances[shortest:][~counted] = 1
    errors, ones = data[:, 0], data[:, 1]
    weighted = ones / variances
    mean = has_mean * _dot(weighted, errors) / _dot(weighted, ones)
    errors -= mean * ones
    squares = _dot(errors / variances, errors)
    return (np.log(squares / lengths) + np.log(variances).sum(axis=0) / lengths) / 2, mean


def _autocovariances(partial: Array, ma: Array) -> tuple[Array, Array]:
    """The AR coefficients, and the ARMA model's autocovariances at lags 0 to len(ma)."""
    order = len(ma)
    ar, of_ar = from_partial_autocorrelations(partial, 2 * order)
    theta = np.vstack([np.ones(ma.shape[1]), ma])
    lags = np.arange(order + 1)
    covariances = _dot(theta, theta) * of_ar[lags]
    for shift in lags[1:]:
        of_ma = _dot(theta[shift:], theta[:-shift])
        covariances += of_ma * (of_ar[lags + shift] + of_ar[np.abs(lags - shift)])
    return ar, covariances


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("tm,tm->m", first, second)
