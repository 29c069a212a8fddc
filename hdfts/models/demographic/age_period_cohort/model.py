"""One class for the family, and its six best-known members."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy.special import xlogy

from hdfts.arrays import Array, Mask
from hdfts.dynamics import Drift, Dynamics
from hdfts.errors import HdftsError, HdftsWarning, check_integer, list_some
from hdfts.forecasting.estimate import Component, Estimate
from hdfts.models.common.factors import FactorEstimate, FactorTerm, NamedArray
from hdfts.models.common.settings import FactorModel
from hdfts.models.demographic.age_period_cohort.cohorts import CohortEffects
from hdfts.models.demographic.age_period_cohort.fitting import Structure, fit_effects
from hdfts.panel import FunctionalPanel
from hdfts.panel.labels import DIMS
from hdfts.panel.time_axis import write_time
from hdfts.smoothing.counts import Counts

# Below this age, log rates are far from a line or a parabola.
YOUNGEST_OLD_AGE = 50
# A forecast is wild if, this many years on, its log rates are this far from the fit's own trend.
CHECKED_YEARS, WILD_GAP = 20, 1.0
RECENT_TIMES = 10
REMEDIES = "pool populations, keep to older ages, or choose a simpler model"


@dataclass(frozen=True, kw_only=True)
class AgePeriodCohort(FactorModel):
    """Deaths are Poisson with the mean E m, where log m(x, t) = a(x) + Σᵢ bᵢ(x) kᵢ(t) + g(t − x).

    Each population is fitted alone, to its raw counts even if the panel was smoothed. A count
    that was suppressed is taken at its mean, given its bound and the smoothed rate. Forecasts
    start from the fitted rates, and g follows an ARIMA(1,1,0) with drift. g is held orthogonal to
    the polynomials in the year of birth that the other terms can make. With a free response that
    is only nearly so of a line; holding it is Hunt and Villegas' way to make the fit converge.

    A fit warns if it does not converge, or if its forecast strays far from its own trend.

    Parameters
    ----------
    age_effect, cohort_effect
        Whether the model has a, and g.
    period_terms
        How many of 1, z and z² − mean(z²) are the bᵢ, where z is the age less its mean.
    free_response
        Whether the one b is estimated instead, as in Lee and Carter's model.
    fewest_deaths
        A forecast passes over the fitted effect of a cohort that was expected to have fewer deaths
        than this, and under half as many as the median cohort. The newest ones often are.
    dynamics
        The forecaster of the kᵢ.
    """

    name: str = "apc"
    age_effect: bool = True
    period_terms: int = 1
    free_response: bool = False
    cohort_effect: bool = True
    fewest_deaths: int = 30
    dynamics: Dynamics = Drift()  # noqa: RUF009

    uses_counts: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("period_terms", self.period_terms, 1, 3)
        check_integer("fewest_deaths", self.fewest_deaths, 0)
        if self.free_response and (self.period_terms > 1 or not self.age_effect):
            raise HdftsError("free_response needs age_effect=True and period_terms=1.")

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        deaths, exposure = self._counts(panel)
        if self.period_terms > 1 and panel.ages[0] < YOUNGEST_OLD_AGE:
            self._warn(
                f"is meant for old ages, and these start at {panel.ages[0]:g}. Keep those from "
                f"{YOUNGEST_OLD_AGE} up, as with .sel(age=slice(55, 89)) (--ages 55:89)."
            )
        if self.season and panel.labels.is_dated:
            self._warn("is fitted to raw counts, so it takes out no season.")
        if self.hold_total and panel.devices.total_and_shape:
            self._warn("is fitted to raw counts, so it cannot hold the total.")
        effects = fit_effects(self._structure(panel), deaths, exposure)
        failed = list_some(panel.labels.population[~effects.converged], 4)
        if failed:
            self._warn(
                f"did not converge for {failed}, so its terms there were held near the crude "
                f"rates. This is usual where deaths are few: {REMEDIES}."
            )
        expected = exposure * np.exp(effects.log_rates())
        cells = xlogy(deaths, deaths) - xlogy(deaths, expected) - deaths + expected
        deviance = 2 * cells.sum(axis=(0, 2))
        term = FactorTerm.fit(
            self.dynamics,
            NamedArray("period_index", ("time", "population", "period_term"), effects.indexes),
            NamedArray("age_response", ("population", "period_term", "age"), effects.responses),
        )
        notes = {
            "deviance": f"{deviance.sum():,.1f} on {np.count_nonzero(exposure):,} cells",
            "converged": f"not for {failed}" if failed else "yes",
        }
        periods = FactorEstimate(effects.age, (term,), notes=notes)
        estimate = AgePeriodCohortEstimate(periods, effects.cohorts, deviance, effects.converged)
        horizon = int(np.clip(round(CHECKED_YEARS / panel.labels.step), 1, CHECKED_YEARS))
        gaps = _gaps_from_trend(estimate, horizon) * effects.converged
        if wild := list_some(panel.labels.population[gaps > WILD_GAP], 4):
            year = write_time(panel.labels.future(horizon).time[-1])
            self._warn(
                f"forecasts wildly for {wild}: by {year} its rates are over {np.exp(WILD_GAP):.1f} "
                f"times above or below their own trend. Its terms are ill determined: {REMEDIES}."
            )
        return estimate

    def _warn(self, message: str) -> None:
        warnings.warn(f"{self.label} {message}", HdftsWarning, stacklevel=6)

    def _counts(self, panel: FunctionalPanel) -> tuple[Array, Array]:
        if panel.exposure is None or panel.scale == "identity":
            raise HdftsError(
                f"{self.label} is fitted to counts, so it needs rates with exposures, and this "
                "panel has none. Read deaths and exposures, or choose a model of rates, such as "
                "lee-carter."
            )
        rates, exposure = panel.raw_rates, panel.exposure.values
        is_seen = np.isfinite(rates) & (exposure > 0)
        counts = Counts(*(np.where(is_seen, part, 0) for part in (rates * exposure, exposure)))
        deaths = counts.deaths
        if panel.suppressed is not None:
            # The likelihood alone would send a cohort whose counts are all hidden to −∞.
            counts = counts.with_hidden(exposure, panel.suppressed.values)
            with warnings.catch_warnings(action="ignore", category=HdftsWarning):
                smooth = panel if panel.smoothed else panel.smooth()
            deaths = counts.expected_at(smooth.values)
        too_few = deaths.any(axis=2).sum(axis=0) < 2
        if too_few.any():
            raise HdftsError(
                f"{self.label} needs deaths in at least two years, and "
                f"{list_some(panel.labels.population[too_few])} has none or one such year. "
                "Leave it out with .sel(population=...)."
            )
        return deaths, counts.exposure

    def _structure(self, panel: FunctionalPanel) -> Structure:
        ages = panel.ages
        if self.cohort_effect and panel.labels.is_dated:
            raise HdftsError(
                f"{self.label} follows years of birth, so it needs yearly data. For dates, choose "
                "lee-carter-poisson or cbd."
            )
        lags = np.floor((ages - ages[0]) / panel.labels.step + 0.5).astype(np.intp)
        centred = ages - ages.mean()
        powers = np.stack([np.ones_like(ages), centred, centred**2 - np.mean(centred**2)])
        return Structure(
            self.age_effect,
            None if self.free_response else powers[: self.period_terms],
            lags if self.cohort_effect else None,
            self.fewest_deaths,
        )


@dataclass(frozen=True, eq=False)
class AgePeriodCohortEstimate(Estimate):
    """The terms of age and period, any cohort effects, and how each population's fit ended."""

    periods: FactorEstimate
    cohorts: CohortEffects | None
    deviance: Array
    converged: Mask

    def fitted(self) -> Array:
        cohorts = 0 if self.cohorts is None else self.cohorts.fitted(self._n_times)
        return self.periods.fitted() + cohorts

    def predict(self, horizon: int) -> Array:
        cohorts = 0 if self.cohorts is None else self.cohorts.predict(self._n_times, horizon)
        return self.periods.predict(horizon) + cohorts

    def components(self) -> dict[str, Component]:
        parts = self.periods.components()
        if self.cohorts is not None:
            parts["cohort_effect"] = (DIMS, self.cohorts.fitted(self._n_times))
        by_population: dict[str, Any] = {"deviance": self.deviance, "converged": self.converged}
        return parts | {name: (("population",), part) for name, part in by_population.items()}

    def ranks(self) -> dict[str, int]:
        return self.periods.ranks()

    def describe(self) -> dict[str, str]:
        cohorts = {"dynamics of cohort effect": "ARIMA(1,1,0) with drift"}
        return self.periods.describe() | ({} if self.cohorts is None else cohorts)

    @property
    def _n_times(self) -> int:
        return len(self.periods.terms[0].scores.values)


def _gaps_from_trend(estimate: Estimate, horizon: int) -> Array:
    """How far (population,) a forecast's last curve is from the recent ones, moved on in parallel.

    That is a root mean square over age, in logs. The pace is the median of the ages' own.
    """
    fitted = estimate.fitted()
    times = np.arange(len(fitted)) - (len(fitted) - 1) / 2
    pace = np.median(np.tensordot(times, fitted, 1), axis=1, keepdims=True) / (times @ times)
    elapsed = times[-1] + horizon - times[-RECENT_TIMES:].mean()
    plain = fitted[-RECENT_TIMES:].mean(axis=0) + pace * elapsed
    return np.asarray(np.sqrt(np.mean((estimate.predict(horizon)[-1] - plain) ** 2, axis=1)))


lee_carter_poisson = partial(AgePeriodCohort, free_response=True, cohort_effect=False)
renshaw_haberman = partial(AgePeriodCohort, free_response=True)
cbd = partial(AgePeriodCohort, age_effect=False, period_terms=2, cohort_effect=False)
m7 = partial(AgePeriodCohort, age_effect=False, period_terms=3)
plat = partial(AgePeriodCohort, period_terms=2)
