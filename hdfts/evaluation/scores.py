"""Error measures, kept as sums so that windows and populations can be pooled in any way."""

from __future__ import annotations

import numpy as np
import xarray as xr

from hdfts.arrays import Array

SUMS = ("cells", "squared", "absolute", "interval", "covered")


def interval_score(truth: Array, lower: Array, upper: Array, level: float) -> Array:
    """Gneiting and Raftery's (2007) score: the width, plus 2/α times the distance of a miss.

    >>> interval_score(np.array([0.5, 2.0]), np.zeros(2), np.ones(2), level=80)
    array([ 1., 11.])
    """
    miss = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    return upper - lower + miss * 200 / (100 - level)


def sum_errors(
    truth: Array, centre: Array, bounds: tuple[Array, Array] | None, level: float | None
) -> tuple[Array, Array]:
    """The `SUMS` over ages (sum, horizon, population) and over populations (sum, horizon, age).

    Arrays are (horizon, population, age). A cell whose truth is not finite enters no sum.
    Without `bounds`, the sums for intervals are NaN.
    """
    counted = np.isfinite(truth)
    truth = np.where(counted, truth, 0)
    error = truth - centre
    terms = [counted, error**2, np.abs(error)]
    if bounds is not None and level is not None:
        lower, upper = bounds
        terms += [interval_score(truth, lower, upper, level), (lower <= truth) & (truth <= upper)]
    horizon, n_populations, n_ages = truth.shape
    by_population = np.full((len(SUMS), horizon, n_populations), np.nan)
    by_age = np.full((len(SUMS), horizon, n_ages), np.nan)
    for at, term in enumerate(terms):
        by_population[at] = term.sum(axis=2, where=counted)
        by_age[at] = term.sum(axis=1, where=counted)
    return by_population, by_age


def measures(sums: xr.DataArray) -> xr.Dataset:
    """Turn an array with the dimension `sum` into means. Where no cell counted they are NaN."""
    total = sums.to_dataset("sum")

    def mean(name: str, count: str = "cells") -> xr.DataArray:
        return total[name] / total[count].where(total[count] > 0)

    found = {
        "rmsfe": mean("squared") ** 0.5,
        "mafe": mean("absolute"),
        "interval_score": mean("interval"),
        "coverage": mean("covered"),
    }
    if "deviance" in total:
        found["deviance"] = mean("deviance", "counts")
    if "curves" in total and "age" not in total.dims:
        found["expectancy_rmse"] = mean("expectancy_squared", "curves") ** 0.5
        found["expectancy_bias"] = mean("expectancy_signed", "curves")
    return xr.Dataset(found | {"cells": total["cells"].astype(np.int64)})
