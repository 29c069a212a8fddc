"""Finding years that a disaster or an epidemic threw off course."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array, Mask

# A departure counts as a shock at this many robust standard deviations of a yearly change.
COMMON_THRESHOLD = 4.0
OWN_THRESHOLD = 5.0
# One that lasts longer than this many time steps is a change of level, and is kept.
LONGEST_SHOCK = 3
AGE_BANDS = 3
MAD_TO_SD = 1.4826


def find_shocks(curves: Array, excluded: Mask) -> Mask:
    """Mark (time, population) the shocked curves, and all those of the `excluded` (time,) years.

    A shock to all shows in the median change across populations, and a local one in a
    population's departure from that. Both are sought in averages over all ages and over each
    third of them, with ages weighted by their steadiness.
    """
    changes = np.diff(curves, axis=0)
    usual = ~(excluded[1:] | excluded[:-1])
    changes_in_bands = changes @ _band_weights(changes[usual])
    common = np.median(changes_in_bands, axis=1, keepdims=True)
    pace = np.abs(np.median(common[usual], axis=0))
    # Where data have next to no noise, a bend in the trend must not pass for a shock.
    least = 0.25 * pace.max() + 1e-9 * np.abs(curves[0]).max() + 1e-300
    everywhere = _shocks(common, excluded, COMMON_THRESHOLD, least)
    if everywhere.all():
        everywhere = excluded[:, None]
    # Among few populations each is often the median itself, which hides its noise.
    least = np.maximum(least, _drift_and_spread(changes_in_bands[usual])[1])
    own = _shocks(changes_in_bands - common, everywhere[:, 0], OWN_THRESHOLD, least)
    # A population with no calm year has nothing to be measured against.
    return np.where(own.all(axis=0), everywhere, everywhere | own)


def _band_weights(changes: Array) -> Array:
    """Weights (age, band) that average all ages, and then each band of them."""
    spread = np.abs(changes - changes.mean(axis=0)).mean(axis=(0, 1))
    steadiness = 1 / (spread + 1e-3 * spread.mean() + 1e-300)
    n_ages = len(spread)
    band = np.arange(n_ages) * min(AGE_BANDS, n_ages) // n_ages
    members = np.column_stack([np.ones(n_ages), band[:, None] == np.unique(band)])
    weights = members * (steadiness / steadiness.max())[:, None]
    return weights / weights.sum(axis=0)


def _drift_and_spread(changes: Array) -> tuple[Array, Array]:
    """The median change over time, and a standard deviation that shocks do not inflate."""
    drift = np.median(changes, axis=0)
    return drift, MAD_TO_SD * np.median(np.abs(changes - drift), axis=0)


def _shocks(changes: Array, skipped: Mask, threshold: float, least: Array) -> Mask:
    """`_departures`, and those of the first years, which show only when time runs backward."""
    backward = _departures(-changes[::-1], skipped[::-1], threshold, least)[::-1]
    return _departures(changes, skipped, threshold, least) | np.logical_and.accumulate(backward)


def _departures(changes: Array, skipped: Mask, threshold: float, least: Array) -> Mask:
    """Mark (time, series) the brief departures of series whose `changes` are (time, series, band).

    Each year is compared with the last calm one, so that a shock's end is no second shock.
    """
    usual = changes[~(skipped[1:] | skipped[:-1])]
    if not len(usual):
        return np.repeat(skipped[:, None], changes.shape[1], axis=1)
    drift, spread = _drift_and_spread(usual)
    # A spread from few years is itself uncertain.
    limit = threshold * max(1 + 6 / len(usual), 24 / len(usual)) * np.maximum(spread, least)
    path = np.concatenate([np.zeros_like(changes[:1]), np.cumsum(changes - drift, axis=0)])
    marked = np.repeat(skipped[:, None], path.shape[1], axis=1)
    first, *later = np.flatnonzero(~skipped)
    anchor, since = path[first].copy(), np.full(path.shape[1], first)
    run = np.zeros(path.shape[1], dtype=int)
    for time in later:
        # Trends wander over a gap, but part of a yearly change is noise that does not add up.
        allowed = limit * ((time - since) ** 0.25)[:, None]
        run = (run + 1) * (np.abs(path[time] - anchor) > allowed).any(axis=1)
        for series in np.flatnonzero(run > LONGEST_SHOCK):
            marked[since[series] : time, series] = skipped[since[series] : time]
            run[series] = 0
        marked[time] = run > 0
        anchor[run == 0], since[run == 0] = path[time, run == 0], time
    return marked
