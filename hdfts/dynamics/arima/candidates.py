"""Maximum-likelihood fits of ARMA models of given orders."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.dynamics.arima.likelihood import from_partial_autocorrelations, profile_likelihood
from hdfts.dynamics.arima.optimiser import minimise

MOST_LAGS = 5
SMALLEST_ROOT = 1.01
LARGEST_PARTIAL = 0.9999
# Likelihoods are computed this many at a time, to stay in the processor's cache.
BLOCK = 2048


class Candidates(NamedTuple):
    """Fitted models, one a row. The AICc is infinite for a model that should not be used."""

    ar: Array
    ma: Array
    mean: Array
    aicc: Array


def fit_candidates(
    series: Array, lengths: NDArray[np.intp], orders: NDArray[np.intp], keep_ar1: bool = False
) -> Candidates:
    """Fit column i of `series`, up to `lengths[i]`, by the model `orders[i]` = (p, q, has mean).

    A model with a root of modulus under 1.01 is set aside, as in R, but for an AR(1) when
    `keep_ar1` is set.
    """
    p, q, has_mean = orders.T
    lags = np.maximum(np.maximum(p, q), 1)
    free = np.hstack([np.arange(MOST_LAGS) < order[:, None] for order in (p, q)])

    def likelihood(points: Array, models: NDArray[np.intp]) -> tuple[Array, Array]:
        values, means = np.empty((2, len(models)))
        by_size = np.argsort(lags[models], kind="stable")
        for block in np.array_split(by_size, -(-len(models) // BLOCK)):
            chosen = models[block]
            values[block], means[block] = profile_likelihood(
                series.take(chosen, axis=1),
                lengths[chosen],
                has_mean[chosen] > 0,
                *_coefficients(points[block], lags[chosen[-1]]),
            )
        return values, means

    # A trial step may overflow; it is then not taken.
    with np.errstate(all="ignore"):
        points = minimise(lambda *at: likelihood(*at)[0], np.zeros(free.shape), free)
        value, mean = likelihood(points, np.arange(len(orders)))
    partial, ma = _coefficients(points, MOST_LAGS)
    ar = from_partial_autocorrelations(partial, MOST_LAGS)[0].T
    ma, ma_radius = _invertible(ma.T, q)
    ar_radius = np.zeros(len(orders))
    for order in np.unique(p[p > 0]):
        ar_radius[p == order] = np.abs(_inverse_roots(-ar[p == order, :order])).max(axis=1)
    usable = np.maximum(ar_radius, ma_radius) * SMALLEST_ROOT <= 1
    usable |= keep_ar1 & (p == 1) & (q == 0)

    estimated = orders.sum(axis=1) + 1
    spare = lengths - estimated - 1
    aicc = lengths * (2 * value + 1 + np.log(2 * np.pi) + 2 * estimated / np.maximum(spare, 1))
    return Candidates(ar, ma, mean, np.where(usable & (spare > 0) & ~np.isnan(aicc), aicc, np.inf))


def _coefficients(points: Array, lags: int) -> tuple[Array, Array]:
    """Partial autocorrelations and MA coefficients (lag, model) from the optimiser's points."""
    partial, ma = (points[:, first : first + lags].T.copy() for first in (0, MOST_LAGS))
    return LARGEST_PARTIAL * np.tanh(partial), ma


def _invertible(ma: Array, orders: NDArray[np.intp]) -> tuple[Array, Array]:
    """The invertible MA models with the same likelihood, and their largest inverse roots."""
    ma, radius = ma.copy(), np.zeros(len(ma))
    for order in np.unique(orders[orders > 0]):
        rows = orders == order
        roots = _inverse_roots(ma[rows, :order])
        roots /= np.maximum(np.abs(roots), 1) ** 2
        polynomial = np.eye(1, order + 1, dtype=complex).repeat(len(roots), axis=0)
        for root in roots.T:
            polynomial[:, 1:] -= root[:, None] * polynomial[:, :-1]
        ma[rows, :order], radius[rows] = polynomial[:, 1:].real, np.abs(roots).max(axis=1)
    return ma, radius


def _inverse_roots(coefficients: Array) -> NDArray[np.complex128]:
    """The reciprocals of the roots of 1 + c₁z + c₂z² + ..., for each row."""
    companion = np.tile(np.eye(coefficients.shape[1], k=-1), (len(coefficients), 1, 1))
    companion[:, 0] = -coefficients
    return np.linalg.eigvals(companion).astype(np.complex128)
