"""Effects of the year of birth: which cells share one, and how the series goes on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array, Mask
from hdfts.stored import Stored

MEMORIES = np.linspace(-0.99, 0.99, 1981)


def cohort_levels(n_times: int, lags: NDArray[np.intp], first_time: int = 0) -> NDArray[np.intp]:
    """Each cell's cohort (time, age), from 0 for the oldest. `lags` are the ages in time steps."""
    return np.arange(first_time, first_time + n_times)[:, None] + (lags[-1] - lags)


def aliased_trends(known: Mask, lags: NDArray[np.intp], n_terms: int, has_age: bool) -> Array:
    """The patterns (population, pattern, cohort) over `known` cohorts that other terms can make.

    `n_terms` polynomials in age, each with a period index, make any polynomial in the year of
    birth of a lower degree; an age effect adds one degree. In five-year age groups, every fifth
    cohort shares its years with no others, so each such set has polynomials of its own.
    """
    cohorts = np.arange(known.shape[1])
    centre = (known @ cohorts / np.maximum(known.sum(axis=1), 1))[:, None]
    born = (cohorts - centre) / len(cohorts)
    width = max(int(np.median(np.diff(lags))), 1) if len(lags) > 1 else 1
    patterns = [
        born**degree * (cohorts % width == rest)
        for degree in range(n_terms)
        for rest in range(width)
    ]
    return np.stack(patterns + [born**n_terms] * has_age, axis=1) * known[:, None]


def filled(values: Array, known: Mask) -> Array:
    """`values` (population, level), on straight lines between the `known` ones."""
    result, levels = values.copy(), np.arange(values.shape[1])
    for row in np.flatnonzero(~known.all(axis=1)):
        result[row] = np.interp(levels, levels[known[row]], values[row, known[row]])
    return result


@dataclass(frozen=True, eq=False)
class CohortEffects(Stored):
    """g (population, cohort), continued by an ARIMA(1,1,0) with drift.

    Attributes
    ----------
    known
        Marks the effects that are known well. A forecast interpolates or forecasts the others.
    drift, memory
        The mean and the autocorrelation (population,) of g's changes.
    """

    effects: Array
    lags: NDArray[np.intp]
    known: Mask
    drift: Array
    memory: Array

    @classmethod
    def fit(cls, effects: Array, known: Mask, lags: NDArray[np.intp]) -> CohortEffects:
        """Exact maximum likelihood on each run of `known` cohorts, over a grid of memories."""
        changes, usable = np.diff(effects), known[:, 1:] & known[:, :-1]
        before = np.pad(changes, [(0, 0), (1, 0)])[:, :-1]
        follows = usable & np.pad(usable, [(0, 0), (1, 0)])[:, :-1]
        opens = usable & ~follows

        def total(values: Array | int, where: Mask) -> Array:
            return (values * where).sum(axis=1, keepdims=True)

        # The sum of squared innovations is `squares` − 2 `cross` μ + `weight` μ² at the drift μ.
        phi, rest, share = MEMORIES, 1 - MEMORIES, 1 - MEMORIES**2
        weight = share * total(1, opens) + rest**2 * total(1, follows) + 1e-300
        cross = share * total(changes, opens)
        cross += rest * (total(changes, follows) - phi * total(before, follows))
        squares = share * total(changes**2, opens) + total(changes**2, follows)
        squares += phi**2 * total(before**2, follows) - 2 * phi * total(changes * before, follows)
        least = np.maximum(squares - cross**2 / weight, 1e-24)
        best = np.argmin(total(1, usable) * np.log(least) - total(1, opens) * np.log(share), axis=1)
        drift = np.take_along_axis(cross / weight, best[:, None], axis=1)[:, 0]
        memory = np.where(follows.any(axis=1), MEMORIES[best], 0)
        return cls(effects, lags, known, drift, memory)

    def fitted(self, n_times: int) -> Array:
        """The effects (time, population, age) in the years of the data."""
        return self.effects[:, cohort_levels(n_times, self.lags)].swapaxes(0, 1)

    def predict(self, n_times: int, horizon: int) -> Array:
        """The effects (horizon, population, age) after `n_times` years of data."""
        effects = np.pad(filled(self.effects, self.known), [(0, 0), (0, horizon)])
        rows = np.arange(len(effects))[:, None]
        last = self.known.shape[1] - 1 - np.argmax(self.known[:, ::-1], axis=1, keepdims=True)
        drift, memory = self.drift[:, None], self.memory[:, None]
        ahead = np.maximum(np.arange(effects.shape[1]) - last, 0)
        surprise = effects[rows, last] - effects[rows, np.maximum(last - 1, 0)] - drift
        carried = surprise * memory * (1 - memory**ahead) / (1 - memory)
        effects = np.where(ahead > 0, effects[rows, last] + ahead * drift + carried, effects)
        return effects[:, cohort_levels(horizon, self.lags, n_times)].swapaxes(0, 1)
