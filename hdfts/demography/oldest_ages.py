"""Raw curves that run out of people, or of deaths, before their last age."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array

# A gap at a younger age than this is a fault in the data, not a population dying out.
OLD_AGE = 85


def close_oldest_ages(
    rates: Array, ages: Array, exposure: Array | None
) -> tuple[Array, NDArray[np.bool_]]:
    """Start a curve's open group earlier if an old age has no rate, or the last has no deaths.

    The group starts at the last age with deaths before any gap. Its rate, all its deaths over
    all its exposure, stands at each of its ages. Without exposures it is that first age's rate.
    `rates` is (..., age). Returns the new rates, and which cells were replaced.
    """
    old = ages >= OLD_AGE
    broken = np.isnan(rates[..., old]).any(axis=-1) | (rates[..., -1] == 0)
    replaced = np.zeros(rates.shape, dtype=bool)
    if not broken.any():
        return rates, replaced
    curves = rates[broken]
    before_gap = ~np.logical_or.accumulate(np.isnan(curves) & old, axis=-1)
    may_start = before_gap & (curves > 0) & np.append(old[1:], False)
    first = len(ages) - 1 - np.argmax(may_start[:, ::-1], axis=-1)
    in_group = (np.arange(len(ages)) >= first[:, None]) & may_start.any(axis=-1, keepdims=True)
    pooled = curves[np.arange(len(curves)), first]
    if exposure is not None:
        weights = exposure[broken]
        known = in_group & np.isfinite(curves) & np.isfinite(weights)
        deaths = np.sum(curves * weights, axis=-1, where=known)
        np.divide(deaths, np.sum(weights, axis=-1, where=known), out=pooled, where=deaths > 0)
    closed = rates.copy()
    closed[broken], replaced[broken] = np.where(in_group, pooled[:, None], curves), in_group
    return closed, replaced
