"""The columns of a life table, from rates whose first axis is age."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hdfts.arrays import Array
from hdfts.demography.separation import Separation


def life_table_columns(rates: Array, ages: Array, separation: Separation) -> dict[str, Array]:
    """mx, qx, lx, dx, Lx, Tx and ex, each like `rates` (age, ...), for a radix of 1."""
    # Everyone dies in the open group.
    leaving = rates.copy()
    for at, lived in enumerate(separation.years(rates, ages)):
        leaving[at] = _leaving(rates[at], ages[at + 1] - ages[at], lived)
    dying = rates / leaving
    alive = np.where(np.isnan(rates), np.nan, 1.0)
    np.cumprod(1 - dying[:-1], axis=0, out=alive[1:])
    expectancy = expectancy_column(rates, ages, separation)
    return {
        "mx": rates,
        "qx": dying,
        "lx": alive,
        "dx": alive * dying,
        "Lx": alive / leaving,
        "Tx": alive * expectancy,
        "ex": expectancy,
    }


def expectancy_column(
    rates: Array, ages: Array, separation: Separation, rows: Sequence[int] | None = None
) -> Array:
    """ex alone, in all `rows` or some. That is all that most sample paths are needed for.

    eₓ = Lₓ/lₓ + (1 − qₓ) eₓ₊ₙ. Unlike Tₓ/lₓ, this holds at ages that no one reaches.
    """
    wanted = range(len(ages)) if rows is None else rows
    left = 1 / rates[-1]
    found = {len(ages) - 1: left}
    for at, lived in reversed(list(enumerate(separation.years(rates, ages)))):
        leaving = _leaving(rates[at], ages[at + 1] - ages[at], lived)
        left = (1 + (leaving - rates[at]) * left) / leaving
        if at in wanted:
            found[at] = left
    return np.stack([found[at] for at in wanted])


def _leaving(rates: Array, width: float, lived: Array | float) -> Array:
    """lₓ/Lₓ: the rate of leaving a group, dead or alive. It is mₓ where qₓ would pass 1."""
    return np.maximum(1 / width + (1 - lived / width) * rates, rates)
