"""The forecast for all regions pooled, times each region's recent ratio to it."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.errors import HdftsError, HdftsWarning, check_integer, check_number
from hdfts.forecasting.estimate import Component, Estimate
from hdfts.forecasting.model import Model
from hdfts.intervals.sexes import Sexes
from hdfts.models.dual_factor.model import DualFactorModel
from hdfts.panel import FunctionalPanel
from hdfts.panel.selection import Positions
from hdfts.smoothing.counts import Counts


@dataclass(frozen=True, eq=False)
class RatioEstimate(Estimate):
    """A `pooled` estimate for each sex, each population's place among them, and its log ratios."""

    pooled: tuple[Estimate, ...]
    pool_of: Positions
    log_ratios: Array

    def fitted(self) -> Array:
        return self._times_ratios([one.fitted() for one in self.pooled])

    def predict(self, horizon: int) -> Array:
        return self._times_ratios([one.predict(horizon) for one in self.pooled])

    def components(self) -> dict[str, Component]:
        return {"ratios": (("population", "age"), np.exp(self.log_ratios))}

    def set_aside(self) -> Mask | None:
        marks = [marked for one in self.pooled if (marked := one.set_aside()) is not None]
        return np.hstack(marks)[:, self.pool_of] if len(marks) == len(self.pooled) else None

    def describe(self) -> dict[str, str]:
        ratios = np.exp(self.log_ratios)
        return {"ratios to the pooled rates": f"{ratios.min():.2f} to {ratios.max():.2f}"}

    def _times_ratios(self, pooled: list[Array]) -> Array:
        return np.hstack(pooled)[:, self.pool_of] + self.log_ratios


@dataclass(frozen=True, kw_only=True)
class Ratio(Model):
    """`fdfm`'s forecast of each sex's pooled rates, times (Kd + aρ) / (Ke + a) for each region.

    d holds the region's recent deaths by age, and e those expected at the smoothed pooled rates.
    K is a Gaussian kernel over age with a peak of 1, and ρ = (Σd + 1) / (Σe + 1).

    Parameters
    ----------
    years
        How many of the region's last years with data make d and e.
    bandwidth
        The standard deviation of K, in years of age.
    prior_deaths
        a: at ages with fewer deaths than this, the ratio stays near the region's overall one.
    """

    name: str = "ratio"
    years: int = 5
    bandwidth: float = 6
    prior_deaths: float = 20

    uses_counts: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("years", self.years, 1)
        for setting in ("bandwidth", "prior_deaths"):
            check_number(setting, getattr(self, setting), 0)

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        if panel.exposure is None or panel.scale == "identity":
            raise HdftsError(
                f"{self.label} is fitted to counts, so it needs rates with exposures, and this "
                "panel has none. Read deaths and exposures, or choose a model of rates, such as "
                "fdfm."
            )
        # Blank years and gaps are the user's to hear of once, and not again for each pool.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", HdftsWarning)
            deaths, exposure = _complete_counts(panel)
            pools = [_pool(panel, deaths, exposure, at) for at in panel.by_sex().values()]
        pool_of = Sexes.of(panel).codes

        has_data = ~panel.missing
        is_recent = has_data & (np.cumsum(has_data[::-1], axis=0)[::-1] <= self.years)
        expected = exposure * np.hstack([pool.values for pool in pools])[:, pool_of]
        own, usual = (np.sum(cells, 0, where=is_recent[..., None]) for cells in (deaths, expected))
        kernel = np.exp(-0.5 * ((panel.ages[:, None] - panel.ages) / self.bandwidth) ** 2)
        overall = (own.sum(axis=1, keepdims=True) + 1) / (usual.sum(axis=1, keepdims=True) + 1)
        ratios = (own @ kernel + self.prior_deaths * overall) / (usual @ kernel + self.prior_deaths)
        pooled = tuple(DualFactorModel().learn(pool) for pool in pools)
        return RatioEstimate(pooled, pool_of, np.log(ratios))


def _complete_counts(panel: FunctionalPanel) -> tuple[Array, Array]:
    """Deaths and exposures, with the smoother's guess at missing curves and hidden counts.

    Leaving those out would make the pooled rates jump.
    """
    assert panel.exposure is not None
    rates, given = panel.raw_rates, np.nan_to_num(panel.exposure.values)
    exposure = np.where(np.isfinite(rates), given, 0)
    deaths, missing = np.nan_to_num(rates) * exposure, panel.missing
    if panel.suppressed is None and not missing.any():
        return deaths, exposure
    log_rates = (panel.repair() if panel.smoothed else panel.smooth()).for_modelling().values
    if panel.suppressed is not None:
        counts = Counts(deaths, exposure).with_hidden(given, panel.suppressed.values)
        deaths, exposure = counts.expected_at(log_rates), counts.exposure
    usual = exposure.sum(axis=0) / np.maximum(np.sum(~missing, axis=0), 1)[:, None]
    exposure = np.where(missing[..., None], usual, exposure)
    return np.where(missing[..., None], exposure * np.exp(log_rates), deaths), exposure


def _pool(
    panel: FunctionalPanel, deaths: Array, exposure: Array, members: Positions
) -> FunctionalPanel:
    """The smoothed rates of the `members` as one population. Years that all lack stay missing."""
    labels = panel.labels.with_populations(["pooled"])
    died, at_risk = (cells[:, members].sum(axis=1, keepdims=True) for cells in (deaths, exposure))
    is_known = (at_risk > 0) & ~panel.missing[:, members, None].all(axis=1, keepdims=True)
    rates = np.divide(died, at_risk, out=np.full_like(died, np.nan), where=is_known)
    facts: dict[str, Any] = panel.facts | {"scale": "rate", "smoothed": False}
    return FunctionalPanel(labels.attach(rates), exposure=labels.attach(at_risk), **facts).smooth()
