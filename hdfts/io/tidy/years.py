"""Choosing a panel's times."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdfts.errors import HdftsError, counted, list_some
from hdfts.io.tidy.dates import calendar_years
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import Member, Series, note, origins, show_time

Times = NDArray[Any]


def within_years(one: Series, options: Options) -> Series:
    """The part of a series in the years that were asked for, which may be empty."""
    if options.years is None:
        return one
    years, (first, last) = calendar_years(one.time), options.years
    return one.take(slice(np.searchsorted(years, first), np.searchsorted(years, last, "right")))


def span_of(time: Times) -> str:
    """The first and last time, for a message."""
    return f"{show_time(time[0])}{' to ' if time.dtype.kind == 'M' else '–'}{show_time(time[-1])}"


def panel_times(series: Mapping[Member, Series], options: Options) -> Times:
    """With `years`, the times that any population has; without, those in the span of all."""
    every = np.unique(np.concatenate([one.time for one in series.values()]))
    time = _common_span(series, every) if options.years is None else every
    has_sexes = len({member.sex for member in series}) > 1
    is_yearly = time.dtype.kind != "M"
    step: Any = np.diff(time).min() if len(time) > 1 else None
    lacking = []
    for member, one in series.items():
        own = one.between(time[0], time[-1]).time
        if is_yearly and len(own) > 2 and (own_step := np.diff(own).min()) > 1.5 * step:
            raise HdftsError(
                f"{one.about.origin} has {one.about.population} every {own_step:g} years from "
                f"{own[0]:g}, which does not match the years of the others. Read periods of one "
                "length and start, or leave it out with drop= (--drop)."
            )
        inside = time[(time >= one.time[0]) & (time <= one.time[-1])]
        if len(own) < len(inside):
            name = member if has_sexes else member.population
            lacking += [(one, name, absent) for absent in np.setdiff1d(inside, own)]
    if lacking:
        one, name, absent = lacking[0]
        more = f" (and {counted(len(lacking) - 1, 'more curve')})" if lacking[1:] else ""
        note(f"{one.about.origin} lacks {show_time(absent)} for {name}{more}: read as missing.")
    if options.years is not None and step is not None:
        years, margin = calendar_years(time), step if is_yearly else 1
        first, last = options.years
        if -np.inf < first <= years[0] - margin or years[-1] + margin <= last < np.inf:
            note(f"Using {span_of(time)}: the data cover no more of the years asked for.")
    return time


def _common_span(series: Mapping[Member, Series], every: Times) -> Times:
    latest = max(series.values(), key=lambda one: one.time[0])
    earliest = min(series.values(), key=lambda one: one.time[-1])
    start, end = latest.time[0], earliest.time[-1]
    limits = {
        f"{latest.about.population} starts in {show_time(start)}": start > every[0],
        f"{earliest.about.population} ends in {show_time(end)}": end < every[-1],
    }
    causes = "; ".join(cause for cause, binds in limits.items() if binds)
    first, last = calendar_years(every[[0, -1]])
    remedy = (
        f"To keep the years that each has, give years= (--years {np.floor(first):.0f}:"
        f"{np.ceil(last):.0f})."
    )
    time = every[(every >= start) & (every <= end)]
    if not len(time):
        origin = origins([earliest, latest])
        raise HdftsError(f"{origin}: the populations share no year: {causes}. {remedy}")
    if causes:
        note(f"Using {span_of(time)}, the years that all populations cover: {causes}. {remedy}")
    return time


def refuse_or_note_outside(outside: list[Series], are_all: bool) -> None:
    """Populations that have none of the years asked for are left out, unless none is left."""
    if are_all:
        one = outside[0]
        raise HdftsError(
            f"{one.about.origin}: {one.about.population} covers {span_of(one.time)}, which is "
            "outside years= (--years)."
        )
    if outside:
        names = dict.fromkeys(one.about.population for one in outside)
        note(f"Left out {list_some(names)}: no data in the years asked for.")
