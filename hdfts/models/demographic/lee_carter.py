"""Lee and Carter's model, for each population alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hdfts.arrays import Array
from hdfts.dynamics import Drift, Dynamics
from hdfts.errors import HdftsError, check_choice
from hdfts.forecasting.estimate import Estimate
from hdfts.functional.eigen import descending_eigh, sign_of
from hdfts.models.common.factors import FactorEstimate, FactorTerm, NamedArray
from hdfts.models.common.settings import FactorModel
from hdfts.panel import FunctionalPanel

JUMP_OFFS = ("fitted", "observed")
NEWTON_STEPS = 50


@dataclass(frozen=True, kw_only=True)
class LeeCarter(FactorModel):
    """log m(x, t) = aₓ + bₓ kₜ by a rank-one SVD, with Σb = 1 and every age weighted equally.

    Parameters
    ----------
    adjust
        `deaths` solves each kₜ again so that the fitted deaths equal the year's total, as
        `demography::lca` does by default. It needs exposures. `none` keeps the SVD's kₜ.
    jump_off
        Forecasts start from the last `fitted` curve, or from the last `observed` one.
    dynamics
        The forecaster of kₜ.
    """

    name: str = "lee-carter"
    adjust: str = "none"
    jump_off: str = "fitted"
    dynamics: Dynamics = Drift()  # noqa: RUF009

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("adjust", self.adjust, ("none", "deaths"))
        check_choice("jump_off", self.jump_off, JUMP_OFFS)

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        mean = panel.values.mean(axis=0)
        index, response = rank_one(panel.values - mean)
        if self.adjust == "deaths":
            index = _match_deaths(panel, mean, response, index)
        term = FactorTerm.fit(
            self.dynamics,
            NamedArray("period_index", ("time", "population"), index),
            NamedArray("age_response", ("population", "age"), response),
        )
        notes = {"adjustment": self.adjust, "jump-off": self.jump_off}
        return start_from(self.jump_off, FactorEstimate(mean, (term,), notes=notes), panel)


def rank_one(centred: Array) -> tuple[Array, Array]:
    """The index k (time, population) and response b (population, age) that fit best.

    b sums to 1. If its entries nearly cancel, as deviations from a trend can, it has length 1.
    """
    series = centred.transpose(1, 0, 2)
    leading = descending_eigh(series @ series.mT)[1][..., 0]
    response = np.einsum("nt,ntj->nj", leading, series)
    response[~response.any(axis=1)] = 1
    response *= sign_of(response, 1) / np.linalg.norm(response, axis=1, keepdims=True)
    total = response.sum(axis=1, keepdims=True)
    total[np.abs(total) < 1e-3] = 1
    return np.einsum("tnj,nj->tn", centred, response * total), response / total


def start_from(jump_off: str, estimate: FactorEstimate, panel: FunctionalPanel) -> FactorEstimate:
    """The estimate, with its residuals carried forward if the jump-off is `observed`."""
    if jump_off == "fitted":
        return estimate
    return replace(estimate, jump_off=panel.values - estimate.fitted())


def _match_deaths(panel: FunctionalPanel, mean: Array, response: Array, index: Array) -> Array:
    """Solve Σₓ E exp(aₓ + bₓ k) = Σₓ E m for every k, by Newton's method on the logs."""
    if panel.exposure is None or panel.scale == "identity":
        raise HdftsError(
            "adjust='deaths' needs rates with exposures, and this panel has none. "
            "Read deaths and exposures, or use adjust='none'."
        )
    exposure = np.nan_to_num(panel.exposure.values)
    deaths = (exposure * np.exp(panel.values)).sum(axis=2)
    with np.errstate(all="ignore"):
        for _ in range(NEWTON_STEPS):
            expected = exposure * np.exp(mean + index[..., None] * response)
            total = expected.sum(axis=2)
            gap = np.log(total / deaths)
            solved = np.abs(gap) < 1e-12
            if solved.all():
                return index
            index = index - np.where(solved, 0, gap * total / (expected * response).sum(axis=2))
    time, population = np.argwhere(~solved)[0]
    raise HdftsError(
        f"No value of Lee–Carter's index gives the deaths of {panel.labels.population[population]} "
        f"in {panel.labels.time[time]}. Use adjust='none'."
    )
