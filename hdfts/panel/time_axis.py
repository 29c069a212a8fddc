"""Times: numbers such as years, or dates at a regular frequency."""

from __future__ import annotations

import contextlib
import datetime
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.tseries import offsets

from hdfts.errors import HdftsError

DAYS_A_YEAR = 365.2425
# Fewer dates than this may miss every weekend by chance.
FEWEST_WORKING_DAYS = 10
ISO_DATE = re.compile(r"\d{4}(-\d\d(-\d\d([ T].*)?)?|-?Q[1-4])")


def as_dates(given: NDArray[Any]) -> pd.DatetimeIndex | None:
    """Labels as dates, if they are dates, periods or ISO text. A period is its first day."""
    if given.dtype.kind == "M":
        return pd.DatetimeIndex(given, name="time").as_unit("us")
    dates = [_date(label) for label in given] if given.dtype.kind in "OUT" else [None]
    if any(date is None for date in dates):
        return None
    return pd.DatetimeIndex(dates, name="time").as_unit("us")


def without_zone(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Dates by their own calendar. Times within a day go to UTC, as local clocks jump."""
    local = dates.tz_localize(None)
    return dates.tz_convert(None) if local.normalize().has_duplicates else local


def _date(label: Any) -> pd.Timestamp | None:
    if isinstance(label, pd.Period):
        return label.start_time
    with contextlib.suppress(ValueError):
        is_text = isinstance(label, str) and ISO_DATE.fullmatch(label.strip())
        if is_text and "Q" in label:
            return pd.Period(label.strip(), "Q").start_time
        if is_text or isinstance(label, datetime.date | np.datetime64):
            return pd.Timestamp(str(label) if is_text else label).tz_localize(None)
        if hasattr(label, "calendar"):  # cftime; a 360-day year has a 30 February
            month = pd.Timestamp(label.year, label.month, 1, label.hour, label.minute)
            return month.replace(day=min(label.day, month.days_in_month))
    return None


def regular_dates(dates: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, pd.DateOffset]:
    """Rising, distinct `dates`, and their frequency.

    Monthly or quarterly dates that fall on no one day of the month move to the first.
    """
    gaps = np.diff(dates.to_numpy()).astype("timedelta64[us]").astype(np.int64)
    step = pd.Timedelta(int(np.gcd.reduce(gaps)), "us")
    months = np.diff(dates.year * 12 + dates.month)
    is_far_apart = pd.Timedelta(int(gaps.min()), "us") >= pd.Timedelta(days=28)
    is_in_weeks = not step % pd.Timedelta(weeks=1)
    if is_far_apart and months.all() and (not is_in_weeks or dates.day.nunique() == 1):
        count = int(np.gcd.reduce(months))
        dates = dates.normalize()
        if (dates.day == dates.days_in_month).all():
            return dates, offsets.MonthEnd(count)
        if dates.day.nunique() > 1 or dates[0].day > 28:
            dates -= pd.to_timedelta(dates.day - 1, "D")
        return dates.as_unit("us"), pd.DateOffset(months=count)
    is_daily = step == pd.Timedelta(days=1)
    if is_daily and len(dates) >= FEWEST_WORKING_DAYS and (dates.day_of_week < 5).all():
        return dates, offsets.BusinessDay()
    if step % pd.Timedelta(days=1):
        return dates, pd.tseries.frequencies.to_offset(step)
    return dates, offsets.Day(step.days)


def years_a_step(frequency: pd.DateOffset) -> float:
    """The mean length of one step, in years."""
    start = pd.Timestamp(2001, 1, 31)
    days = (start + 480 * frequency).to_pydatetime() - start.to_pydatetime()
    return days / datetime.timedelta(days=480 * DAYS_A_YEAR)


def name_of_step(frequency: pd.DateOffset) -> str:
    """`day`, `week`, `month` and so on, or else `step`."""
    if isinstance(frequency, offsets.BusinessDay):
        return "working day"
    days = {"hour": 1 / 24, "day": 1, "week": 7, "month": 30.44, "quarter": 91.31}
    length = years_a_step(frequency) * DAYS_A_YEAR
    return next((name for name in days if np.isclose(days[name], length, rtol=0.01)), "step")


def calendar_periods(frequency: pd.DateOffset) -> tuple[float, ...]:
    """The steps in a day, a week and a year, where they are two or more."""
    a_year = 1 / years_a_step(frequency)
    periods = [a_year * days / DAYS_A_YEAR for days in (1, 7, DAYS_A_YEAR)]
    whole = [round(one) if abs(one - round(one)) < 0.02 else one for one in periods]
    return tuple(float(one) for one in whole if one >= 2)


def write_time(time: Any) -> str:
    """A year or a date as people write it."""
    if isinstance(time, np.datetime64 | datetime.datetime):
        return str(pd.Timestamp(time)).removesuffix(" 00:00:00")
    return str(time)


def every_time(time: pd.Index, frequency: pd.DateOffset | None, what: str) -> pd.Index:
    """Rising `time` with its absent steps put in, if they are fewer than those present."""
    if len(time) < 2:
        return time
    gaps = np.diff(time.to_numpy())
    if frequency is None:
        steps = gaps / gaps.min()
        if np.allclose(steps, 1):
            return time
        if np.allclose(steps, steps.round()) and steps.sum() < 2 * len(time):
            full = np.asarray(time[0] + gaps.min() * np.arange(round(steps.sum()) + 1))
            full[np.insert(np.cumsum(steps.round()), 0, 0).astype(int)] = time
            return pd.Index(full, name="time")
    else:
        full = pd.date_range(time[0], periods=2 * len(time), freq=frequency, unit="us", name="time")
        if time.isin(full).all():
            return pd.DatetimeIndex(full[full <= time[-1]], freq=None)
    gap = int(np.argmax(gaps))
    noun = "years" if frequency is None else "dates"
    raise HdftsError(
        f"{what} has a gap in its {noun}, between {write_time(time[gap])} and "
        f"{write_time(time[gap + 1])}. The {noun} must be evenly spaced, with most of them "
        "present: add the missing ones, or keep one side of the gap."
    )
