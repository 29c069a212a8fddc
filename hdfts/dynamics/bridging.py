"""Bridging the curves that were set aside, from their neighbours in time."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array, Mask

SLOPE_YEARS = 15


def bridge(curves: Array, shocked: Mask) -> Array:
    """Replace the `shocked` (time, population) curves by what their neighbours in time suggest.

    A locally shocked curve follows the other populations' changes. A year in which all were
    shocked is interpolated, or continues the trend if it is at either end. A population with no
    other curve gets the mean of the rest. The shocked curves' own values are never used.
    """
    if not shocked.any():
        return curves
    calm, absent = ~shocked, shocked.all(axis=0)
    if absent.any() and not absent.all():
        bridged = np.empty_like(curves)
        bridged[:, ~absent] = bridge(curves[:, ~absent], shocked[:, ~absent])
        bridged[:, absent] = bridged[:, ~absent].mean(axis=1, keepdims=True)
        return bridged
    years = np.flatnonzero(calm.any(axis=1))
    both = calm[years[1:]] & calm[years[:-1]]
    shares = both / np.maximum(both.sum(axis=1, keepdims=True), 1)
    known = np.where(calm[years, :, None], curves[years], 0)
    common = np.zeros((len(curves), curves.shape[2]))
    common[years[1:]] = np.cumsum((shares[:, None] @ np.diff(known, axis=0))[:, 0], axis=0)
    common = _interpolated(common, years, continue_trend=True)
    bridged = curves.copy()
    # Populations that were shocked in the same years, usually most of them, are done together.
    patterns, members = np.unique(calm, axis=1, return_inverse=True)
    for number, pattern in enumerate(patterns.T):
        if not pattern.all():
            group = np.flatnonzero(members.ravel() == number)
            own = _interpolated(curves[:, group] - common[:, None], np.flatnonzero(pattern))
            bridged[np.ix_(~pattern, group)] = (own + common[:, None])[~pattern]
    return bridged


def trailing_years(shocked: Mask) -> int:
    """The number of last times at which every population is `shocked` (time, population)."""
    return int(np.argmin(shocked[::-1].all(axis=1)))


def _interpolated(series: Array, known: NDArray[np.intp], continue_trend: bool = False) -> Array:
    """`series` (time, ...) on straight lines between the `known` times, and level beyond them."""
    times = np.arange(len(series))
    position = np.interp(times, known, np.arange(len(known)))
    below = position.astype(int)
    above = np.minimum(below + 1, len(known) - 1)
    share = (position - below).reshape(-1, *[1] * (series.ndim - 1))
    filled = (1 - share) * series[known[below]] + share * series[known[above]]
    if continue_trend and len(known) > 1:
        for near, beyond in (
            (known[:SLOPE_YEARS], np.minimum(times - known[0], 0)),
            (known[-SLOPE_YEARS:], np.maximum(times - known[-1], 0)),
        ):
            slope = (series[near[-1]] - series[near[0]]) / (near[-1] - near[0])
            filled += np.multiply.outer(beyond, slope)
    return filled
