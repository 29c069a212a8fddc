"""How the size of forecast errors depends on horizon, age and population."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.smoothing.age_kernel import smooth_along_grid

# An uncertain trend adds as much variance as the random walk does at this many steps.
TREND_STEPS = 20
POOLED_AGE_SHARE = 0.01
OWN_AGE_SHARE = 0.08
COMMON_AGE_SHARE = 0.05
# A population's own errors count half against what its size suggests at this many origins.
PRIOR_ORIGINS = 2


def growth(horizon: int) -> Array:
    """h + h²/20 for h = 1 to `horizon`: the variance of a random walk with an uncertain drift."""
    steps = np.arange(1, horizon + 1)
    return steps + steps**2 / TREND_STEPS


@dataclass(frozen=True)
class Variance:
    """Error variance as a part that does not grow plus one that grows as `growth`.

    Each has a share that is common to all populations (age,), and an own one (population, age).
    """

    common_fixed: Array
    common_growing: Array
    own_fixed: Array
    own_growing: Array

    def deviation(self, horizon: int) -> Array:
        """The standard deviation (horizon, population, age)."""
        growing = np.multiply.outer(growth(horizon), self.common_growing + self.own_growing)
        return np.sqrt(self.common_fixed + self.own_fixed + growing)


def fit_variance(
    common_squares: Array, own_squares: Array, weights: Array, log_size: Array | None
) -> Variance:
    """Fit to mean squared errors: common (horizon, age) and own (horizon, population, age).

    `weights` (horizon,) count the origins behind each horizon, and `log_size` (population,) is
    the log of each population's exposure, if known.
    """
    common_fixed, common_growing = _line(
        smooth_along_grid(common_squares, COMMON_AGE_SHARE), weights
    )
    # One short history cannot show that an age's trend is certain, so the ages share their risk.
    common_growing = 0.75 * common_growing + 0.25 * common_growing.mean()

    fixed, growing = _line(smooth_along_grid(own_squares.mean(axis=1), POOLED_AGE_SHARE), weights)
    expected = fixed + np.multiply.outer(growth(len(weights)), growing)
    # Early horizons have the most errors, and show a population's noise best.
    emphasis = weights / np.arange(1, len(weights) + 1)
    relative = np.tensordot(
        emphasis / emphasis.sum(), own_squares / _positive(expected)[:, None], 1
    )
    relative = smooth_along_grid(relative, OWN_AGE_SHARE)
    trust = weights[0] / (weights[0] + PRIOR_ORIGINS)
    relative = trust * relative + (1 - trust) * _typical_for_size(relative.mean(axis=1), log_size)
    # Noise falls with a population's size; its wandering does too, but more slowly.
    wandering = np.sqrt(relative) / _positive(np.sqrt(relative).mean(axis=0))
    return Variance(common_fixed, common_growing, relative * fixed, wandering * growing)


def _line(squares: Array, weights: Array) -> tuple[Array, Array]:
    """Non-negative a and b (age,) with squares (horizon, age) ≈ a + b × growth."""
    x = growth(len(weights))
    if len(x) < 3:  # too few horizons to tell; assume half of each
        return squares[0] / 2, squares[0] / 2 / x[0]
    # Larger squares are less certain in proportion.
    w = weights[:, None] / _positive(squares + squares.mean(axis=0)) ** 2
    w /= w.sum(axis=0)
    mean_x, mean_square = x @ w, (w * squares).sum(axis=0)
    spread = x[:, None] - mean_x
    slope = (w * spread * squares).sum(axis=0) / (w * spread**2).sum(axis=0)
    slope = np.clip(slope, 0, mean_square / mean_x)
    return np.maximum(mean_square - slope * mean_x, 0), slope


def _typical_for_size(relative: Array, log_size: Array | None) -> Array:
    """The relative variance (population, 1) of populations of this size; their own if unknown."""
    if log_size is None or len(relative) < 4:
        return relative[:, None]
    design = np.column_stack([np.ones(len(relative)), log_size - log_size.mean()])
    line = np.linalg.lstsq(design, np.log(_positive(relative)), rcond=None)[0]
    return np.exp(design @ line)[:, None]


def _positive(values: Array) -> Array:
    return np.maximum(values, 1e-12 * values.max() + 1e-100)
