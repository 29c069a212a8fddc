"""Splitting groups of ages into single years."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.smoothing.standard import standard_log_rates

ROUNDS = 4
# However noisy its neighbours, a line stays this close to its group's log rate.
LARGEST_SPREAD = 1.0
# Rates fall too steeply before this age for any line to follow them.
END_OF_INFANCY = 5


def split_groups(rates: Array, edges: NDArray[np.intp]) -> Array:
    """Rates (..., single age) from `rates` (..., group), for groups between the `edges`.

    Log rates run on straight lines between the groups' middles, bent under age 5 as the standard
    human curve is. Each group keeps its rate: its deaths over the years lived in a life table.
    """
    widths, starts = np.diff(edges), edges[:-1] - edges[0]
    if (widths == 1).all():
        return rates
    singles, group = np.arange(edges[0], edges[-1]), np.repeat(np.arange(len(widths)), widths)
    lines = interpolation(edges[:-1] + widths / 2, singles + 0.5)
    shape = standard_log_rates(np.arange(END_OF_INFANCY + 1.0))
    bend = (shape - shape[-1])[np.clip(singles, 0, END_OF_INFANCY)]

    def pooled(split: Array) -> Array:
        passed = split.cumsum(axis=-1) - split
        lived = np.exp(passed[..., starts[group]] - passed - split / 2)
        deaths, years = (np.add.reduceat(part, starts, axis=-1) for part in (lived * split, lived))
        return deaths / years

    # A group with no deaths, or no rate, must not drag its neighbours' lines with it.
    least = np.min(rates, axis=-1, keepdims=True, where=rates > 0, initial=1)
    target = np.where(rates > 0, rates, least)
    knots = np.log(target) - np.log(np.add.reduceat(np.exp(bend), starts) / widths)
    own = knots[..., group]

    def curve() -> Array:
        return np.exp(np.clip(knots @ lines, own - LARGEST_SPREAD, own + LARGEST_SPREAD) + bend)

    for _ in range(ROUNDS):
        knots += np.log(target / pooled(curve()))
    split = curve()
    for _ in range(ROUNDS):
        split *= (target / pooled(split))[..., group]
    return split * (rates / target)[..., group]


def interpolation(knots: Array, ages: Array) -> Array:
    """The matrix (knot, age) of linear interpolation, which carries the end lines on."""
    if len(knots) == 1:
        return np.ones((1, len(ages)))
    left = np.clip(np.searchsorted(knots, ages) - 1, 0, len(knots) - 2)
    share = (ages - knots[left]) / np.diff(knots)[left]
    identity = np.eye(len(knots))
    return identity[:, left] * (1 - share) + identity[:, left + 1] * share
