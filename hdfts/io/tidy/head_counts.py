"""Exposures from counts of the people on one day."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from hdfts.errors import HdftsError
from hdfts.io.tidy.dates import calendar_years, shares_years
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import Series, origins

DAYS = {"start": "1 January", "middle": "1 July", "end": "31 December"}
# No population grows or shrinks by this share in a year, unless its borders move.
LARGEST_CHANGE, FEWEST_PEOPLE = 0.15, 5000
_ADVICE = "counted= (--counted start, middle or end)"


def day_of_counts(pairs: Iterable[tuple[Series, Series]], notes: set[str]) -> str | None:
    """The day to assume for head counts that state none, given (events, counts) a population.

    A year's exposure needs a count at each of its ends, so people fetch one year more.
    """
    unstated = [
        (events, counts)
        for events, counts in pairs
        if counts.about.counted == "unstated" and not _has_own_dates(counts, events)
    ]
    if not unstated:
        return None
    years = [
        np.concatenate([calendar_years(one.time) for one in side])
        for side in zip(*unstated, strict=True)
    ]
    extra = years[1].min() - years[0].min(), years[1].max() - years[0].max()
    day = {(-1, 0): "end", (0, 1): "start"}.get(extra, "middle")
    origin = origins(counts for _, counts in unstated)
    if day != "middle":
        notes.add(
            f"{origin} does not say on which day its people were counted. It has one more year "
            f"than the events, so {DAYS[day]} is assumed, and each year's exposure is the mean "
            f"of two counts. To state the day, give {_ADVICE}."
        )
    elif any(events.about.quantity == "deaths" for events, _ in unstated):
        notes.add(
            f"{origin} does not say on which day its people were counted, so they are taken as "
            "person-years, which suits mid-year counts. Counts on 1 January or 31 December would "
            f"give wrong rates in old age: state the day with {_ADVICE}."
        )
    return day


def as_exposure(
    counts: Series, events: Series, assumed: str | None, options: Options, notes: set[str]
) -> Series:
    """Person-years: for counts at the turn of the year, the mean of the two round each year."""
    about, day = counts.about, counts.about.counted
    is_stated = day in DAYS or (day is None and (about.scale or about.smoothed is not None))
    if options.counted and is_stated and options.counted != day:
        held = f"people counted on {DAYS[day]}" if day in DAYS else "person-years"
        raise HdftsError(f"{about.origin} holds {held}. Leave out counted= (--counted).")
    day = options.counted or (assumed if day == "unstated" else day)
    if shares_years(events.time):
        if options.counted in ("start", "end"):
            raise HdftsError("counted= (--counted) is for yearly data. Give person-years.")
        return counts
    years = calendar_years(counts.time)
    if counts.is_dated and about.counted and _has_own_dates(counts, events):
        dates = pd.DatetimeIndex(counts.time)
        turns = np.where(dates.is_year_start, years, np.where(dates.is_year_end, years + 1, np.nan))
        if np.isnan(turns).all():
            notes.add(f"{about.origin}: the people counted within each year are taken as exposure.")
            return _yearly(counts)
    elif day in ("start", "end"):
        turns = _yearly(counts).time + (day == "end")
    else:
        return replace(_yearly(counts), about=replace(about, counted=day))
    # After a change of territory, a year starts with the later count and ends with the earlier.
    rows = [(turn, at) for at, turn in enumerate(turns.tolist()) if not np.isnan(turn)]
    starts, ends = dict(rows), {turn - 1: at for turn, at in reversed(rows)}
    time = np.array(sorted(starts.keys() & ends.keys()), dtype=np.float64)
    if not len(time):
        raise HdftsError(
            f"{about.origin} has no counts of {about.population} at both ends of any year. Add the "
            "next year's; or, to take each count as its year's exposure, give counted= (--counted "
            "middle)."
        )
    first, last = (counts.take([side[year] for year in time.tolist()]) for side in (starts, ends))
    before, after = (
        np.where(one.merged, 0, one.values) if one.merged is not None else one.values
        for one in (first, last)
    )
    _check_borders(before, after, replace(first, time=time), notes)
    merged = None if first.merged is None or last.merged is None else first.merged | last.merged
    about = replace(about, counted=day or "start")
    return Series(about, time, counts.age, (before + after) / 2, counts.ends, merged)


def _has_own_dates(counts: Series, events: Series) -> bool:
    """Dates that the events share only stand for years."""
    return counts.is_dated and not (events.is_dated and np.isin(events.time, counts.time).all())


def _yearly(counts: Series) -> Series:
    if shares_years(counts.time):
        raise HdftsError(
            f"{counts.about.origin} has several dates a year for {counts.about.population}, but "
            "the events are yearly. Keep one date a year, or those of 1 January."
        )
    return replace(counts, time=calendar_years(counts.time))


def _check_borders(before: np.ndarray, after: np.ndarray, one: Series, notes: set[str]) -> None:
    totals = np.sort([before.sum(axis=1), after.sum(axis=1)], axis=0)
    jumps = (totals[1] > (1 + LARGEST_CHANGE) * totals[0]) & (totals[1] > FEWEST_PEOPLE)
    if jumps.any() and not any("territory" in said for said in notes):
        notes.add(
            f"{one.about.origin}: the people of {one.about.population} change by over "
            f"{LARGEST_CHANGE:.0%} within {one.time[jumps][0]:g}. If its territory changed, that "
            "year's exposure is wrong: keep it out of the fit with exclude_years= "
            "(--exclude-years), or choose other years= (--years)."
        )
