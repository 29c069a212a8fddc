"""R's data frames, with the tsibbles and vitals that are built on them."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hdfts.io.formats.r_values import RValue
from hdfts.io.tidy.layout import is_written_by_hdfts
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About, Series
from hdfts.io.tidy.tables import Table, table_series
from hdfts.io.tidy.vocabulary import key_of

_IN_DAYS = {"Date", "yearweek", "yearmonth", "yearquarter"}


def frame_series(value: RValue, about: About, options: Options) -> list[Series]:
    """The series in a data frame."""
    names = value.attribute("names")
    columns = {
        at: _column(column)
        for at, column in enumerate(value.data)
        if isinstance(column.data, np.ndarray) and len(column.attribute("dim")) < 2
    }
    if len({len(column) for column in columns.values()}) > 1:
        raise ValueError("its columns differ in length")
    frame = pd.DataFrame(columns, copy=False).set_axis([names[at] for at in columns], axis=1)
    row_names = value.attributes.get("row.names")
    if row_names is not None and len(frame) > 2 and len(row_names.data) == len(frame):
        frame.insert(0, "", row_names.data, allow_duplicates=True)
        if is_written_by_hdfts(names):
            frame = frame.iloc[:, 1:]
    options = replace(options, columns=_declared_roles(value, options) | dict(options.columns))
    table = Table.of_frame(frame, lambda row: f"{about.origin}, row {row + 1}")
    return table_series(table, about, options)


def _column(column: RValue) -> Any:
    classes = column.attribute("class")
    if "factor" in classes:
        levels = [level or "" for level in column.attribute("levels")]
        codes = np.nan_to_num(column.data).astype(np.int32) - 1
        return pd.Categorical.from_codes(codes, pd.Index(levels, dtype=object))
    if _IN_DAYS & set(classes):
        return pd.to_datetime(np.floor(column.data), unit="D", errors="coerce")
    if "POSIXct" in classes:
        return _clock_times(column.data, "".join(column.attribute("tzone")[:1]))
    if {"yearmon", "yearqtr"} & set(classes):
        return pd.Series(np.round((column.data - 1970) * 12).astype("datetime64[M]"))
    return pd.Series(column.data, dtype=column.data.dtype, copy=False)


def _clock_times(seconds: np.ndarray, zone: str) -> pd.DatetimeIndex:
    """What the clock showed in the time zone that the column names."""
    times = pd.to_datetime(seconds, unit="s", errors="coerce")
    with contextlib.suppress(LookupError, ValueError):
        if zone:
            return times.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    # With no zone, times that are days apart are midnights somewhere.
    are_days = (np.diff(np.unique(seconds)) >= 23 * 3600).all()
    return (times + pd.Timedelta(hours=14)).normalize() if are_days else times


def _declared_roles(table: RValue, options: Options) -> dict[str, str]:
    """The roles that a tsibble's index and key, and a vital's variables, declare."""
    vital = table.attributes["vital"].named() if "vital" in table.attributes else {}
    vital = {role: name for role, name in vital.items() if isinstance(name, str)}
    roles: dict[str, str] = {
        role: vital[role] for role in ("age", "sex", "deaths") if role in vital
    }
    if "population" in vital:
        roles["exposure"] = vital["population"]
    if index := table.attribute("index"):
        roles["time"] = index[0]
    if vital and "Mortality" in table.attribute("names") and "deaths" not in options.columns:
        roles["value"] = "Mortality"
    if "value" in roles or "value" in options.columns:
        roles.pop("deaths", None)
    keys = table.attributes["key"].attribute("names") if "key" in table.attributes else []
    taken = {".rows", *roles.values(), *options.columns.values(), *options.where}
    keys = [key for key in keys if key not in taken and key_of(key) not in ("age", "sex")]
    if len(keys) == 1:
        roles["population"] = keys[0]
    return roles
