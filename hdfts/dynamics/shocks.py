"""Weighing each year by how likely it is that a disaster or an epidemic threw it off course.

Every step here is continuous in the data, so no small change in them can flip a forecast.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hdfts.arrays import Array, Mask

PANDEMIC_YEARS = (2020, 2021, 2022)
# A departure of this many robust standard deviations has half the weight of a calm year.
COMMON_THRESHOLD = 5.0
OWN_THRESHOLD = 6.0
# Up to this share of its threshold, a departure is ordinary.
ORDINARY = 0.7
# In a year known to be disturbed, departures this many times as large are to be expected.
DISTURBED = 4.0
# A departure that has held for this many steps, up to the last, is a new level or trend.
LONGEST_SHOCK = 3
DRIFT_STEPS = 15
AGE_BANDS = 3
# The standard deviation over the mean of the middle third of a normal variable's sizes.
MIDDLE_TO_SD = 1.47


class Weights(NamedTuple):
    """From 0 for a shock to 1 for none: for all populations (time, 1), and (time, population)."""

    common: Array
    own: Array


class ShockGauge:
    """Measures departures against the usual movement of `curves` (time, population, age).

    A shock to all shows in the median change across populations, and a local one in a
    population's departure from that. Both are sought in averages over all ages and over each
    third of them, with ages weighted by their steadiness. `known` (time,) holds weights that were
    given beforehand, and `missing` (time, population) marks curves that were filled in.
    """

    def __init__(self, curves: Array, known: Array, missing: Mask) -> None:
        usual = (known > 0.5)[:, None] & ~missing
        self._bands = _band_weights(curves, usual)
        self._known = known
        common, own = self._paths(curves)
        # Where data have next to no noise, a bend in the trend must not pass for a shock.
        pace = np.abs(np.median(np.diff(common, axis=0), axis=0)).max()
        least = 0.25 * pace + 1e-9 * np.abs(curves[0]).max() + 1e-300
        self._common, self._own = _detrended(common), _detrended(own)
        anywhere = np.asarray(usual.any(axis=1, keepdims=True))
        self._common_limit = COMMON_THRESHOLD * _spread(self._common, anywhere, least)
        # Among few populations each is often the median itself, which hides its noise.
        least = np.maximum(least, _spread(self._common + self._own, usual, 0, plain=True))
        self._own_limit = OWN_THRESHOLD * _spread(self._own, usual, least)

    def levels(self) -> Weights:
        """The weight of each curve, by its departure from the times around it."""
        room = (1 + (DISTURBED - 1) * (1 - self._known))[:, None, None]
        return self._weights(_departures(self._common) / room, _departures(self._own) / room)

    def jumps(self, calm: Array) -> Weights:
        """The weight of each change (time - 1, ...) in `calm`, from which brief shocks are gone."""
        common, own = (np.diff(_detrended(path), axis=0) for path in self._paths(calm))
        return self._weights(common, own)

    def _paths(self, curves: Array) -> tuple[Array, Array]:
        in_bands = curves @ self._bands
        changes = np.diff(in_bands, axis=0, prepend=in_bands[:1])
        common = np.median(changes, axis=1, keepdims=True)
        return np.cumsum(common, axis=0), np.cumsum(changes - common, axis=0)

    def _weights(self, common: Array, own: Array) -> Weights:
        return Weights(_weight(common / self._common_limit), _weight(own / self._own_limit))


def find_shocks(curves: Array, excluded: Mask) -> Mask:
    """Mark (time, population) curves that are mostly shock, and the `excluded` (time,) years."""
    found = ShockGauge(
        curves, np.where(excluded, 0.0, 1.0), np.zeros(curves.shape[:2], dtype=bool)
    ).levels()
    everywhere = excluded[:, None] | (found.common < 0.5)
    if everywhere.all():
        everywhere = excluded[:, None]
    marked = everywhere | (found.own < 0.5)
    # A population with no calm year has nothing to be measured against.
    return np.where(marked.all(axis=0), everywhere, marked)


def _weight(departures: Array) -> Array:
    """1 / (1 + z²), for the largest excess z over the ordinary in any band (..., band)."""
    excess = np.clip(np.abs(departures).max(axis=-1) - ORDINARY, 0, 1e9) / (1 - ORDINARY)
    return 1 / (1 + excess**2)


def _band_weights(curves: Array, usual: Mask) -> Array:
    """Weights (age, band) that average all ages, and then each band of them."""
    pairs = (usual[1:] & usual[:-1]).ravel() + 1e-9
    changes = np.diff(curves, axis=0).reshape(len(pairs), -1)
    changes -= pairs @ changes / pairs.sum()
    spread = pairs @ np.abs(changes, out=changes) / pairs.sum()
    steadiness = 1 / (spread + 1e-3 * spread.mean() + 1e-300)
    n_ages = len(spread)
    band = np.arange(n_ages) * min(AGE_BANDS, n_ages) // n_ages
    members = np.column_stack([np.ones(n_ages), band[:, None] == np.unique(band)])
    weights = members * (steadiness / steadiness.max())[:, None]
    return weights / weights.sum(axis=0)


def _running_median(series: Array, width: int) -> Array:
    """Over the `width` times around each one (time, ...), or the first or last that many."""
    width = min(width, len(series))
    ordered = np.sort(sliding_window_view(series, width, axis=0), axis=-1)
    medians = (ordered[..., (width - 1) // 2] + ordered[..., width // 2]) / 2
    return medians[np.clip(np.arange(len(series)) - width // 2, 0, len(medians) - 1)]


def _less_held(departures: Array) -> Array:
    """`departures` (time, ...), less what has held through all the first or all the last steps."""
    for end in (departures[:LONGEST_SHOCK], departures[-LONGEST_SHOCK:]):
        end -= np.clip(0, end.min(axis=0), end.max(axis=0))
    return departures


def _detrended(path: Array) -> Array:
    changes = np.diff(path, axis=0)
    changes = _less_held(changes - _running_median(changes, DRIFT_STEPS))
    return np.concatenate([np.zeros_like(path[:1]), np.cumsum(changes, axis=0)])


def _departures(path: Array) -> Array:
    return _less_held(path - _running_median(path, 2 * LONGEST_SHOCK + 1))


def _spread(path: Array, usual: Mask, least: Array | float, plain: bool = False) -> Array:
    """A deviation (series, band) of changes between `usual` times that shocks do not inflate."""
    pairs = usual[1:] & usual[:-1]
    sizes = np.sort(np.where(pairs[..., None], np.abs(np.diff(path, axis=0)), np.inf), axis=0)
    count = np.maximum(pairs.sum(axis=0), 1)[:, None]
    # The middle third, as a median alone would jump about with the one change that it rests on.
    rank = np.arange(len(sizes))[:, None, None]
    middle = (count // 3 <= rank) & (rank < count - count // 3)
    spread = np.maximum(MIDDLE_TO_SD * sizes.mean(axis=0, where=middle), least)
    # A spread from few years is itself uncertain.
    return spread if plain else spread * np.maximum(1 + 6 / count, 24 / count)
