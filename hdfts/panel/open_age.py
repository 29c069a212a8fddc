"""Pooling the oldest ages into one open group."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array


def pool_oldest(rates: Array, ages: Array, exposure: Array | None) -> tuple[Array, Array | None]:
    """The rate and exposure (time, population) of all the given ages together.

    Cells with no rate or no exposure count on neither side of the division. The rate is NaN
    where no cell is left.
    """
    weights = _life_table_years(rates, ages) if exposure is None else exposure
    known = np.isfinite(rates) & np.isfinite(weights)
    total = np.sum(weights, axis=-1, where=known)
    events = np.sum(weights * rates, axis=-1, where=known)
    rate = np.divide(events, total, out=np.full_like(total, np.nan), where=total > 0)
    return rate, None if exposure is None else total


def _life_table_years(rates: Array, ages: Array) -> Array:
    """Years lived at each age by one who reaches the first, at a constant hazard within ages."""
    widths = np.diff(ages)
    hazards = np.nan_to_num(rates[..., :-1]) * widths
    survivors = np.exp(-np.cumsum(np.insert(hazards, 0, 0, axis=-1), axis=-1))
    share = np.divide(-np.expm1(-hazards), hazards, out=np.ones_like(hazards), where=hazards > 0)
    last = rates[..., -1:]
    open_years = np.divide(1, last, out=np.ones_like(last), where=last > 0)
    return survivors * np.concatenate([share * widths, open_years], axis=-1)
