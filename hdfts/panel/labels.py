"""Checks and wording for the labels of a time × population × age array."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hdfts.errors import HdftsError, list_some

DIMS = ("time", "population", "age")


@dataclass(frozen=True, eq=False)
class Labels:
    """Evenly spaced times, distinct populations and increasing ages."""

    time: pd.Index
    population: pd.Index
    age: pd.Index

    @property
    def step(self) -> Any:
        """Years from one time to the next."""
        return self.time[1] - self.time[0] if len(self.time) > 1 else 1

    def future(self, horizon: int) -> Labels:
        """The labels of the `horizon` steps after the last time."""
        steps = np.arange(1, horizon + 1)
        return replace(self, time=pd.Index(self.time[-1] + self.step * steps, name="time"))

    def attach(
        self, values: NDArray[Any], dims: tuple[str, ...] = DIMS, **attrs: Any
    ) -> xr.DataArray:
        """Label `values`. Dimensions other than time, population and age are numbered from 1."""
        coords = {
            dim: getattr(self, dim) if dim in DIMS else np.arange(1, size + 1)
            for dim, size in zip(dims, values.shape, strict=True)
        }
        return xr.DataArray(values, coords=coords, dims=dims, attrs=attrs)

    def name_first(self, mask: NDArray[np.bool_]) -> str:
        """Name the first marked cell of a (time, population, age) mask, and count the others."""
        time, population, age = np.unravel_index(np.argmax(mask), mask.shape)
        others = int(mask.sum()) - 1
        more = f" (and {others:,} more)" if others else ""
        return f"{self.population[population]}, year {self.time[time]}, age {self.age[age]}{more}"


def split_labels(array: object, what: str) -> tuple[NDArray[np.float64], Labels]:
    """Check a DataArray; return a copy of its values, sorted by time and age, and its labels."""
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
    time, age = _numeric_labels(array, "time", what), _numeric_labels(array, "age", what)
    population = pd.Index(array["population"].values.tolist(), name="population")
    if len({isinstance(name, str) for name in population}) > 1:
        raise HdftsError(f"{what} names some populations by text and others by number; use one.")
    for index in (time, population, age):
        if index.has_duplicates:
            twice = index[index.duplicated()][0]
            raise HdftsError(f"{what} has {index.name} {twice} more than once; keep one.")
    values = np.array(array.transpose(*DIMS).values, dtype=np.float64, order="C")
    if not time.is_monotonic_increasing:
        values = values[np.argsort(time)]
    if not age.is_monotonic_increasing:
        values = values.take(np.argsort(age), axis=2)
    labels = Labels(time.sort_values(), population, age.sort_values())
    _check_even_steps(labels.time, what)
    return values, labels


def values_like(array: object, labels: Labels, what: str) -> NDArray[np.float64]:
    """The values of `array` in the order of `labels`, which it must match exactly."""
    values, own = split_labels(array, what)
    for dim in DIMS:
        unmatched = getattr(labels, dim).symmetric_difference(getattr(own, dim), sort=False)
        if len(unmatched):
            raise HdftsError(
                f"{what} and the data differ in {dim}: only one has {list_some(unmatched)}. "
                "Select the same labels in both."
            )
    if own.population.equals(labels.population):
        return values
    return values.take(own.population.get_indexer(labels.population), axis=1)


def _numeric_labels(array: xr.DataArray, dim: str, what: str) -> pd.Index:
    if dim not in array.coords:
        raise HdftsError(f"{what} has no {dim} labels. Add them with .assign_coords({dim}=...).")
    given = array[dim].dt.year.values if array[dim].dtype.kind == "M" else array[dim].values
    numbers = np.asarray(pd.to_numeric(given, errors="coerce"), dtype=np.float64)
    if not np.isfinite(numbers).all():
        bad = given[~np.isfinite(numbers)][0]
        raise HdftsError(f"{what} has the {dim} label {str(bad)!r}; {dim} labels must be numbers.")
    whole = np.array_equal(numbers, np.round(numbers))
    return pd.Index(numbers.astype(np.int64) if whole else numbers, name=dim)


def _check_even_steps(time: pd.Index, what: str) -> None:
    steps = np.diff(time.to_numpy())
    if len(steps) and not np.allclose(steps, steps.min()):
        gap = int(np.argmax(~np.isclose(steps, steps.min())))
        raise HdftsError(
            f"{what} has a gap in its years, between {time[gap]} and {time[gap + 1]}. "
            "Years must be evenly spaced: add the missing ones, or keep one side of the gap."
        )
