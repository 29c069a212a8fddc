"""What came to pass in a backtest's test times."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import pdtr, xlogy

from hdfts.arrays import Array
from hdfts.demography.columns import expectancy_column
from hdfts.demography.oldest_ages import OLD_AGE, close_oldest_ages
from hdfts.demography.separation import SEXES, Separation
from hdfts.errors import HdftsError
from hdfts.panel import FunctionalPanel
from hdfts.panel.scales import to_model_scale
from hdfts.panel.selection import Positions

DEVIANCE_SUMS = ("counts", "deviance")
EXPECTANCY_SUMS = ("curves", "expectancy_squared", "expectancy_signed")


@dataclass(frozen=True)
class Truth:
    """Observations (time, population, age) of one sex, never smoothed or filled in.

    Attributes
    ----------
    populations
        Their positions in the panel.
    values
        On the models' scale, and NaN where nothing was observed or nobody was at risk.
    exposure, suppressed
        Person-years, and the most that each hidden count can be, if known.
    separation
        The rule of this sex's life tables, if the rates give life tables.
    """

    populations: Positions
    ages: Array
    values: Array
    exposure: Array | None
    suppressed: Array | None
    separation: Separation | None

    @classmethod
    def by_sex(cls, test: FunctionalPanel) -> tuple[Truth, ...]:
        """What the panel `test` observed, one entry a sex."""
        observed = test.data if test.observed is None else test.observed
        values = to_model_scale(observed.values, test.scale)
        exposure = None if test.exposure is None else test.exposure.values
        if exposure is not None:
            values = np.where(exposure == 0, np.nan, values)
        if not np.isfinite(values).any():
            unit = test.labels.step_name
            raise HdftsError(
                f"The test {unit}s, {test.labels.span}, hold only zero or missing values. "
                f"Select {unit}s that have data."
            )
        hidden = None if test.suppressed is None else test.suppressed.values
        # Life expectancy from ages that stop in mid-life would mean nothing.
        has_tables = test.devices.life_tables and (test.open_age or test.ages[-1] >= OLD_AGE)
        return tuple(
            cls(
                members,
                test.ages,
                values[:, members],
                None if exposure is None or test.scale == "identity" else exposure[:, members],
                None if hidden is None else hidden[:, members],
                Separation(sex if sex in SEXES else "total", "coale-demeny")
                if has_tables
                else None,
            )
            for sex, members in test.by_sex().items()
        )

    @property
    def sum_names(self) -> tuple[str, ...]:
        """The names of the sums that `sum_counts` gives."""
        has_counts, has_tables = self.exposure is not None, self.separation is not None
        return DEVIANCE_SUMS * has_counts + EXPECTANCY_SUMS * has_tables

    def during(self, times: slice) -> Truth:
        """The same for some of the times."""
        return replace(
            self,
            values=self.values[times],
            exposure=None if self.exposure is None else self.exposure[times],
            suppressed=None if self.suppressed is None else self.suppressed[times],
        )

    def sum_counts(self, centre: Array) -> tuple[Array, Array]:
        """For forecast log rates, sums (sum, time, population) and (sum, time, age).

        Life expectancy belongs to no one age, so its sums by age are zero.
        """
        by_population = np.zeros((len(self.sum_names), *centre.shape[:2]))
        by_age = np.zeros((len(self.sum_names), *centre.shape[::2]))
        if self.exposure is not None:
            deaths, expected = self.exposure * np.exp(self.values), self.exposure * np.exp(centre)
            counted, deviance = ~np.isnan(deaths), poisson_deviance(deaths, expected)
            if self.suppressed is not None:
                hidden = ~counted & (self.exposure > 0) & ~np.isnan(self.suppressed)
                deviance[hidden] = hidden_deviance(self.suppressed[hidden], expected[hidden])
                counted |= hidden
            terms = np.stack([counted, np.where(counted, deviance, 0)])
            by_population[:2], by_age[:2] = terms.sum(axis=3), terms.sum(axis=2)
        if self.separation is not None:
            rates, _ = close_oldest_ages(np.exp(self.values), self.ages, self.exposure)
            observed = self._expectancy(rates)
            counted = np.isfinite(observed)
            error = np.where(counted, self._expectancy(np.exp(centre)) - observed, 0)
            by_population[-3:] = counted, error**2, error
        return by_population, by_age

    def _expectancy(self, rates: Array) -> Array:
        """Life expectancy (time, population) at the first age; not finite if a rate is unknown."""
        assert self.separation is not None
        return expectancy_column(np.moveaxis(rates, -1, 0), self.ages, self.separation)[0]


def poisson_deviance(deaths: Array, expected: Array) -> Array:
    """2 (d log(d / e) − d + e), which is 2e where there are no deaths.

    >>> poisson_deviance(np.array([0.0, 3.0]), np.array([0.5, 3.0]))
    array([1., 0.])
    """
    return 2 * (xlogy(deaths, deaths) - xlogy(deaths, expected) - deaths + expected)


def hidden_deviance(bound: Array, expected: Array) -> Array:
    """−2 log P(deaths ≤ bound). To leave small counts out would favour high forecasts."""
    chance = pdtr(np.floor(bound), expected)
    # Far in the tail the chance underflows, and all but equals that of the bound itself.
    return np.where(
        chance > 0, -2 * np.log(np.maximum(chance, 1e-320)), poisson_deviance(bound, expected)
    )
