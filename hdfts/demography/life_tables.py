"""Period and cohort life tables, and life expectancy."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any, overload

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.demography.columns import expectancy_column, life_table_columns
from hdfts.demography.oldest_ages import OLD_AGE, close_oldest_ages
from hdfts.demography.rates import (
    Diagonals,
    Source,
    history_of,
    observed_rates,
    point_path,
    span_of,
    whole_numbers,
)
from hdfts.demography.results import drop_single, estimate, labelled, provenance
from hdfts.demography.separation import SEXES, Separation
from hdfts.demography.uncertainty import DEFAULT_PATHS, path_bounds
from hdfts.errors import HdftsError, HdftsWarning, check_number, list_some
from hdfts.forecasting.forecast import Forecast
from hdfts.panel.scales import convert

BOUNDED_COLUMNS = ("lx", "ex")
COUNTED_COLUMNS = ("lx", "dx", "Lx", "Tx")


def life_table(
    source: Source,
    sex: str | None = None,
    *,
    cohort: int | Sequence[int] | None = None,
    a0: str | float = "coale-demeny",
    radix: float = 1,
    level: float | None = None,
    paths: int = DEFAULT_PATHS,
) -> xr.Dataset:
    """Life tables mx, qx, lx, dx, Lx, Tx and ex (time, population, age) of a panel or forecast.

    In an age group of width n, qₓ = min(1, n mₓ / (1 + (n − aₓ) mₓ)) and Lₓ = dₓ / mₓ. The last
    age is an open group, in which qₓ = 1. The defaults are those of R's `demography::lifetable`.
    A year for which a population has no data gives NaN, even if its curve was filled in.

    Parameters
    ----------
    sex
        `female`, `male` or `total`, which sets aₓ under age 5. By default, each population's own.
    cohort
        Years of birth. Their tables take the place of the years' tables, start at the first age
        at which all of them are in the data, and run from observed years into forecast ones.
    a0
        The part of a year lived by infants who die: a number, `coale-demeny`, or
        `andreev-kingkade` as in the Human Mortality Database.
    radix
        lₓ at the first age.
    level, paths
        For a forecast, add lx_lower, lx_upper, ex_lower and ex_upper: intervals of `level` per
        cent from that many whole sample paths.

    Examples
    --------
    >>> import hdfts
    >>> rates = xr.DataArray([[[0.25, 0.25]]], dict(time=[2020], population=["A"], age=[90, 91]))
    >>> life_table(hdfts.FunctionalPanel(rates, "rate")).ex.values.round(6)
    array([[[4., 4.]]])
    """
    radix = check_number("radix", radix, above=0)
    separation = _separation(source, sex, a0)
    curves = _Curves(source, cohort, None)

    def columns(path: Array | None) -> dict[str, Array]:
        table = life_table_columns(curves.rates(path), curves.ages, separation)
        for name in COUNTED_COLUMNS:
            table[name] *= radix
        return {name: np.moveaxis(column, 0, -1) for name, column in table.items()}

    def bounded(path: Array) -> Array:
        table = columns(path)
        return np.stack([table[name] for name in BOUNDED_COLUMNS])

    table = columns(point_path(source))
    attrs = provenance(source, sex=_one_sex(separation), a0=a0)
    if level is not None:
        shape = (len(BOUNDED_COLUMNS), *table["ex"].shape)
        lower, upper = path_bounds(source, bounded, shape, level, paths)
        for at, name in enumerate(BOUNDED_COLUMNS):
            table |= {f"{name}_lower": lower[at], f"{name}_upper": upper[at]}
        attrs |= {"level": level, "paths": paths}
    variables = {name: (list(curves.coords), column) for name, column in table.items()}
    dataset = xr.Dataset(variables, labelled(source, curves.coords), attrs)
    return drop_single(dataset, {"cohort": cohort})


@overload
def life_expectancy(
    source: Source, age: Any = ..., *, level: None = ..., **options: Any
) -> xr.DataArray: ...
@overload
def life_expectancy(
    source: Source, age: Any = ..., *, level: float, **options: Any
) -> xr.Dataset: ...
def life_expectancy(  # type: ignore[misc]
    source: Source,
    age: float | Sequence[float] | None = None,
    *,
    sex: str | None = None,
    cohort: int | Sequence[int] | None = None,
    a0: str | float = "coale-demeny",
    level: float | None = None,
    paths: int = DEFAULT_PATHS,
) -> xr.DataArray | xr.Dataset:
    """The years left to live at `age` (time, population); by default at the first age.

    A list of ages adds the dimension `age`. `sex`, `cohort` and `a0` are as in `life_table`.
    With a `level`, a forecast gives a Dataset of `mean`, `lower` and `upper`: the value at the
    point forecast, and percentiles over `paths` whole sample paths.
    """
    separation = _separation(source, sex, a0)
    known = history_of(source).labels.age
    wanted = None if age is None else np.atleast_1d(np.asarray(age, dtype=object))
    if wanted is not None and (
        wanted.ndim > 1 or not len(wanted) or not all(map(known.__contains__, wanted))
    ):
        raise HdftsError(
            f"No age or age group starts at {age!r}. Choose from: {list_some(known)}, "
            f"up to {known[-1]}."
        )
    curves = _Curves(source, cohort, None if wanted is None else wanted.min())
    rows = [0] if wanted is None else np.searchsorted(curves.ages, wanted.astype(float))

    def expectancy(path: Array | None) -> Array:
        return np.moveaxis(
            expectancy_column(curves.rates(path), curves.ages, separation)[rows], 0, -1
        )

    return estimate(
        source,
        expectancy,
        curves.coords | {"age": curves.coords["age"][rows]},
        name="ex",
        asked={"cohort": cohort, "age": age},
        attrs=provenance(source, sex=_one_sex(separation), a0=a0),
        level=level,
        paths=paths,
    )


class _Curves:
    """The rates (age, time or cohort, population) that a set of life tables is built from."""

    def __init__(self, source: Source, cohort: Any, first_age: float | None) -> None:
        panel = history_of(source)
        cohorts = None if cohort is None else whole_numbers("cohort", cohort, 0)
        if first_age is None:
            first_age = 0 if cohorts is None else span_of(source).time[0] - cohorts.min()
        # The rule for ages 1 to 4 reads the infant rate.
        if first_age == 1 and cohorts is None and list(panel.ages[:3]) == [0, 1, 5]:
            first_age = 0
        self._first = min(int(np.searchsorted(panel.ages, first_age)), len(panel.ages) - 1)
        self._scale = panel.scale
        self._diagonals = None
        self.ages = panel.ages[self._first :]
        self.coords: dict[str, Any] = {
            **({"time": source.labels.time} if cohorts is None else {"cohort": cohorts}),
            "population": panel.labels.population,
            "age": panel.labels.age[self._first :],
        }
        if cohorts is not None:
            self._single_ages = np.arange(self.ages[0], self.ages[-1] + 1).astype(np.int64)
            born, aged = np.meshgrid(cohorts, self._single_ages)
            self._diagonals = Diagonals(source, born.ravel(), aged.ravel())
        elif not isinstance(source, Forecast):
            used = np.broadcast_to(panel.ages >= self.ages[0], (panel.shape[0], panel.shape[2]))
            self._observed = np.where(panel.missing[..., None], np.nan, observed_rates(panel, used))
        self._check_open_group(self.rates(point_path(source)), panel.open_age)

    def rates(self, path: Array | None) -> Array:
        """The rates, given a forecast's future `path` (time, population, age) on its own scale."""
        rates = self._as_given(path)
        # A path of observed rates in a small population may have no deaths at the last age.
        if path is not None and not rates[-1].all():
            closed, _ = close_oldest_ages(np.moveaxis(rates, 0, -1), self.ages, None)
            return np.moveaxis(closed, -1, 0)
        return rates

    def _as_given(self, path: Array | None) -> Array:
        if self._diagonals is None:
            rates = self._observed if path is None else convert(path, self._scale, "rate")
            return np.moveaxis(rates[..., self._first :], -1, 0).copy()
        singles = self._diagonals.rates(path)
        singles = singles.reshape(len(self._single_ages), -1, singles.shape[-1])
        starts = np.searchsorted(self._single_ages, self.ages)
        widths = np.diff(starts, append=len(singles))
        return np.add.reduceat(singles, starts, axis=0) / widths[:, None, None]

    def _check_open_group(self, rates: Array, is_open: bool) -> None:
        last_age = self.coords["age"][-1]
        if (rates[-1] == 0).any():
            dim, times = next(iter(self.coords.items()))
            time, population = np.argwhere(rates[-1] == 0)[0]
            raise HdftsError(
                f"No one dies in the last age group ({self.coords['population'][population]}, "
                f"{dim} {times[time]}, age {last_age}), so its life table has no end. "
                "Pool more ages with .close_ages() (--max-age), or smooth the rates."
            )
        still_rising = len(rates) > 1 and np.mean(rates[-1] > rates[-2] * (1 + 1e-9)) > 0.5
        if not is_open and last_age < OLD_AGE and still_rising:
            warnings.warn(
                f"The rates stop at age {last_age} while still rising. The life table keeps that "
                "rate for all older ages, which overstates life expectancy. To shorten a panel, "
                "use .close_ages() rather than .sel().",
                HdftsWarning,
                stacklevel=4,
            )


def _separation(source: Source, sex: str | None, a0: str | float) -> Separation:
    panel = history_of(source)
    by_sex = panel.by_sex()
    if sex is not None and len(by_sex) > 1:
        raise HdftsError(
            "These populations differ in sex, and each takes its own sex's rules. Leave out sex, "
            "or pick one first with .sel(sex=...)."
        )
    sexes = np.empty(panel.shape[1], dtype=object)
    for stated, positions in by_sex.items():
        sexes[positions] = str(sex) if sex is not None else stated if stated in SEXES else "total"
    return Separation(tuple(sexes), a0)


def _one_sex(separation: Separation) -> str | None:
    return separation.sexes[0] if len(set(separation.sexes)) == 1 else None
