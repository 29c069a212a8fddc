"""Deaths and exposures, with the small counts of which statistical offices give only a bound."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaln, pdtr

from hdfts.arrays import Array, Mask
from hdfts.smoothing.exposure import working_exposure
from hdfts.smoothing.grid import Grid

ROUNDS = 6
# Outside this range of expected deaths, the chances below are lost to rounding.
FEWEST_EXPECTED, MOST_BEYOND_BOUND = 1e-6, 200.0


@dataclass(frozen=True, eq=False)
class Counts:
    """`deaths` and `exposure` (..., J). A cell with no exposure says nothing.

    Where `bounds` is not NaN the count is hidden: it lies between `deaths`, which is then 0 or 1,
    and that bound.
    """

    deaths: Array
    exposure: Array
    bounds: Array | None = None

    @classmethod
    def of(cls, rates: Array, exposure: Array | None, bounds: Array | None, grid: Grid) -> Counts:
        """The counts behind `rates` (time, population, J), of which `bounds` marks hidden ones."""
        at_risk = np.empty_like(rates)
        for time, curves in enumerate(rates):
            given = None if exposure is None else exposure[time]
            at_risk[time] = working_exposure(curves, given, grid)
        shown = cls(np.where(at_risk > 0, rates, 0) * at_risk, at_risk)
        return shown if bounds is None or exposure is None else shown.with_hidden(exposure, bounds)

    def with_hidden(self, exposure: Array, bounds: Array) -> Counts:
        """These counts (time, population, J), and those of which only the `bounds` are given."""
        is_shown = self.exposure > 0
        hidden = np.isfinite(bounds) & ~is_shown & (exposure > 0)
        # A table that has shown a zero hides only counts of 1 or more.
        shows_zeros = np.logical_or.accumulate(np.any(is_shown & (self.deaths == 0), axis=(1, 2)))
        return Counts(
            np.where(hidden, shows_zeros[:, None, None] & (bounds >= 1), self.deaths),
            np.where(hidden, exposure, self.exposure),
            np.where(hidden, np.floor(bounds), np.nan),
        )

    @property
    def has_data(self) -> Mask:
        """Marks the curves that have any count, shown or hidden."""
        return np.asarray(self.exposure.any(axis=-1))

    def __getitem__(self, curves: Any) -> Counts:
        bounds = None if self.bounds is None else self.bounds[curves]
        is_hiding = bounds is not None and np.isfinite(bounds).any()
        return Counts(self.deaths[curves], self.exposure[curves], bounds if is_hiding else None)

    def fitted_by(self, fit: Callable[[Array, Array], Array], guess: Array | None = None) -> Array:
        """The log rates that `fit`, which takes plain deaths and exposures, settles on."""
        log_rates = fit(*self.as_seen_near(guess))
        for _ in range(0 if self.bounds is None else ROUNDS if guess is None else 1):
            log_rates = fit(*self.as_seen_near(log_rates))
        return log_rates

    def as_seen_near(self, log_rates: Array | None) -> tuple[Array, Array]:
        """Plain deaths and exposures with the same log likelihood, to second order at `log_rates`.

        A hidden count so becomes a seen one on less exposure: on nearly none if its bound is far
        above the deaths expected. With no rates to go by, it is put in the middle of its range.
        """
        if self.bounds is None:
            return self.deaths, self.exposure
        hidden = np.isfinite(self.bounds)
        least, most = self.deaths[hidden], self.bounds[hidden]
        deaths, exposure = self.deaths.copy(), self.exposure.copy()
        if log_rates is None:
            deaths[hidden] = (least + most) / 2
        else:
            rates = np.exp(log_rates[hidden])
            score, information = censored_slopes(exposure[hidden] * rates, least, most)
            deaths[hidden] = np.maximum(information + score, 0)
            exposure[hidden] = information / rates
        return deaths, exposure

    def expected_at(self, log_rates: Array) -> Array:
        """The deaths, with each hidden count at its mean given its range and `log_rates`."""
        deaths = self.deaths.copy()
        if self.bounds is not None:
            hidden = np.isfinite(self.bounds)
            least, most = deaths[hidden], self.bounds[hidden]
            expected = self.exposure[hidden] * np.exp(log_rates[hidden])
            score, _ = censored_slopes(expected, least, most)
            deaths[hidden] = np.clip(expected + score, least, most)
        return deaths


def censored_slopes(expected: Array, least: Array, most: Array) -> tuple[Array, Array]:
    """The first derivative of log P(least ≤ D ≤ most) in log μ, and minus the second.

    D is Poisson with the mean μ = `expected`, and `least` is 0 or 1. They are E[D] − μ and
    μ − Var[D], given that D is in the range.
    """
    mean = np.clip(expected, FEWEST_EXPECTED, most + MOST_BEYOND_BOUND)
    left_out = least * np.exp(-mean)
    inside = pdtr(most, mean) - left_out
    at_bound = np.exp(most * np.log(mean) - mean - gammaln(most + 1)) / inside
    score = mean * (left_out / inside - at_bound)
    information = score * (score + mean - 1) + mean * most * at_bound
    return score, np.maximum(information, 1e-12 * mean)
