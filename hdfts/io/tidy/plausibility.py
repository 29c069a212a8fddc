"""Warnings about data that can be read, but are unlikely to be what the user meant."""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError
from hdfts.io.tidy.series import note
from hdfts.panel.scales import to_model_scale

# Over these ages human log death rates are near a straight line (Gompertz's law).
ADULT_AGES, SHORTEST_SPAN, MIDDLE_AGE = (45, 90), 20, 60
# That line's rise a year, and its rate at MIDDLE_AGE, from the 18th century to today's lowest.
# Mixing up the two logs multiplies or divides both the rise and the log rate by 2.3.
HUMAN_SLOPES, HUMAN_RATES = (0.055, 0.14), (0.001, 0.06)
MOST_CURVES = 5_000


def check_values(values: Array, scale: str, origin: str) -> None:
    """Refuse a panel with no values, and warn of rates that are far too high."""
    if np.isnan(values).all():
        raise HdftsError(f"{origin} holds no values: every cell is missing.")
    if scale == "rate" and np.count_nonzero(values > 10) > values.size / 4:
        note(
            f"{origin}: many rates are above 10. If they are per 1,000 or per 100,000, divide "
            "them first: life tables and smoothing take rates per person-year. If they come from "
            "counts, check that deaths and exposures are not swapped."
        )


def check_populations(names: Collection[Hashable], origin: str) -> None:
    """Warn of a total that stands among its parts."""
    totals = [name for name in names if str(name).strip().casefold() == "total"]
    if totals and len(names) > len(totals):
        note(
            f"{origin}: {totals[0]} is treated as one more population, not as the sum of the "
            "others. If it is their sum, leave it out, or they count twice."
        )


def check_log_scale(values: Array, ages: Array, scale: str, origin: str) -> None:
    """Warn if `values` (time, population, age) look like death rates on another scale."""
    curves = values.reshape(-1, len(ages))
    curves = curves[:: math.ceil(len(curves) / MOST_CURVES)]
    known = np.isfinite(curves).any(axis=0) & (ages >= 0) & (ages <= ADULT_AGES[1])
    if not known.any():
        return
    typical = np.nanmedian(np.where(np.isfinite(curves), curves, np.nan)[:, known], axis=0)
    if slip := _likely_slip(typical, ages[known], scale):
        finding, likely = slip
        note(
            f"{origin}: on the scale {scale}, {finding}. If these are human death rates, they "
            f"look like the scale {likely}: check scale= (--scale). They are read as {scale}."
        )


def _likely_slip(typical: Array, ages: Array, scale: str) -> tuple[str, str] | None:
    """What is odd about the median curve, and the scale on which it would not be."""
    if typical.min() >= 0 and 0 < typical.max() < 1 and ages[-1] > 1:
        return "the typical rate is 1 or more at every age", "rate"
    adult = ages >= ADULT_AGES[0]
    if not adult.any() or np.ptp(ages[adult]) < SHORTEST_SPAN:
        return None
    slope, level = np.polyfit(ages[adult] - MIDDLE_AGE, to_model_scale(typical[adult], scale), 1)
    (flat, steep), (low, high) = HUMAN_SLOPES, np.log(HUMAN_RATES)
    if scale == "log" and flat / np.log(10) < slope < flat and high < level < 0:
        likely = "log10"
    elif scale == "log10" and steep < slope < steep * np.log(10) and level < low:
        likely = "log"
    else:
        return None
    return f"the typical rate at age {MIDDLE_AGE} is {np.exp(level):.2g}", likely
