"""The price of a life annuity."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, overload

import numpy as np
import xarray as xr

from hdfts.arrays import Array, Mask
from hdfts.demography.diagonals import Diagonals, check_whole_labels
from hdfts.demography.payments import Payments, YieldCurve
from hdfts.demography.rates import Integers, Source, history_of, whole_numbers
from hdfts.demography.results import estimate, provenance
from hdfts.demography.single_ages import (
    EARLIEST_SPLICE,
    LAST_AGE,
    LATEST_SPLICE,
    closed_end,
    on_single_ages,
    splice_age,
)
from hdfts.demography.uncertainty import Levels
from hdfts.errors import HdftsError, HdftsWarning, check_integer
from hdfts.panel import FunctionalPanel

OLDEST_AGE = 150
# Shares of a price: lost to the default last age; resting on rates that were not given; and
# falling after the last year, whose rates then stay.
MUCH_CUT, MUCH_ASSUMED, MUCH_HELD = 0.05, 1 / 3, 0.01


class _Unstated(int):
    """A default that the caller may not have thought about."""


PAPERS_LAST_AGE = _Unstated(90)


@overload
def annuity_price(
    source: Source, year: Any, age: Any, interest: Any = ..., *, level: None = ..., **options: Any
) -> xr.DataArray: ...
@overload
def annuity_price(
    source: Source, year: Any, age: Any, interest: Any = ..., *, level: Levels, **options: Any
) -> xr.Dataset: ...
def annuity_price(  # type: ignore[misc]
    source: Source,
    year: int | Sequence[int],
    age: int | Sequence[int],
    interest: float | Sequence[float] | Mapping[float, float] = 0.02,
    *,
    retirement_age: int = 65,
    last_age: int | None = PAPERS_LAST_AGE,
    deferred_mortality: bool = False,
    due: bool = False,
    frequency: int = 1,
    level: Levels | None = None,
    paths: int | None = None,
    by_path: bool = False,
) -> xr.DataArray | xr.Dataset:
    """The present value (population,) of 1 a year, for someone of `age` in `year`.

    By default it is paid on each birthday after `retirement_age`, up to and including `last_age`.
    With s = max(age, retirement_age), that is the paper's formula,

        PV = Σₙ ₙpₛ / (1 + interest)^(n + s − age),  n = 1, …, last_age − s.

    ₙpₛ = exp(−Σ m) sums the rates along the cohort's diagonal. For a forecast, these are the
    panel's rates while they last, and the forecast ones after. Groups of ages are split, and an
    annuity that outlasts the ages follows `extend_ages`.

    Parameters
    ----------
    year, age
        A list of either adds a dimension of that name.
    interest
        A share a year: 0.02 is 2%. A yield curve is a list of spot rates for terms of 1, 2, …
        years, or a mapping from term to rate. It is linear between terms, and flat beyond them.
    retirement_age
        The age from which the annuity runs, for a buyer who is younger.
    last_age
        The age at which the payments stop, or None for life. If it is not given, a warning says
        when stopping at 90 cuts over 5% from the price.
    deferred_mortality
        Whether a buyer may die before retiring, and get nothing. In the paper, no one does.
    due
        Pay at the start of each period, not in arrears at its end.
    frequency
        The number of payments a year: 12 pays a twelfth each month.
    level, paths, by_path
        As in `life_expectancy`.
    """
    panel, curve = history_of(source), YieldCurve.of(interest)
    is_unstated = isinstance(last_age, _Unstated)
    retirement_age = check_integer(
        "retirement_age", retirement_age, 0, LAST_AGE if last_age is None else OLDEST_AGE
    )
    if due not in (True, False):
        raise HdftsError(f"due must be True or False, not {due!r}.")
    if last_age is not None:
        last_age = check_integer("last_age", last_age, retirement_age + 1, OLDEST_AGE)
    years, ages = (
        whole_numbers("year", year, 0),
        whole_numbers("age", age, 0, None if last_age else LAST_AGE),
    )
    if last_age is not None and ages.max() > last_age:
        raise HdftsError(
            f"Payments end at age {last_age}, so there are none for someone aged {ages.max()}. "
            "Raise last_age, or give None for life (--last-age life)."
        )
    payments = partial(
        Payments.of,
        ages,
        curve,
        retirement_age,
        deferred_mortality=deferred_mortality,
        due=bool(due),
        frequency=check_integer("frequency (payments a year)", frequency, 1, 365),
    )

    def annuity(until: int | None) -> _Annuity:
        stop = LAST_AGE + 1 if until is None else until
        return _Annuity(source, years, ages, payments(stop, for_life=until is None))

    chosen = annuity(last_age)
    chosen.warn_of_assumed_rates()
    if last_age is not None:
        _warn_of_cut(chosen, last_age, partial(annuity, None) if is_unstated else None)
    terms = {"retirement_age": retirement_age, "last_age": last_age or "life"}
    terms |= {"timing": "due" if due else "arrears", "frequency": frequency}
    return estimate(
        chosen.diagonals,
        chosen.price,
        {"year": years, "age": ages, "population": panel.labels.population},
        name="price",
        asked={"year": year, "age": age},
        attrs=provenance(source, interest=curve.describe(), **terms),
        level=level,
        paths=paths,
        by_path=by_path,
    )


class _Annuity:
    """Payments, and the rates that buyers of some `ages` in some `years` will meet."""

    def __init__(self, source: Source, years: Integers, ages: Integers, payments: Payments) -> None:
        panel = history_of(source)
        check_whole_labels(panel)
        self.ages, self._payments, self._panel = ages, payments, panel
        sold_in, sold_at, lived = np.meshgrid(years, ages, payments.lived, indexing="ij")
        self._years = sold_in - sold_at + lived
        self._at_risk = np.broadcast_to(payments.at_risk, lived.shape)
        needed, for_life = lived[self._at_risk], payments.onward is not None
        self._splice = OLDEST_AGE
        outlasts = needed.max(initial=0) >= closed_end(panel)
        self._is_held = outlasts and panel.open_age and closed_end(panel) < EARLIEST_SPLICE
        if for_life or (outlasts and not self._is_held):
            self._splice = splice_age(panel)
            source = on_single_ages(source, LAST_AGE, since=years.min())
        elif (np.diff(panel.ages) > 1).any():
            source = on_single_ages(source, since=years.min())
        cohorts = (sold_in - sold_at)[self._at_risk]
        self.diagonals = Diagonals(source, cohorts, needed, hold_last_year=for_life)
        self._values = self._by_year(self.diagonals.point())[0]

    @property
    def central(self) -> Array:
        """The prices (year, age, population) at the observed or point forecast rates."""
        return np.asarray(self._values.sum(axis=2))

    def price(self, rates: Array) -> Array:
        """Prices (path, year, age, population) from the diagonals' rates on some paths."""
        return np.asarray(self._by_year(rates).sum(axis=3))

    def warn_of_assumed_rates(self) -> None:
        """Say if much of a price lies past the last year, or past the given ages."""
        lived, end = self._payments.lived, self.diagonals.last_year
        held = self._share((self._years > end) & (lived < LAST_AGE))
        if held.max() > MUCH_HELD:
            advice = self.diagonals.advice(self._years[..., lived < LAST_AGE].max())
            found = (
                f"The rates end in {end}, before {held.max():.0%} of an annuity's value is paid."
            )
            if held.max() > MUCH_ASSUMED:
                raise HdftsError(f"{found} {advice}")
            _warn(f"{found} They are taken to fall no further, which lowers the price. {advice}")
        if self._is_held:
            _warn(
                f"The open age group is too young to extend, so its rate stands at every age from "
                f"{closed_end(self._panel)}, which misstates the price."
                + _to_extend_less(self._panel)
            )
        extended = self._share(lived >= self._splice).max(axis=0)
        if extended.max() > MUCH_ASSUMED:
            _warn(
                f"{extended.max():.0%} of the price at age {self.ages[extended.argmax()]} rests on "
                f"Kannisto's curve, which extends the rates from age {self._splice}."
                + (_to_extend_less(self._panel) if self._splice < LATEST_SPLICE else "")
            )

    def _by_year(self, rates: Array) -> Array:
        met = np.zeros((len(rates), *self._at_risk.shape, rates.shape[2]))
        met[:, self._at_risk] = rates
        return self._payments.values(met)

    def _share(self, part: Mask) -> Array:
        """The share (year, age) of all populations' value that is paid in `part` of the years."""
        values = np.nansum(self._values, axis=3)
        return np.asarray((values * part).sum(axis=2) / np.maximum(values.sum(axis=2), 1e-300))


def _to_extend_less(panel: FunctionalPanel) -> str:
    last = panel.labels.age[-1]
    if panel.open_age:
        return f" If the data go past the open age of {last}, close them later (--max-age)."
    return f" If {last} stands for all older ages, say so with .close_ages({last}) (--max-age)."


def _warn_of_cut(chosen: _Annuity, last_age: int, for_life: Callable[[], _Annuity] | None) -> None:
    """Say if a buyer gets nothing, or much less than `for_life` would give."""
    remedy = "For life, give last_age=None (--last-age life)"
    if chosen.ages.max() == last_age:
        _warn(f"Payments end at last_age={last_age}, so a buyer of that age gets none. {remedy}.")
    elif for_life is not None:
        try:
            with warnings.catch_warnings(action="ignore", category=HdftsWarning):
                whole = for_life().central
        except HdftsError:
            return  # the rates that were asked for are sound, and these were not asked for
        lost = np.nansum(whole - chosen.central, axis=2) / np.maximum(
            np.nansum(whole, axis=2), 1e-300
        )
        cut = lost.max(axis=0)
        if cut.max() > MUCH_CUT:
            _warn(
                f"Payments end at last_age={last_age}, as in the paper, which cuts about "
                f"{cut.max():.0%} from the price at age {chosen.ages[cut.argmax()]}. {remedy}; "
                f"or give {last_age} yourself, to keep it with no warning."
            )


def _warn(message: str) -> None:
    warnings.warn(message, HdftsWarning, stacklevel=4)
