"""Functional analysis of variance of curves (time, region, group, age)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hdfts.arrays import Array

MOST_SWEEPS = 20


class Effects(NamedTuple):
    """The grand effect (age,), and those of regions (region, age) and groups (group, age)."""

    grand: Array
    region: Array
    group: Array

    def total(self) -> Array:
        """Their sum (region, group, age)."""
        return self.grand + self.region[:, None] + self.group


def mean_effects(curves: Array) -> Effects:
    """The grand mean, and each region's and group's mean less it."""
    grand = curves.mean(axis=(0, 1, 2))
    return Effects(grand, curves.mean(axis=(0, 2)) - grand, curves.mean(axis=(0, 1)) - grand)


def median_polish(curves: Array, weights: Array) -> Effects:
    """Sun and Genton's (2012) polish: sweep out regions' and groups' median curves in turn.

    With one group there is only the regions' sweep.
    """
    _, n_regions, n_groups, n_ages = curves.shape
    effects = Effects(np.zeros(n_ages), np.zeros((n_regions, n_ages)), np.zeros((n_groups, n_ages)))
    sweeps = [(1, effects.region), (2, effects.group)] if n_groups > 1 else [(1, effects.region)]
    tolerance = 1e-9 * np.abs(curves).max()
    for _ in range(MOST_SWEEPS if n_groups > 1 else 1):
        largest = 0.0
        for axis, effect in sweeps:
            residuals = np.moveaxis(curves - effects.total(), axis, 0)
            medians = median_curves(residuals.reshape(len(effect), -1, n_ages), weights)
            effect += medians
            centre = median_curves(effect[None], weights)[0]
            effect -= centre
            effects.grand[:] += centre
            largest = max(largest, np.abs(medians).max())
        if largest <= tolerance:
            break
    return effects


def median_curves(samples: Array, weights: Array) -> Array:
    """The curve of greatest modified band depth in each sample (sample, curve, age).

    At one age, a curve of rank r among n lies inside (r − 1)(n − r) of the bands between two
    others. Curves that tie for the greatest depth are averaged.
    """
    from scipy.stats import rankdata

    ranks = rankdata(samples, axis=1)
    depths = (ranks - 1) * (samples.shape[1] - ranks) @ weights
    deepest = np.isclose(depths, depths.max(axis=1, keepdims=True), rtol=1e-12, atol=0)
    return np.einsum("sc,scj->sj", deepest / deepest.sum(axis=1, keepdims=True), samples)
