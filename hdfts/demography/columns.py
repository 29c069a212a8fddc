"""The columns of a life table, from rates whose first axis is age."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.demography.separation import Separation


def life_table_columns(rates: Array, ages: Array, separation: Separation) -> dict[str, Array]:
    """mx, qx, lx, dx, Lx, Tx and ex, each like `rates` (age, ...), for a radix of 1."""
    years, dying = _within_groups(rates, ages, separation)
    alive = np.where(np.isnan(rates), np.nan, 1.0)
    np.cumprod(1 - dying[:-1], axis=0, out=alive[1:])
    expectancy = _years_left(years, dying)
    return {
        "mx": rates,
        "qx": dying,
        "lx": alive,
        "dx": alive * dying,
        "Lx": alive * years,
        "Tx": alive * expectancy,
        "ex": expectancy,
    }


def expectancy_column(rates: Array, ages: Array, separation: Separation) -> Array:
    """ex alone, which is all that most sample paths are needed for."""
    return _years_left(*_within_groups(rates, ages, separation))


def _within_groups(rates: Array, ages: Array, separation: Separation) -> tuple[Array, Array]:
    """For one who enters each group: the years lived in it, Lₓ/lₓ, and the chance qₓ of dying."""
    years = np.where(np.isnan(rates), np.nan, np.inf)
    for at, lived in enumerate(separation.years(rates, ages)):
        width = ages[at + 1] - ages[at]
        years[at] = width / (1 + (width - lived) * rates[at])
    # Everyone dies in the open group, and in any whose rate would take qₓ past 1.
    dying = np.minimum(rates * years, 1)
    np.divide(1, rates, out=years, where=dying == 1)
    return years, dying


def _years_left(years: Array, dying: Array) -> Array:
    """eₓ = Lₓ/lₓ + (1 − qₓ) eₓ₊ₙ. Unlike Tₓ/lₓ, this holds at ages that no one reaches."""
    left = years.copy()
    for at in reversed(range(len(left) - 1)):
        left[at] += (1 - dying[at]) * left[at + 1]
    return left
