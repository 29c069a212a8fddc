"""Choosing a panel's years."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import Series, note, origins


def within_years(one: Series, options: Options) -> Series:
    """The part of a series in the years that were asked for."""
    first, last = options.years
    rows = slice(np.searchsorted(one.time, first), np.searchsorted(one.time, last, side="right"))
    if rows.start == rows.stop:
        raise HdftsError(
            f"{one.about.origin}: {one.about.population} covers {_span(one.time)}, which is "
            "outside years= (--years)."
        )
    return replace(one, time=one.time[rows], values=one.values[rows])


def common_years(series: list[Series], options: Options) -> Array:
    """The years that every series covers, which must have no gap."""
    latest = max(series, key=lambda one: one.time[0])
    earliest = min(series, key=lambda one: one.time[-1])
    start, end = latest.time[0], earliest.time[-1]
    if start > end:
        raise HdftsError(
            f"{origins([earliest, latest])}: the populations share no year. "
            f"{earliest.about.population} ends in {end:g}, and {latest.about.population} starts "
            f"in {start:g}."
        )
    every = np.unique(np.concatenate([one.time for one in series]))
    time = every[(every >= start) & (every <= end)]
    step = np.diff(time).min(initial=np.inf)
    for one in series:
        own = one.time[(one.time >= start) & (one.time <= end)]
        if len(own) < len(time):
            gap = f"it lacks {np.setdiff1d(time, own)[0]:g}"
        elif (wide := ~np.isclose(np.diff(own), step)).any():
            gap = f"nothing between {own[:-1][wide][0]:g} and {own[1:][wide][0]:g}"
        else:
            continue
        raise HdftsError(
            f"{one.about.origin} has a gap in the years of {one.about.population}: {gap}. "
            "Add what is missing, or keep one side of the gap with years= (--years)."
        )
    if len(time) < len(every):
        limits = {
            f"{latest.about.population} starts in {start:g}": start > every[0],
            f"{earliest.about.population} ends in {end:g}": end < every[-1],
        }
        causes = [cause for cause, binds in limits.items() if binds]
        note(f"Using {_span(time)}, the years that all populations cover: {'; '.join(causes)}.")
    elif -np.inf < options.years[0] <= start - step or end + step <= options.years[1] < np.inf:
        note(f"Using {_span(time)}: the data cover no more of the years asked for.")
    return time


def _span(time: Array) -> str:
    return f"{time[0]:g}–{time[-1]:g}"
