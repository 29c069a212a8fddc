"""The price of a life annuity."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, overload

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.demography.rates import Diagonals, Source, history_of, whole_numbers
from hdfts.demography.results import estimate, provenance
from hdfts.demography.uncertainty import DEFAULT_PATHS
from hdfts.errors import HdftsError, check_integer, check_number

OLDEST_AGE = 150


@overload
def annuity_price(
    source: Source, year: Any, age: Any, interest: float = ..., *, level: None = ..., **options: Any
) -> xr.DataArray: ...
@overload
def annuity_price(
    source: Source, year: Any, age: Any, interest: float = ..., *, level: float, **options: Any
) -> xr.Dataset: ...
def annuity_price(  # type: ignore[misc]
    source: Source,
    year: int | Sequence[int],
    age: int | Sequence[int],
    interest: float = 0.02,
    *,
    retirement_age: int = 65,
    last_age: int = 90,
    deferred_mortality: bool = False,
    level: float | None = None,
    paths: int = DEFAULT_PATHS,
) -> xr.DataArray | xr.Dataset:
    """The present value (population,) of 1 a year, for someone of `age` in `year`.

    It is paid on each birthday after `retirement_age`, up to and including `last_age`. With
    s = max(age, retirement_age), the paper's formula is

        PV = Σₙ ₙpₛ / (1 + interest)^(n + s − age),  n = 1, …, last_age − s.

    ₙpₛ = exp(−Σ m) sums the rates along the cohort's diagonal. For a forecast, these are the
    panel's rates while they last, and the forecast ones after.

    Parameters
    ----------
    year, age
        A list of either adds a dimension of that name.
    interest
        A share a year: 0.02 is 2%.
    deferred_mortality
        Whether a buyer may die before retiring, and get nothing. In the paper, no one does.
    level, paths
        For a forecast, give a Dataset of `mean`, `lower` and `upper`: the price at the point
        forecast, and percentiles over that many whole sample paths.
    """
    panel = history_of(source)
    interest = check_number("interest (a share: 0.02 is 2%)", interest, above=-1, at_most=1)
    retirement_age = check_integer("retirement_age", retirement_age, 0, OLDEST_AGE)
    last_age = check_integer("last_age", last_age, retirement_age + 1, OLDEST_AGE)
    years, ages = whole_numbers("year", year, 0), whole_numbers("age", age, 0)
    if ages.max() > last_age:
        raise HdftsError(
            f"Payments end at age {last_age}, so there are none for someone aged {ages.max()}. "
            "Raise last_age (--last-age)."
        )
    # Axes: year, the buyer's age, and the age lived through before each birthday.
    sold_in, sold_at, lived = np.meshgrid(years, ages, np.arange(last_age), indexing="ij")
    paid = lived >= np.maximum(sold_at, retirement_age)
    at_risk = lived >= sold_at if deferred_mortality else paid
    discount = np.where(paid, (1 + interest) ** np.minimum(sold_at - lived - 1, 0), 0)
    cohorts = (sold_in - sold_at)[at_risk]
    diagonals = Diagonals(source, cohorts, lived[at_risk]) if at_risk.any() else None

    def price(path: Array | None) -> Array:
        rates = np.zeros((*lived.shape, panel.shape[1]))
        if diagonals is not None:
            rates[at_risk] = diagonals.rates(path)
        return np.einsum("yan,yanp->yap", discount, np.exp(-rates.cumsum(axis=2)))

    return estimate(
        source,
        price,
        {"year": years, "age": ages, "population": panel.labels.population},
        name="price",
        asked={"year": year, "age": age},
        attrs=provenance(
            source, interest=interest, retirement_age=retirement_age, last_age=last_age
        ),
        level=level,
        paths=paths,
    )
