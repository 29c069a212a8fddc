"""How far smoothed rates lie from the true ones, beyond what their own movements show."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.intervals.sexes import Sexes
from hdfts.panel import FunctionalPanel
from hdfts.smoothing.age_kernel import smooth_along_grid

RECENT_YEARS = 10
AGE_SHARE = 0.08
# Each estimate is shared between this many populations of about one size, or else all there are.
NEIGHBOURS = 12


def unseen_variance(panel: FunctionalPanel, calm: Mask, sexes: Sexes) -> Array:
    """The variance (population, age) of the true log rate around the smoothed one.

    A smoother that draws on earlier years holds a small region steady, so forecasts hit its
    curves more closely than they hit the truth. The variance P that it leaves can be read from how
    it reacts: a surplus of deaths d − μ moves the log rate by P(d − μ). So P is the covariance of
    the yearly change with the surplus that remains, over μ. For a Kalman filter that is exactly
    its posterior variance. A smoother that treats each year alone gives nearly zero, rightly, as
    its noise is in the forecast errors already.
    """
    if panel.observed is None or panel.exposure is None or panel.scale == "identity":
        return np.zeros(panel.shape[1:])
    usable = calm[1:] & calm[:-1]
    times = 1 + np.flatnonzero(usable.any(axis=1))[-RECENT_YEARS:]
    exposure, raw = panel.exposure.values, panel.observed.values
    products, information = np.zeros((2, *panel.shape[1:]))
    for time in times:
        smooth = panel.values[time]
        surplus = exposure[time] * (np.exp(raw[time]) - np.exp(smooth))
        counted = np.isfinite(surplus) & usable[time - 1, :, None]
        expected = np.where(counted, exposure[time] * np.exp(smooth), 0)
        change = smooth - panel.values[time - 1]
        change -= sexes.mean(change, expected.sum(axis=1))[sexes.codes]
        products += change * np.where(counted, surplus, 0)
        information += expected
    variance = np.empty_like(products)
    for members in sexes.members:
        variance[members] = _pooled(products[members], information[members])
    return variance


def _pooled(products: Array, information: Array) -> Array:
    """Their ratio, with both averaged over nearby ages and populations of like size."""
    order = np.argsort(information.sum(axis=1), kind="stable")
    ranks = np.argsort(order)
    width = min(max(NEIGHBOURS, len(order) // 8), len(order))
    starts = np.clip(ranks - width // 2, 0, len(order) - width)

    def among_neighbours(values: Array) -> Array:
        sums = np.cumsum(np.insert(values[order], 0, 0, axis=0), axis=0)
        return smooth_along_grid(sums[starts + width] - sums[starts], AGE_SHARE)

    # A filter in its steady state leaves a variance in proportion to one over the root of deaths.
    size = np.sqrt(information.sum(axis=1, keepdims=True))
    size = np.where(size > 0, size, size[size > 0].min(initial=np.inf))
    weight = 1 / np.sqrt(np.maximum(information.mean(axis=0), 1e-100))
    ratio = among_neighbours(products * weight / size) / np.maximum(
        among_neighbours(information * weight / size**2), 1e-100
    )
    return np.maximum(ratio, 0) / size
