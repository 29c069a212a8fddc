"""How the size of forecast errors depends on horizon, age and population."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.intervals.past_errors import REACH
from hdfts.smoothing.age_kernel import smooth_along_grid

# An uncertain trend adds as much variance as the random walk does at this many strides. A
# population's own trend is the more certain, as it seldom leaves the others for good.
COMMON_TREND_STEPS = 20
OWN_TREND_STEPS = 60
POOLED_AGE_SHARE = 0.01
OWN_AGE_SHARE = 0.08
COMMON_AGE_SHARE = 0.05
# A population's own errors count half against what its size suggests at this many origins.
PRIOR_ORIGINS = 2
# One short history cannot show that an age's trend is certain, so the ages share some risk.
SHARED_RISK = 0.05
PERSISTENCES = 8
# In what populations share, none counts for more than this many times the median squared error.
WILDEST = 10


@dataclass(frozen=True)
class Course:
    """How errors unfold: as noise that fades, and as a random walk with an uncertain drift.

    The drift adds as much variance as the walk does at `trend_steps`, and `persistence` is the
    share of the noise that is left after one step.
    """

    trend_steps: float = COMMON_TREND_STEPS
    persistence: float = 0

    def passing(self, horizon: int) -> Array:
        """The variance of the noise at 1 to `horizon` steps, which rises to one."""
        return 1 - self.persistence ** (2 * np.arange(1, horizon + 1))

    def growth(self, steps: np.ndarray) -> Array:
        """h + h² / `trend_steps`, the variance of the walk after h `steps`."""
        return steps + steps**2 / self.trend_steps

    def passing_loadings(self, horizon: int) -> Array:
        """L (horizon, shock), such that L times standard normal shocks is a path of the noise."""
        lags = np.abs(np.subtract.outer(np.arange(horizon), np.arange(horizon)))
        return np.sqrt(1 - self.persistence**2) * np.tril(self.persistence**lags)

    def growing_loadings(self, horizon: int) -> Array:
        """The same for the walk. The first shock is its drift."""
        drift = np.arange(1, horizon + 1) / np.sqrt(self.trend_steps)
        return np.column_stack([drift, np.tri(horizon)])


@dataclass(frozen=True)
class Variance:
    """The variance `passing` × `course.passing` + `growing` × `course.growth`, by cell."""

    course: Course
    passing: Array
    growing: Array


def common_variance(squares: Array, weights: Array, stride: int) -> Variance:
    """Fit (sex, age) to mean `squares` (horizon, sex, age) with `weights` (horizon, sex)."""
    fitted = _best_fit(
        smooth_along_grid(squares, COMMON_AGE_SHARE), weights, stride, COMMON_TREND_STEPS
    )
    growing = (1 - SHARED_RISK) * fitted.growing + SHARED_RISK * fitted.growing.mean(
        axis=1, keepdims=True
    )
    return Variance(fitted.course, fitted.passing, growing)


def own_variance(
    squares: Array, weights: Array, stride: int, members: np.ndarray, log_size: Array | None
) -> Variance:
    """Fit (population, age) to mean `squares` (horizon, population, age).

    `weights` (horizon, population) count the errors behind each mean, `members` (sex, population)
    marks the sexes, and `log_size` (population,) is the log of each exposure, if known.
    """
    shares = weights[:, None] * members
    level = np.sum(weights * squares.mean(axis=2), axis=0) / _positive(weights.sum(axis=0))
    most = WILDEST * np.median(level[weights.any(axis=0)])
    tamed = np.minimum(_positive(most) / _positive(level), 1)
    pooled = tamed * shares / _positive(shares.sum(axis=2, keepdims=True)) @ squares
    fitted = _best_fit(
        smooth_along_grid(pooled, POOLED_AGE_SHARE), shares.max(axis=2), stride, OWN_TREND_STEPS
    )
    steps = np.arange(1, len(weights) + 1)
    # Early horizons have the most errors, and show a population's noise best.
    emphasis = weights / steps[:, None]
    emphasis /= _positive(emphasis.sum(axis=0))
    passing, growing = np.empty((2, *squares.shape[1:]))
    for sex, chosen in enumerate(members):
        expected = np.outer(fitted.course.passing(len(steps)), fitted.passing[sex])
        expected += np.outer(fitted.course.growth(steps), fitted.growing[sex])
        relative = np.einsum(
            "hp,hpa,ha->pa", emphasis[:, chosen], squares[:, chosen], 1 / _positive(expected)
        )
        relative = smooth_along_grid(relative, OWN_AGE_SHARE)
        evidence = weights[:, chosen].max(axis=0)
        typical = _typical_for_size(
            relative.mean(axis=1), evidence, None if log_size is None else log_size[chosen]
        )
        trust = (evidence / (evidence + PRIOR_ORIGINS))[:, None]
        relative = trust * relative + (1 - trust) * typical[:, None]
        # Noise falls with a population's size; its wandering does too, but more slowly.
        usual = np.sqrt(tamed[chosen, None] * relative).mean(axis=0)
        wandering = np.sqrt(relative / tamed[chosen, None]) / _positive(usual)
        passing[chosen] = relative * fitted.passing[sex]
        growing[chosen] = wandering * fitted.growing[sex]
    return Variance(fitted.course, passing, growing)


def _best_fit(squares: Array, weights: Array, stride: int, trend_steps: int) -> Variance:
    """The fit to `squares` (horizon, sex, age) at the best persistence.

    Only a long series can tell noise that fades slowly from a walk. In others noise lasts a step.
    """
    # A sex with no errors on hand borrows the other's.
    seen = weights.sum(axis=0) > 0
    squares = np.where(seen[:, None], squares, squares.max(axis=1, keepdims=True))
    weights = np.where(seen, weights, weights.max(axis=1, keepdims=True))
    # Far horizons outnumber near ones in a long series, and must not drown them.
    weights = weights / np.maximum(np.arange(1, len(weights) + 1) / REACH, 1)[:, None]
    memories = np.unique(np.geomspace(1, 2 * stride - 1, PERSISTENCES))
    fits = [
        _fit(squares, weights, Course(trend_steps * stride, 1 - 1 / memory)) for memory in memories
    ]
    return min(fits, key=lambda fit: fit[1])[0]


def _fit(squares: Array, weights: Array, course: Course) -> tuple[Variance, float]:
    """Least squares with both parts non-negative, and the misfit."""
    passing = course.passing(len(weights))[:, None, None]
    x = course.growth(np.arange(1, len(weights) + 1))[:, None, None] / passing
    y, on_hand = squares / passing, (weights > 0)[..., None]
    # Larger squares are less certain in proportion.
    scale = _positive(squares + squares.mean(axis=0, where=on_hand))
    w = weights[..., None] * (passing / scale) ** 2
    shares = w / w.sum(axis=0)
    mean_x, mean_y = (shares * x).sum(axis=0), (shares * y).sum(axis=0)
    spread = x - mean_x
    slope = (shares * spread * y).sum(axis=0) / _positive((shares * spread**2).sum(axis=0))
    # With too few horizons to tell, assume half of each.
    slope = np.where(on_hand.sum(axis=0) < 3, mean_y / mean_x / 2, slope)
    slope = np.clip(slope, 0, mean_y / mean_x)
    level = np.maximum(mean_y - slope * mean_x, 0)
    return Variance(course, level, slope), float(np.sum(w * (y - level - slope * x) ** 2))


def _typical_for_size(relative: Array, evidence: Array, log_size: Array | None) -> Array:
    """The relative variance (population,) of populations of this size.

    Without sizes it is their own, drawn to the others' as far as their `evidence` falls short.
    """
    seen = evidence > 0
    if not seen.any():
        return np.ones_like(relative)
    if log_size is None or seen.sum() < 4:
        share = evidence / evidence.max()
        logs = np.log(_positive(relative))
        return np.exp(share * logs + (1 - share) * logs[seen].mean())
    size = np.clip(log_size, log_size[seen].min() - 1, log_size[seen].max() + 1)
    design = np.column_stack([np.ones(len(relative)), size - size.mean()])
    line = np.linalg.lstsq(design[seen], np.log(_positive(relative[seen])), rcond=None)[0]
    return np.exp(design @ line)


def _positive(values: Array) -> Array:
    return np.maximum(values, 1e-12 * values.max() + 1e-100)
