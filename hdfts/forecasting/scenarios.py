"""Futures that the user chooses, as changes to a forecast's log rates (time, population, age)."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.intervals import ErrorModel
from hdfts.panel import FunctionalPanel

# As in the actuaries' CMI model: the long-term rate is reached gradually, and fades in old age.
CONVERGENCE_YEARS = 20
FADING_AGES = (85, 110)
VARIANT_PATHS = 400


def improved(centre: Array, history: FunctionalPanel, percent: float) -> Array:
    """`centre`, whose yearly changes move from their own to a fall of `percent`."""
    step = history.labels.step
    long_term = step * np.log1p(-percent / 100 * np.interp(history.ages, FADING_AGES, (1, 0)))
    way = np.minimum(step * np.arange(1, len(centre)) / CONVERGENCE_YEARS, 1)[:, None, None]
    changes = way**2 * (3 - 2 * way) * (long_term - np.diff(centre, axis=0))
    return centre + np.concatenate([np.zeros_like(centre[:1]), np.cumsum(changes, axis=0)])


def variant(
    centre: Array, history: FunctionalPanel, errors: ErrorModel, level: float, seed: int, high: bool
) -> Array:
    """The future whose mean over age is at the edge of that mean's own band.

    The ages do not all err together, so it lies inside the pointwise bound, whose shape it has.
    """
    generator = np.random.default_rng(seed)
    bound = errors.bounds(level, generator)[high]
    weights = _weights(centre, history)
    means = [np.sum(weights * errors.sample(generator), axis=2) for _ in range(VARIANT_PATHS)]
    edge = np.percentile(means, 50 + (level if high else -level) / 2, axis=0).sum(axis=0)
    whole = np.sum(weights * bound, axis=(0, 2))
    share = np.divide(edge, whole, out=np.zeros_like(edge), where=whole != 0)
    return centre + np.clip(share, 0, 1)[:, None] * bound


def _weights(centre: Array, history: FunctionalPanel) -> Array:
    """How much each age counts: by the years of life at stake, by its rate, or equally."""
    if history.scale == "identity":
        return np.ones_like(centre)
    widths = np.diff(history.ages, append=2 * history.ages[-1] - history.ages[-2:][0]).clip(1e-9)
    events = np.exp(centre) * widths
    if not history.devices.life_tables:
        return events
    lived = widths * np.exp(events / 2 - np.cumsum(events, axis=2))
    return events * np.cumsum(lived[..., ::-1], axis=2)[..., ::-1]
