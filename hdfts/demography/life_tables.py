"""Period and cohort life tables, and life expectancy."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any, overload

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.demography.columns import expectancy_column, life_table_columns
from hdfts.demography.diagonals import Diagonals, check_whole_labels
from hdfts.demography.oldest_ages import OLD_AGE, close_oldest_ages
from hdfts.demography.rates import Curves, Source, history_of, observed_rates, whole_numbers
from hdfts.demography.results import drop_single, estimate, labelled, provenance
from hdfts.demography.separation import SEXES, Separation
from hdfts.demography.uncertainty import Levels, Rates, path_bounds, path_count
from hdfts.errors import HdftsError, HdftsWarning, check_number, list_some
from hdfts.forecasting.forecast import Forecast, checked_levels

BOUNDED_COLUMNS = ("lx", "ex")
COUNTED_COLUMNS = ("lx", "dx", "Lx", "Tx")
# A last age from here on is most likely an open group, even if it is not marked as one.
USUAL_OPEN_AGE = 90


def life_table(
    source: Source,
    sex: str | None = None,
    *,
    cohort: int | Sequence[int] | None = None,
    a0: str | float = "coale-demeny",
    radix: float = 1,
    level: Levels | None = None,
    paths: int | None = None,
) -> xr.Dataset:
    """Life tables mx, qx, lx, dx, Lx, Tx and ex (time, population, age) of a panel or forecast.

    In an age group of width n, qₓ = min(1, n mₓ / (1 + (n − aₓ) mₓ)) and Lₓ = dₓ / mₓ. The last
    age is an open group, in which qₓ = 1. The defaults are those of R's `demography::lifetable`.
    A year for which a population has no data gives NaN, even if its curve was filled in.
    For a table to age 120, pass `extend_ages(source)`.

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
        For a forecast, add lx_lower, lx_upper, ex_lower and ex_upper: intervals from whole
        sample paths, as in `life_expectancy`.

    Examples
    --------
    >>> import hdfts
    >>> rates = xr.DataArray([[[0.25, 0.25]]], dict(time=[2020], population=["A"], age=[90, 91]))
    >>> life_table(hdfts.FunctionalPanel(rates, "rate")).ex.values.round(6)
    array([[[4., 4.]]])
    """
    radix = check_number("radix", radix, above=0)
    separation = _separation(source, sex, a0)
    curves = _TableRates(source, cohort, None)

    def columns(rates: Array) -> dict[str, Array]:
        table = life_table_columns(curves.by_age(rates), curves.ages, separation)
        for name in COUNTED_COLUMNS:
            table[name] *= radix
        return {name: np.moveaxis(column, 0, -1) for name, column in table.items()}

    def bounded(rates: Array) -> Array:
        table = columns(rates)
        return np.stack([table[name] for name in BOUNDED_COLUMNS], axis=1)

    table = {name: column[0] for name, column in columns(curves.rates.point()).items()}
    attrs = provenance(source, sex=_one_sex(separation), a0=a0)
    if level is not None:
        levels, shape = checked_levels(level), (len(BOUNDED_COLUMNS), *table["ex"].shape)
        count = path_count(curves.rates, paths, levels)
        bounds = path_bounds(curves.rates, bounded, shape, levels, count)
        for at, name in enumerate(BOUNDED_COLUMNS):
            table |= {f"{name}_{side}": bound[at] for side, bound in bounds.items()}
        attrs |= {"level": levels[0], "paths": count}
    variables = {name: (list(curves.coords), column) for name, column in table.items()}
    dataset = xr.Dataset(variables, labelled(source, curves.coords), attrs)
    return drop_single(dataset, {"cohort": cohort})


@overload
def life_expectancy(
    source: Source, age: Any = ..., *, level: None = ..., **options: Any
) -> xr.DataArray: ...
@overload
def life_expectancy(
    source: Source, age: Any = ..., *, level: Levels, **options: Any
) -> xr.Dataset: ...
def life_expectancy(  # type: ignore[misc]
    source: Source,
    age: float | Sequence[float] | None = None,
    *,
    sex: str | None = None,
    cohort: int | Sequence[int] | None = None,
    a0: str | float = "coale-demeny",
    level: Levels | None = None,
    paths: int | None = None,
    by_path: bool = False,
) -> xr.DataArray | xr.Dataset:
    """The years left to live at `age` (time, population); by default at the first age.

    A list of ages adds the dimension `age`. `sex`, `cohort` and `a0` are as in `life_table`.

    Parameters
    ----------
    level
        For a forecast, give a Dataset of `mean`, `lower` and `upper`: the value at the point
        forecast, and percentiles over whole sample paths. Further levels add `lower_95` and so on.
    by_path
        For a forecast, give the value on each sample path, along the dimension `path`.
    paths
        How many. The default is 400 for levels up to 95. For higher ones and `by_path` it is
        80,000, or fewer where each path has over 6,000 rates that count.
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
    curves = _TableRates(source, cohort, None if wanted is None else wanted.min())
    rows = [0] if wanted is None else np.searchsorted(curves.ages, wanted.astype(float)).tolist()

    def expectancy(rates: Array) -> Array:
        column = expectancy_column(curves.by_age(rates), curves.ages, separation, rows)
        return np.moveaxis(column, 0, -1)

    return estimate(
        curves.rates,
        expectancy,
        curves.coords | {"age": curves.coords["age"][rows]},
        name="ex",
        asked={"cohort": cohort, "age": age},
        attrs=provenance(source, sex=_one_sex(separation), a0=a0),
        level=level,
        paths=paths,
        by_path=by_path,
    )


class _TableRates:
    """The `rates` that a set of life tables is built from, and the tables' labels."""

    def __init__(self, source: Source, cohort: Any, first_age: float | None) -> None:
        panel = history_of(source)
        cohorts = None if cohort is None else whole_numbers("cohort", cohort, 0)
        if cohorts is not None:
            check_whole_labels(panel)
        if first_age is None:
            first_age = 0 if cohorts is None else panel.labels.time[0] - cohorts.min()
        # The rule for ages 1 to 4 reads the infant rate.
        if first_age == 1 and cohorts is None and list(panel.ages[:3]) == [0, 1, 5]:
            first_age = 0
        first = min(int(np.searchsorted(panel.ages, first_age)), len(panel.ages) - 1)
        self.ages = panel.ages[first:]
        self.coords: dict[str, Any] = {
            **({"time": source.labels.time} if cohorts is None else {"cohort": cohorts}),
            "population": panel.labels.population,
            "age": panel.labels.age[first:],
        }
        self._single_ages = np.arange(self.ages[0], self.ages[-1] + 1).astype(np.int64)
        self.rates: Rates
        if cohorts is not None:
            born, aged = np.meshgrid(cohorts, self._single_ages)
            self.rates = Diagonals(source, born.ravel(), aged.ravel())
        elif isinstance(source, Forecast):
            self.rates = Curves(source, first)
        else:
            used = np.broadcast_to(panel.ages >= self.ages[0], (panel.shape[0], panel.shape[2]))
            self.rates = Curves(source, first, observed_rates(panel, used))
        self._check_open_group(self.by_age(self.rates.point())[:, 0], panel.open_age)

    def by_age(self, rates: Array) -> Array:
        """Some paths of `self.rates`, as (age, path, time or cohort, population)."""
        if "cohort" in self.coords:
            singles = rates.reshape(len(rates), len(self._single_ages), -1, rates.shape[-1])
            starts = np.searchsorted(self._single_ages, self.ages)
            widths = np.diff(starts, append=len(self._single_ages))
            rates = np.moveaxis(np.add.reduceat(singles, starts, axis=1), 1, -1) / widths
        # A path of observed rates in a small population may have no deaths at the last age.
        if isinstance(self.rates.source, Forecast) and not rates[..., -1].all():
            rates, _ = close_oldest_ages(rates, self.ages, None)
        return np.moveaxis(rates, -1, 0).copy()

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
        is_cut = last_age < USUAL_OPEN_AGE and last_age != OLD_AGE  # 85+ is usual too
        if not is_open and is_cut and still_rising:
            warnings.warn(
                f"The rates stop at age {last_age} while still rising. The life table keeps that "
                "rate for all older ages, which overstates life expectancy. To shorten a panel, "
                "use .close_ages() rather than .sel(); or add the older ages with extend_ages "
                "(--extend-to).",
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
