"""What the factors leave unexplained, carried into the forecast as far as it is signal."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.dynamics.rules import MEMORY, discounted

# The residual that all populations share has little noise, so it is followed closely.
COMMON_RATE = 0.5
# Lasting change is measured over this many steps; over fewer, noise hides it.
LONG_LAG = 15
# Signal-to-noise ratios are at least this: even a steady pattern forgets its distant past.
LEAST_SIGNAL = 0.015
RIDGE = 0.05


def carried_residual(residuals: Array, weights: Array) -> Array:
    """The present level (population, age) of `residuals` (time, population, age).

    Each population's own residual is taken for a random walk plus noise. Changes over one step
    and over many give the covariances of both across ages, pooled over populations. In the basis
    that makes both diagonal, each age pattern is filtered on its own: smooth, lasting patterns
    follow the latest years, while rough ones and noisy (small) populations average over many.
    Each curve counts by its weight (time, population), from 0 to 1.
    """
    from scipy import linalg

    residuals, weights = residuals[-MEMORY:], weights[-MEMORY:]
    n_times, _, n_ages = residuals.shape
    common = residuals.mean(axis=1)
    own = residuals - common[:, None]
    level = discounted(n_times, COMMON_RATE) @ common

    changes = np.diff(own, axis=0)
    noise = np.einsum("tnj,tnj->nj", changes, changes)
    if not noise.max() > 0:
        return level + own[-1]
    by_age = noise.mean(axis=0) + 1e-9 * noise.mean()
    by_population = np.exp(np.log(noise / by_age + 1e-6).mean(axis=1))
    unit = np.sqrt(np.outer(by_population, by_age))
    own /= unit
    changes /= unit

    lag = min(LONG_LAG, n_times // 2)
    short = _covariance(changes)
    lasting = (_covariance(own[lag:] - own[:-lag]) - short) / max(lag - 1, 1)
    short = (short + RIDGE * np.trace(short) / n_ages * np.eye(n_ages)) / 2
    ratios, patterns = linalg.eigh(lasting, short, check_finite=False)
    # A yearly change holds one step of the walk as well as two draws of noise.
    signal = np.maximum(1.5 * ratios / np.maximum(1 - ratios / 2, 0.1), LEAST_SIGNAL)
    # Noisier populations also wander more, but less than in proportion.
    signal = signal * np.sqrt(1 / by_population / np.mean(1 / by_population))[:, None]
    scores = (own.reshape(-1, n_ages) @ patterns).reshape(own.shape)
    return level + _filtered(scores, signal, weights) @ (patterns.T @ short) * unit


def _covariance(changes: Array) -> Array:
    flat = changes.reshape(-1, changes.shape[-1])
    return flat.T @ flat / len(flat)


def _filtered(scores: Array, signal: Array, weights: Array) -> Array:
    """The Kalman filter's last level, for random walks of variance `signal` in unit noise."""
    level, variance = scores[0].copy(), np.ones_like(signal)
    for observed, weight in zip(scores[1:], weights[1:, :, None], strict=True):
        variance += signal
        gain = weight * variance / (weight * variance + 1)
        level += gain * (observed - level)
        variance *= 1 - gain
    return level
