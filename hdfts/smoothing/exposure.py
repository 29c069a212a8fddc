"""The exposure that rates are fitted with. Where it is not given, their own noise implies it."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.smoothing.grid import Grid
from hdfts.smoothing.splines import contrast_weights, moving_sums
from hdfts.smoothing.standard import are_human, group_widths

ORDER = 3  # of the differences over age that measure noise

# A curve that shows no noise counts as this many deaths, and so is barely changed.
MOST_IMPLIED_DEATHS = 1e6
# A curve with no deaths at one age has no more than this at some other.
FEW_DEATHS = 5

# Given exposures are believed unless this many contrasts show under this share of their noise.
ENOUGH_CONTRASTS = 10
TOO_QUIET = 0.1


def working_exposure(rates: Array, exposure: Array | None, grid: Grid) -> Array:
    """Person-years (..., J) to fit `rates` with; zero in the cells that say nothing.

    Missing exposures take the shape of a life table, and the size that would give the curve its
    noise. Given ones are scaled up where the rates are far too smooth for them, as when they are
    in thousands, or the rates were smoothed before.
    """
    ages, standard = grid.ages, np.exp(grid.standard)
    unknown = np.isfinite(rates) & (True if exposure is None else np.isnan(exposure))
    working = np.zeros_like(rates)
    if exposure is not None:
        working = np.where(np.isfinite(rates) & (exposure > 0), exposure, 0)
        size, contrasts = _implied_size(rates, working, standard, ages)
        doubt = np.clip(np.log10(np.maximum(size * TOO_QUIET, 1)), 0, 1)
        working *= size ** np.where(contrasts >= ENOUGH_CONTRASTS, doubt, 0)
    if unknown.any():
        years = np.where(np.isfinite(rates), _life_table_years(rates, grid), 0)
        size, _ = _implied_size(rates, years, standard, ages)
        working = np.where(unknown, size * years, working)
    return working


def _life_table_years(rates: Array, grid: Grid) -> Array:
    """Years lived at each age. Hazards stay near the standard: the rates need not be deaths."""
    widths, standard = group_widths(grid.ages), np.exp(grid.standard)
    if not (grid.is_mortality and are_human(grid.ages)):
        return np.broadcast_to(widths, rates.shape)
    hazards = widths * np.clip(np.nan_to_num(rates), standard / 2, 3 * standard)
    return widths * np.exp(-np.minimum(np.cumsum(hazards, axis=-1) - hazards / 2, 12))


def _implied_size(rates: Array, years: Array, standard: Array, ages: Array) -> tuple[Array, Array]:
    """The multiple (..., 1) of `years` whose Poisson noise the rates show, and the contrasts used.

    It is zero for a curve of zeros, which shows nothing.
    """
    counts = np.where(years > 0, rates * years, 0)
    deaths = counts.sum(axis=-1, keepdims=True)
    largest = np.divide(MOST_IMPLIED_DEATHS, deaths, out=np.zeros_like(deaths), where=deaths > 0)
    fewest = np.min(counts, axis=-1, where=counts > 0, initial=np.inf, keepdims=True)
    has_zero = np.any((counts == 0) & (years > 0), axis=-1, keepdims=True)
    largest = np.where(has_zero, np.minimum(largest, FEW_DEATHS / fewest), largest)
    if len(ages) <= ORDER:
        return largest, np.zeros_like(largest)

    weights = contrast_weights(ages, ORDER)
    ratios = np.where(years > 0, rates / standard, np.nan)
    variances = moving_sums(ratios / np.where(years > 0, years * standard, 1), weights**2)
    usable = variances > 0
    contrasts = usable.sum(axis=-1, keepdims=True)
    squares = np.where(usable, moving_sums(ratios, weights) ** 2, np.inf)
    squares /= np.where(usable, variances, 1)

    # Capping at a multiple of the median keeps real features, such as infancy, from counting.
    median = np.take_along_axis(np.sort(squares), np.maximum(contrasts - 1, 0) // 2, axis=-1)
    noise = np.sum(np.minimum(squares, 10 * median), axis=-1, where=usable, keepdims=True)
    size = np.divide(contrasts, noise, out=largest.copy(), where=noise > 0)
    return np.minimum(size, largest), contrasts
