"""Which smoother a panel's curves get, by their kind, their exposures and the method asked for."""

from __future__ import annotations

import numbers
from typing import NamedTuple

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.errors import HdftsError
from hdfts.functional.bases import Expansion
from hdfts.panel.container import Container
from hdfts.panel.scales import convert, to_model_scale
from hdfts.panel.selection import Positions
from hdfts.smoothing import methods
from hdfts.smoothing.counts import Counts
from hdfts.smoothing.grid import Grid
from hdfts.smoothing.in_basis import BasisFit
from hdfts.threads import in_parallel

FEWEST_WEIGHTED_AGES = 4
TOO_MANY_DEATHS_TO_MISS = 30


class Smoothed(NamedTuple):
    """`curves` on the model's scale, NaN where the method made none.

    `empty` marks (time, population) those with no usable data, and `deathless` those with oddly
    few deaths. If `uses_past`, each time drew on earlier ones.
    """

    curves: Array
    empty: Mask
    deathless: Mask
    uses_past: bool = False


def has_counts(panel: Container) -> bool:
    """Whether there are exposures, or a standard curve from which to infer them."""
    return panel._exposure is not None or panel.devices.standard_curve


def grid_of(panel: Container, monotone_from: float | None) -> Grid:
    """The panel's ages, with the devices that its kind allows."""
    ages, devices = panel.ages, panel.devices
    if monotone_from is None:
        return Grid(ages, devices.standard_curve)
    is_number = isinstance(monotone_from, numbers.Real) and not isinstance(monotone_from, bool)
    if not is_number or np.isnan(monotone_from):
        raise HdftsError(
            f"monotone_from must be an age, or None for no constraint, not {monotone_from!r}."
        )
    first = int(np.sum(ages < monotone_from))
    is_constrained = devices.rising_old_ages and first < len(ages) - 1
    return Grid(ages, devices.standard_curve, first if is_constrained else None)


def by_method(panel: Container, raw: Array, method: str, grid: Grid, wanted: Mask) -> Smoothed:
    """At least the `wanted` (time, population) curves of `raw`, which is on the panel's scale."""
    deathless = np.zeros_like(wanted)
    if panel.scale == "identity":
        empty = np.asarray(np.isnan(raw).all(axis=2))
        return Smoothed(methods.plain(raw, grid.ages, wanted & ~empty), empty, deathless)
    rates = convert(raw, panel.scale, "rate")
    if method == "auto" and not has_counts(panel):
        empty = ~np.asarray((rates > 0).any(axis=2))
        curves = methods.positive(rates, grid.ages, wanted & ~empty, panel.devices.total_and_shape)
        return Smoothed(curves, empty & wanted, deathless)

    uses_past = method == "auto" and panel._exposure is not None
    curves, empty = np.empty_like(raw), np.zeros_like(wanted)

    def fill(members: Positions) -> None:
        counts = _counts(panel, rates, grid, members)
        empty[:, members] = ~counts.has_data
        deathless[:, members] = _oddly_deathless(counts)
        present = wanted[:, members] & ~empty[:, members]
        if not present.any():
            curves[:, members] = np.nan
        elif uses_past:
            curves[:, members] = methods.pooled_with_past(counts, grid, float(panel.labels.step))
        elif method == "auto":
            curves[:, members] = methods.pooled_by_year(counts, grid, present)
        elif method == "poisson":
            curves[:, members] = methods.poisson_alone(counts, grid, present)
        else:
            weights = _checked_weights(panel, counts, grid, members)
            curves[:, members] = methods.weighted_alone(counts, weights, grid, present)

    sexes = list(panel.by_sex().values())
    in_parallel(fill, sexes, raw[0].size // len(sexes))
    return Smoothed(curves, empty & wanted, deathless, uses_past)


def in_basis(panel: Container, raw: Array, method: str, grid: Grid, chosen: Expansion) -> Smoothed:
    """Every curve of `raw` alone, in the `chosen` basis."""
    fit, values, n_ages = BasisFit(chosen, grid), to_model_scale(raw, panel.scale), len(grid.ages)
    weights, everyone = np.isfinite(values) * 1.0, np.arange(raw.shape[1])
    by_counts = np.isneginf(values).any(axis=2) | (panel._exposure is not None or method != "auto")
    curves = np.full(raw.shape, np.nan)
    if panel.scale != "identity" and by_counts.any():
        counts = _counts(panel, convert(raw, panel.scale, "rate"), grid, everyone)
        if method == "weighted":
            weights = _checked_weights(panel, counts, grid, everyone)
            values = methods.log_ratio(weights, counts.exposure)
        else:
            present = counts.has_data & by_counts
            curves = methods.in_batches(lambda at: fit.poisson(counts[at]), present, n_ages)
            weights[by_counts] = 0
    rest = np.asarray(weights.any(axis=2))
    fitted = methods.in_batches(lambda at: fit.least_squares(values[at], weights[at]), rest, n_ages)
    curves[rest] = fitted[rest]
    return Smoothed(curves, np.isnan(curves[..., 0]), np.zeros_like(rest))


def _counts(panel: Container, rates: Array, grid: Grid, members: Positions) -> Counts:
    exposure, bounds = (
        None if cells is None else cells[:, members]
        for cells in (panel._exposure, panel._suppressed)
    )
    return Counts.of(rates[:, members], exposure, bounds, grid)


def _checked_weights(panel: Container, counts: Counts, grid: Grid, members: Positions) -> Array:
    weights, fewest = methods.paper_weights(counts, grid), min(FEWEST_WEIGHTED_AGES, len(grid.ages))
    thin = np.zeros(panel.shape[:2], dtype=bool)
    thin[:, members] = counts.has_data & (np.count_nonzero(weights, axis=2) < fewest)
    if thin.any():
        raise HdftsError(
            f"Cannot smooth {panel.labels.name_first(thin)} alone: it has a usable "
            f"{panel.names.value} above zero in fewer than {fewest} cells. Use the method auto, "
            "which borrows from the other populations, or leave this one out."
        )
    return weights


def _oddly_deathless(counts: Counts) -> Mask:
    """Curves with no deaths, shown or hidden, where their year's crude rate would give many."""
    own, people = counts.deaths.sum(axis=2), counts.exposure.sum(axis=2)
    expected_times_total = people * own.sum(axis=1, keepdims=True)
    limit = TOO_MANY_DEATHS_TO_MISS * people.sum(axis=1, keepdims=True)
    is_shown = True if counts.bounds is None else np.isnan(counts.bounds).all(axis=2)
    return (own == 0) & (expected_times_total > limit) & is_shown
