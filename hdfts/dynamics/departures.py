"""Splitting curves into a calm course, jumps that last, and shocks that pass."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.dynamics.rules import MEMORY, discounted
from hdfts.dynamics.shocks import ShockGauge, Weights

DRIFT_RATE = 0.07
# Jumps and fading shocks are broad in age: straight between this many points of the grid.
KNOTS = 8


class Split(NamedTuple):
    """curves = calm − shifts @ broad_basis + passing shocks.

    Attributes
    ----------
    calm
        (time, population, age): the curves without their shocks, at the level of the last time.
    shares
        (time, population): how much of each curve was taken for a shock, which is 1 − its weight.
    sizes
        (time, population): the passing shocks' means over age.
    shifts
        (time, population, knot): the sum of the jumps after each time.
    lingering
        (population, knot): what is not yet over of the shock at the last time.
    """

    calm: Array
    shares: Array
    sizes: Array
    shifts: Array
    lingering: Array


def broad_basis(n_ages: int) -> Array:
    """Hat functions (knot, age) that sum to one."""
    count = min(KNOTS, n_ages)
    return np.maximum(1 - np.abs(np.linspace(0, count - 1, n_ages) - np.arange(count)[:, None]), 0)


def split_shocks(curves: Array, known: Array, missing: Mask, search: bool) -> Split:
    """Split `curves` (time, population, age), given the weights `known` (time,) of their years.

    If `search`, the data lower those weights further. A change into or out of a known year, and
    any other that is far out of the ordinary, moves the level but says little about the trend.
    """
    gauge = ShockGauge(curves, known, missing) if search else None
    undisturbed = Weights(np.ones((len(curves), 1)), np.ones(curves.shape[:2]))
    found = gauge.levels() if gauge else undisturbed
    everywhere = known[:, None] * found.common
    weights = everywhere * found.own

    # Missing curves were filled from their neighbours, shocks and all, so they are bridged anew.
    changes, present = np.diff(curves, axis=0), ~missing
    common = _mean_change(changes, _of_changes(found.own * present))
    recorded = np.asarray(present.any(axis=1, keepdims=True))
    shared = _passing(common, everywhere, recorded, _drift(common, _of_changes(everywhere)))
    changes -= common
    own = _passing(changes, weights, present, _sure_drift(changes, _of_changes(weights * present)))
    calm = curves - shared
    calm -= own

    basis = broad_basis(curves.shape[2])
    to_knots = np.linalg.pinv(basis)
    sudden = found.common[-1] * found.own[-1]
    lingering = _lingering(own[-2:] @ to_knots, sudden) * present[-1, :, None]
    lingering += _lingering(shared[-2:] @ to_knots, found.common[-1])

    steady = gauge.jumps(calm) if gauge else Weights(*map(_of_changes, undisturbed))
    changes = np.diff(calm @ to_knots, axis=0)
    common = _mean_change(changes, steady.own)
    jumps = _jumps(common, steady.common * _of_changes(known[:, None]))
    jumps = jumps + _jumps(changes - common, steady.own)
    # No trend looks further back, and over a long series the jumps would pile up.
    jumps[:-MEMORY] = 0
    shifts = np.cumsum(np.concatenate([jumps, np.zeros_like(jumps[:1])])[::-1], axis=0)[::-1]
    sizes = (shared.mean(axis=2) + own.mean(axis=2)) * present
    calm += shifts @ basis
    return Split(calm, (1 - weights) * present, sizes, shifts, lingering)


def _of_changes(weights: Array) -> Array:
    """A change is as doubtful as the more doubtful of its ends."""
    return np.minimum(weights[1:], weights[:-1])


def _mean_change(changes: Array, weights: Array) -> Array:
    """(time, 1, age), over the populations that were calm."""
    shares = weights**2 + 1e-100
    return (shares / shares.sum(axis=1, keepdims=True))[:, None] @ changes


def _recency(weights: Array) -> Array:
    """Shares (series, 1, time) that favour recent changes, and those of high `weights`."""
    shares = discounted(len(weights), DRIFT_RATE) * weights.T**2 + 1e-300
    return (shares / shares.sum(axis=1, keepdims=True))[:, None]


def _drift(changes: Array, weights: Array) -> Array:
    """The recent mean (series, age) of `changes` (time, series, age)."""
    return (_recency(weights) @ changes.swapaxes(0, 1))[:, 0]


def _sure_drift(changes: Array, weights: Array) -> Array:
    """`_drift`, shrunk by its error as in James and Stein's rule: most own drift is noise."""
    drift = _drift(changes, weights)
    size = np.einsum("nj,nj->n", drift, drift)
    squares = np.einsum("tnj,tnj->nt", changes, changes) - size[:, None]
    error = np.sum(_recency(weights)[:, 0] ** 2 * squares, axis=1)
    return drift * np.clip(1 - error / np.maximum(size, 1e-100), 0, 1)[:, None]


def _jumps(changes: Array, weights: Array) -> Array:
    return (1 - weights)[..., None] * (changes - _drift(changes, weights))


def _passing(changes: Array, weights: Array, present: Mask, drift: Array) -> Array:
    """The shocks s (time, series, age) that minimise Σ (Δx − Δs − drift)² + Σ s² w / (1 − w).

    This is the Kalman smoother of a random walk, seen with the more noise the lower the weight w.
    A curve of weight one is kept as it is, and one of weight zero is bridged. Of a departure in
    the last year alone, the share w lasts. A curve that is not `present` has no weight or drift.
    """
    from scipy.linalg import solve_banded

    weights = weights * present
    passing = np.zeros((*weights.shape, changes.shape[2]))
    series, time = np.nonzero(weights.T < 1)
    if not len(time):
        return passing
    drift = drift[series] * present[time, series, None]
    has_before, has_after = time > 0, time < len(changes)
    bend = has_before[:, None] * (changes[time - 1, series] - drift)
    bend -= has_after[:, None] * (changes[np.minimum(time, len(changes) - 1), series] - drift)
    doubt = 1 - weights[time, series]
    linked = (np.diff(series) == 0) & (np.diff(time) == 1)
    bands = np.zeros((3, len(time)))
    bands[0, 1:], bands[2, :-1] = -doubt[:-1] * linked, -doubt[1:] * linked
    bands[1] = doubt * has_before + doubt * has_after + np.maximum(1 - doubt, 1e-12)
    passing[time, series] = solve_banded((1, 1), bands, doubt[:, None] * bend, check_finite=False)
    return passing


def _lingering(passing: Array, found: Array) -> Array:
    """Of the last two shocks (2, series, knot), what goes on into the forecast.

    A sudden disaster is soon over, so the lower the weight `found` (series,), the less of a shock
    goes on, unless it was already there the time before.
    """
    before, last = passing
    repeated = np.sum(before * last, axis=1) / (np.sum(last**2, axis=1) + 1e-300)
    return np.clip(repeated, np.sqrt(found), 1)[:, None] * last
