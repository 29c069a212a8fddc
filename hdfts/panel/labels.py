"""The labels of a time × population × age array, and their wording."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hdfts.arrays import Mask
from hdfts.panel.time_axis import name_of_step, write_time, years_a_step

DIMS = ("time", "population", "age")
ALL_SEXES = "total"


class Names(NamedTuple):
    """The user's own words for the axes and the value, for figures and messages."""

    time: str = "year"
    population: str = "population"
    age: str = "age"
    value: str = "rate"

    @classmethod
    def usual(cls, scale: str, is_dated: bool) -> Names:
        """The words that stand where the user gave none."""
        return cls("date" if is_dated else "year", value="value" if scale == "identity" else "rate")


@dataclass(frozen=True, eq=False)
class Labels:
    """Evenly spaced times, distinct populations and increasing ages.

    Times are dates if there is a `frequency`, and numbers if not. Where populations differ in
    sex, `region` and `sex` run along `population`. `basis` notes the basis that the curves were
    fitted on, which `.fda` checks before use.
    """

    time: pd.Index
    population: pd.Index
    age: pd.Index
    frequency: pd.DateOffset | None = None
    region: pd.Index | None = None
    sex: pd.Index | None = None
    names: Names = Names()  # noqa: RUF009 (immutable)
    basis: str | None = None

    @property
    def is_dated(self) -> bool:
        """Whether the times are dates, several a year."""
        return self.frequency is not None

    @property
    def step(self) -> Any:
        """Years from one time to the next."""
        if self.frequency is not None:
            return years_a_step(self.frequency)
        return self.time[1] - self.time[0] if len(self.time) > 1 else 1

    @property
    def step_name(self) -> str:
        """What one time is called: `year`, `day`, `month` and so on."""
        return self.names.time if self.frequency is None else name_of_step(self.frequency)

    @property
    def years(self) -> pd.Index:
        """The times if they are numbers, or else each date's calendar year."""
        return self.time.year if self.is_dated else self.time

    @property
    def regions(self) -> pd.Index:
        """Each population's region, which is the population itself unless the sexes differ."""
        return self.population if self.region is None else self.region

    @property
    def population_noun(self) -> str:
        """What one population is called. A word for a region does not fit one sex of it."""
        return self.names.population if self.sex is None else "population"

    @property
    def span(self) -> str:
        """The first and last time, as in "1975 to 2020"."""
        return f"{write_time(self.time[0])} to {write_time(self.time[-1])}"

    def future(self, horizon: int) -> Labels:
        """The labels of the `horizon` steps after the last time."""
        if self.frequency is None:
            time = self.time[-1] + self.step * np.arange(1, horizon + 1)
        else:
            dates = pd.date_range(self.time[-1], periods=horizon + 1, freq=self.frequency)
            time = dates.as_unit("us").to_numpy()[1:]
        return replace(self, time=pd.Index(time, name="time"))

    def with_populations(self, names: Sequence[Any] | pd.Index) -> Labels:
        """The same times and ages for other populations, which do not differ in sex."""
        return replace(self, population=pd.Index(names, name="population"), region=None, sex=None)

    def with_sexes(self, regions: Sequence[Any], sexes: Sequence[str]) -> Labels:
        """The same times and ages for populations that are each one sex of one region."""
        names = [
            str(region) if sex == ALL_SEXES else f"{region} ({sex})"
            for region, sex in zip(regions, sexes, strict=True)
        ]
        return replace(
            self.with_populations(names),
            region=pd.Index(regions, name="region"),
            sex=pd.Index(sexes, name="sex"),
        )

    def attach(
        self, values: NDArray[Any], dims: tuple[str, ...] = DIMS, **attrs: Any
    ) -> xr.DataArray:
        """Label `values`. Dimensions other than time, population and age are numbered from 1."""
        coords: dict[str, Any] = {
            dim: getattr(self, dim) if dim in DIMS else np.arange(1, size + 1)
            for dim, size in zip(dims, values.shape, strict=True)
        }
        if self.basis and "age" in dims:
            coords["age"] = ("age", self.age, {"basis": self.basis})
        if self.region is not None and self.sex is not None and "population" in dims:
            coords["region"] = ("population", self.region.to_numpy())
            coords["sex"] = ("population", self.sex.to_numpy())
        return xr.DataArray(values, coords=coords, dims=dims, attrs=attrs)

    def table(self, columns: Mapping[str, NDArray[Any]]) -> pd.DataFrame:
        """(time, population, age) arrays with one row a cell. Names are categories.

        Where populations differ in sex, `population` is the region, and `sex` follows it.
        """
        times, populations, ages = len(self.time), len(self.population), len(self.age)
        rows = np.tile(np.repeat(np.arange(populations, dtype=np.int32), ages), times)

        def along_population(labels: pd.Index) -> Any:
            codes, distinct = pd.factorize(labels)
            names = pd.Categorical.from_codes(codes.astype(np.int32)[rows], distinct)
            return np.asarray(names) if labels.dtype.kind in "iu" else names

        keys = {
            "time": np.repeat(self.time.to_numpy(), populations * ages),
            "population": along_population(self.regions),
            **({} if self.sex is None else {"sex": along_population(self.sex)}),
            "age": np.tile(self.age.to_numpy(), times * populations),
        }
        cells = {name: part.ravel() for name, part in columns.items()}
        return pd.DataFrame(keys | cells, copy=False)

    def name_first(self, mask: Mask) -> str:
        """Name the first marked cell of a (time, population[, age]) mask, and count the others."""
        time, population, *age = np.unravel_index(np.argmax(mask), mask.shape)
        others = int(mask.sum()) - 1
        return (
            f"{self.population[population]}, {self.names.time} {write_time(self.time[time])}"
            + (f", {self.names.age} {self.age[age[0]]}" if age else "")
            + (f" (and {others:,} more)" if others else "")
        )
