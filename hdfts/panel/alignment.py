"""From a user's DataArray to checked labels, and values in their order."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.arrays import Array
from hdfts.errors import HdftsError, list_some
from hdfts.panel.labels import DIMS, Labels
from hdfts.panel.time_axis import as_dates, every_time, regular_dates, without_zone, write_time


def split_labels(array: object, what: str) -> tuple[Array, Labels]:
    """Check a DataArray; return a copy of its values, sorted by time and age, and its labels.

    Absent times are put in as NaN.
    """
    if not isinstance(array, xr.DataArray):
        raise HdftsError(
            f"{what} must be an xarray.DataArray with dimensions {DIMS}, not a "
            f"{type(array).__name__}. See hdfts.from_pandas and hdfts.from_numpy."
        )
    if set(array.dims) != set(DIMS):
        raise HdftsError(f"{what} has dimensions {array.dims}; rename them to {DIMS}.")
    if array.dtype.kind not in "fiu":
        raise HdftsError(f"{what} must hold numbers, but its type is {array.dtype}.")
    for dim in DIMS:
        if array.sizes[dim] == 0:
            raise HdftsError(f"{what} is empty: it has no {dim}.")
    for dim in ("time", "age"):
        if dim not in array.coords:
            raise HdftsError(f"{what} has no {dim} labels. Add them by .assign_coords({dim}=...).")
    time, age = _times(array, what), _numbers(array["age"].values, "age", what)
    basis = note if isinstance(note := array["age"].attrs.get("basis"), str) else None
    labels = _with_populations(Labels(time, pd.Index([]), age, basis=basis), array, what)
    for index in (time, labels.population, age):
        if index.has_duplicates:
            twice = write_time(index[index.duplicated()][0])
            raise HdftsError(f"{what} has {index.name} {twice} more than once; keep one.")
    values = np.array(array.transpose(*DIMS).values, dtype=np.float64, order="C")
    if not time.is_monotonic_increasing:
        values = values[np.argsort(time)]
    if not age.is_monotonic_increasing:
        values = values.take(np.argsort(age), axis=2)
    time, frequency = time.sort_values(), None
    if isinstance(time, pd.DatetimeIndex):
        time, frequency = regular_dates(time)
    full = every_time(time, frequency, what)
    if len(full) > len(time):
        given, values = values, np.full((len(full), *values.shape[1:]), np.nan)
        values[full.get_indexer(time)] = given
    return values, replace(labels, time=full, age=age.sort_values(), frequency=frequency)


def values_like(array: object, labels: Labels, what: str) -> Array:
    """The values of `array` in the order of `labels`, which it must match exactly."""
    values, own = split_labels(array, what)
    if labels.is_dated and not own.is_dated and len(values) == len(labels.time) <= 2:
        own = replace(own, time=labels.time)  # so few dates may pass for years
    for dim in DIMS:
        wanted, given = getattr(labels, dim), getattr(own, dim)
        unmatched = wanted.symmetric_difference(given, sort=False)
        if len(unmatched):
            raise HdftsError(
                f"{what} and the data differ in {dim}: only one has "
                f"{list_some(map(write_time, unmatched))}. Select the same labels in both."
            )
    if own.population.equals(labels.population):
        return values
    return values.take(own.population.get_indexer(labels.population), axis=1)


def _times(array: xr.DataArray, what: str) -> pd.Index:
    """Numbers or dates. Dates of which no two share a year are years."""
    index = array.indexes.get("time")
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
        array = array.assign_coords(time=without_zone(index))
    dates = as_dates(array["time"].values)
    if dates is None:
        return _numbers(array["time"].values, "time", what)
    if dates.hasnans:
        raise HdftsError(f"{what} has a missing date among its times. Give it, or leave it out.")
    return dates if dates.year.has_duplicates else _numbers(dates.year.to_numpy(), "time", what)


def _numbers(given: np.ndarray, dim: str, what: str) -> pd.Index:
    numbers = np.asarray(pd.to_numeric(given, errors="coerce"), dtype=np.float64)
    if not np.isfinite(numbers).all():
        bad = given[~np.isfinite(numbers)][0]
        allowed = "numbers or dates" if dim == "time" else "numbers"
        raise HdftsError(
            f"{what} has the {dim} label {str(bad)!r}; {dim} labels must be {allowed}."
        )
    whole = np.array_equal(numbers, np.round(numbers))
    return pd.Index(numbers.astype(np.int64) if whole else numbers, name=dim)


def _with_populations(labels: Labels, array: xr.DataArray, what: str) -> Labels:
    """With the array's populations, and any `region` and `sex` that run along them."""
    along = {
        name: array[name].values.tolist()
        for name in ("population", "region", "sex")
        if name == "population" or (name in array.coords and array[name].dims == ("population",))
    }
    names, sexes = along["population"], [str(sex) for sex in along.get("sex", ())]
    if len({isinstance(name, str) for name in names}) > 1:
        raise HdftsError(f"{what} names some populations by text and others by number; use one.")
    labels = labels.with_populations(names)
    if not sexes or (len(set(sexes)) == 1 and "region" not in along):
        return labels
    regions = along.get("region", names)
    if len(set(zip(regions, sexes, strict=True))) < len(names):
        regions = names
    by_sex = labels.with_sexes(regions, sexes)
    is_named = "population" in array.coords and not labels.population.has_duplicates
    return replace(by_sex, population=labels.population) if is_named else by_sex
