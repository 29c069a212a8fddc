"""The smoothing methods, on whole arrays (time, population, J) in batches of bounded size.

Each makes the curves that `wanted` (time, population) marks, and may leave the others NaN.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.smoothing.counts import Counts
from hdfts.smoothing.grid import Grid
from hdfts.smoothing.poisson import fit_poisson
from hdfts.smoothing.pooled import PooledFilter
from hdfts.smoothing.weighted import BASIS_SIZE, fit_weighted
from hdfts.threads import in_parallel

CURVES_A_BATCH = 1000
# A smoothed rate is at least this share of its curve's largest, so that its log is finite.
LEAST_SHARE = 1e-5

Places = tuple[np.ndarray, ...]


def pooled_with_past(counts: Counts, grid: Grid, years_a_step: float) -> Array:
    """Log rates that draw on the other populations and on earlier years; NaN before any data."""
    smoother = PooledFilter(grid, counts.deaths.shape[1], years_a_step)
    return np.stack([smoother.smooth(counts[time]) for time in range(len(counts.deaths))])


def pooled_by_year(counts: Counts, grid: Grid, wanted: Mask) -> Array:
    """Log rates that draw on the other populations in their own year alone."""
    curves = np.full(counts.deaths.shape, np.nan)
    for time in np.flatnonzero(wanted.any(axis=1)):
        curves[time] = PooledFilter(grid, wanted.shape[1]).smooth(counts[time])
    return curves


def poisson_alone(counts: Counts, grid: Grid, wanted: Mask) -> Array:
    """Log rates from each curve's own deaths."""
    fit = partial(fit_poisson, grid=grid)
    return in_batches(lambda at: counts[at].fitted_by(fit), wanted, len(grid.ages))


def weighted_alone(counts: Counts, weights: Array, grid: Grid, wanted: Mask) -> Array:
    """Log rates by least squares with `paper_weights`."""

    def fit(at: Places) -> Array:
        log_rates = log_ratio(weights[at], counts.exposure[at])
        return fit_weighted(log_rates, weights[at], grid.points, grid.rising_from)

    return in_batches(fit, wanted, len(grid.ages))


def log_ratio(deaths: Array, exposure: Array) -> Array:
    """Log rates, and zero where there are no deaths."""
    return np.log(np.divide(deaths, exposure, out=np.ones_like(deaths), where=deaths > 0))


def paper_weights(counts: Counts, grid: Grid) -> Array:
    """Deaths, but none where a death rate is 1 or more, as in R's demography package.

    Such rates are kept if they are not outliers of old age: where there is no constraint, or
    where they make up half of the curve. A hidden count is what `poisson_alone` expects of it.
    """
    deaths = counts.deaths
    if counts.bounds is not None:
        fitted = poisson_alone(counts, grid, np.asarray(np.isfinite(counts.bounds).any(axis=2)))
        deaths = counts.expected_at(fitted)
    if grid.rising_from is None:
        return deaths
    high = (deaths >= counts.exposure) & (deaths > 0)
    rare = 2 * high.sum(axis=2) < np.count_nonzero(deaths, axis=2)
    return np.where(high & rare[..., None], 0, deaths)


def plain(values: Array, points: Array, wanted: Mask) -> Array:
    """Curves that are not rates, with equal weights and GCV."""
    return in_batches(lambda at: _evenly(values[at], points), wanted, len(points))


def positive(rates: Array, points: Array, wanted: Mask, are_counted: bool) -> Array:
    """Log rates where neither exposures nor a standard curve tell how noisy each cell is.

    Logs are smoothed with equal weights. For a curve with a zero, and for all that `are_counted`
    from events, square roots are, which steadies the variance of counts. Totals are kept.
    """

    def fit(at: Places) -> Array:
        raw = rates[at]
        by_root = are_counted | (raw == 0).any(axis=1)
        curves = np.empty_like(raw)
        curves[~by_root] = np.exp(_evenly(np.log(raw[~by_root]), points))
        roots = np.maximum(_evenly(np.sqrt(raw[by_root]), points), 0)
        least = LEAST_SHARE * np.nanmax(raw[by_root], axis=1, keepdims=True)
        curves[by_root] = np.maximum(roots**2, least)
        totals = np.sum(curves, axis=1, where=np.isfinite(raw))
        return np.log(curves * (np.nansum(raw, axis=1) / totals)[:, None])

    return in_batches(fit, wanted, len(points))


def in_batches(fit: Callable[[Places], Array], wanted: Mask, width: int) -> Array:
    """(time, population, width) from `fit`, which takes the places of some wanted curves."""
    curves = np.full((*wanted.shape, width), np.nan)
    places = np.argwhere(wanted)

    def fill(start: int) -> None:
        at = tuple(places[start : start + CURVES_A_BATCH].T)
        curves[at] = fit(at)

    in_parallel(fill, range(0, len(places), CURVES_A_BATCH), CURVES_A_BATCH * width * BASIS_SIZE)
    return curves


def _evenly(values: Array, points: Array) -> Array:
    if not len(values):
        return values
    return fit_weighted(values, np.isfinite(values) * 1.0, points, None, knot_spacing=0.5)
