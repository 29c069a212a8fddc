"""What an annuity pays and when, and what that is worth today."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.arrays import Array, Mask
from hdfts.demography.rates import Integers
from hdfts.errors import HdftsError, check_number


@dataclass(frozen=True, eq=False)
class YieldCurve:
    """Yearly compounded spot `rates` at `terms` in years: linear between them, and flat beyond."""

    terms: Array
    rates: Array

    @classmethod
    def of(cls, interest: Any) -> YieldCurve:
        """From one rate, the rates for terms of 1, 2, … years, or a mapping from term to rate."""
        if isinstance(interest, xr.DataArray):
            interest = interest.to_series() if interest.indexes else interest.values
        if isinstance(interest, Mapping | pd.Series):
            pairs = list(interest.items())
        else:
            pairs = list(enumerate(np.atleast_1d(np.asarray(interest, dtype=object)), start=1))
        terms = [term for term, _ in pairs]
        are_terms = all(isinstance(term, numbers.Real) and 0 < float(term) < 1e3 for term in terms)
        if not terms or not are_terms or len(set(terms)) < len(terms):
            raise HdftsError(
                "A yield curve needs distinct terms, in years above 0, as in {1: 0.02, 10: 0.03}. "
                "A plain list stands for the terms 1, 2, and so on."
            )
        name = "interest (a share: 0.02 is 2%)"
        checked = sorted((float(term), check_number(name, rate, -1, 1)) for term, rate in pairs)
        return cls(*np.transpose(checked))

    def discount(self, years: Array | Integers) -> Array:
        """What 1 is worth, `years` before it is paid."""
        return np.asarray((1 + np.interp(years, self.terms, self.rates)) ** -years)

    def describe(self) -> float | str:
        """The flat rate, or the curve as text."""
        if len(self.rates) == 1:
            return float(self.rates[0])
        return ",".join(f"{t:g}={rate:g}" for t, rate in zip(self.terms, self.rates, strict=True))


@dataclass(frozen=True, eq=False)
class Payments:
    """1 a year, in equal parts, to buyers of several ages.

    Attributes
    ----------
    lived
        The years of age that any buyer lives through while the annuity runs.
    at_risk
        Marks (buyer, lived) those in which a death ends it.
    worth
        The discounted payments (part, buyer, lived) within each year.
    onward
        For life: a year's discount (buyer,) in the last year of `lived`, which then repeats.
    """

    lived: Integers
    at_risk: Mask
    worth: Array
    due: bool
    onward: Array | None

    @classmethod
    def of(
        cls,
        ages: Integers,
        curve: YieldCurve,
        start: int,
        stop: int,
        *,
        for_life: bool,
        deferred_mortality: bool,
        due: bool,
        frequency: int,
    ) -> Payments:
        """Paid in the years of age from `start`, or the buyer's, to `stop` − 1 or for life."""
        lived = np.arange(ages.min(), stop)
        waited = lived - ages[:, None]
        is_paid = (waited >= 0) & (lived >= start)
        parts = (np.arange(frequency) + (not due))[:, None, None] / frequency
        worth = is_paid * curve.discount(np.maximum(waited, 0) + parts) / frequency
        onward = curve.discount(stop - ages) / curve.discount(stop - ages - 1) if for_life else None
        return cls(lived, waited >= 0 if deferred_mortality else is_paid, worth, due, onward)

    def values(self, rates: Array) -> Array:
        """Each year's expected present value, like `rates` (..., buyer, lived, population).

        The force of mortality is constant within a year of age, and zero where not `at_risk`.
        """
        values, within = np.exp(-rates.cumsum(axis=-2)), self.worth[0, ..., None]
        if self.due or len(self.worth) > 1:
            # Horner's rule, back from those who are alive at the year's end.
            earlier = np.exp(rates / len(self.worth))
            for part in self.worth[1:]:
                within = within * earlier + part[..., None]
            within = within * earlier if self.due else within
        values *= within
        if self.onward is not None:
            ratio = self.onward[:, None] * np.exp(-rates[..., -1, :])
            if (ratio >= 1).any():
                raise HdftsError(
                    "At this interest, and with so few deaths at the oldest ages, an annuity for "
                    "life has no finite price. Give a last_age (--last-age)."
                )
            values[..., -1, :] /= 1 - ratio
        return np.asarray(values)
