"""The rough shape of human mortality, which fits lean on where the data say little."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array

OLDEST_HUMAN_AGE = 130


def are_human(ages: Array) -> bool:
    """Whether the grid could be ages in years."""
    return bool(ages[0] >= 0 and ages[-1] <= OLDEST_HUMAN_AGE)


def group_widths(ages: Array) -> Array:
    """The years that each age group spans; the last is taken to be like the one before."""
    widths = np.diff(ages)
    return np.append(widths, widths[-1] if len(widths) else 1.0)


def standard_log_rates(ages: Array) -> Array:
    """Log rates (J,) of Heligman and Pollard's three parts: childhood, accidents and ageing.

    The numbers are round ones for a country of low mortality. An age group gets
    the rate at its middle. A grid that cannot be ages gets zeros.
    """
    if not are_human(ages):
        return np.zeros(len(ages))
    age = ages + np.maximum(group_widths(ages) - 1, 0) / 2
    childhood = 0.007 / (1 + 14 * age**0.9)
    accidents = 0.0004 * np.exp(-0.5 * (np.log((age + 0.5) / 23) / 0.25) ** 2)
    odds = 0.06 * np.exp(0.098 * (age - 80))
    return np.log(childhood + 0.00005 + accidents + odds / (1 + 0.5 * odds))
