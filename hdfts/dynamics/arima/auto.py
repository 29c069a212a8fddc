"""Automatic ARIMA as a forecaster of factor series."""

from __future__ import annotations

import warnings
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.dynamics.arima.candidates import MOST_LAGS
from hdfts.dynamics.arima.differencing import choose_differences, difference
from hdfts.dynamics.arima.likelihood import kalman_filter, to_partial_autocorrelations
from hdfts.dynamics.arima.stepwise import search_orders
from hdfts.dynamics.base import Dynamics, FittedDynamics
from hdfts.errors import HdftsError, SlowWarning, check_integer

# Series are searched this many at a time, which bounds the memory.
BATCH = 2000
# Past this many series, a fit with its intervals takes minutes.
MANY_SERIES = 5000


@dataclass(frozen=True, eq=False)
class FittedARIMA(FittedDynamics):
    """One ARIMA model for each series, in the order of `series.reshape(time, -1)`.

    `orders` is (series, 3) for p, d and q. `ar` and `ma` are (series, 5), padded with zeros; MA
    terms enter with a plus sign. `constant` is the mean of the differenced series, so a drift
    when d = 1. `aicc` is NaN for a series that is constant once differenced.
    """

    orders: NDArray[np.intp]
    ar: Array
    ma: Array
    constant: Array
    aicc: Array

    def forecast(self, history: Array, horizon: int) -> Array:
        series = history.reshape(len(history), -1)
        differences = self.orders[:, 1]
        seen = len(series) - differences
        lags = max(self.orders[:, [0, 2]].max(initial=0), 1)
        centred = np.pad(difference(series, differences) - self.constant, [(0, horizon), (0, 0)])
        partial = to_partial_autocorrelations(self.ar.T[:lags])
        predictions = kalman_filter(centred, partial, self.ma.T[:lags], seen)[0]
        ahead = seen + np.arange(horizon)[:, None]
        future = np.take_along_axis(predictions, ahead, axis=0) + self.constant
        for order, last in ((2, series[-1] - series[-2]), (1, series[-1])):
            future = np.where(differences >= order, last + future.cumsum(axis=0), future)
        return future.reshape(horizon, *history.shape[1:])

    def describe(self) -> str:
        names = [
            f"ARIMA({p},{d},{q})" + ((" with drift" if d else " with mean") if constant else "")
            for (p, d, q), constant in zip(self.orders, self.constant, strict=True)
        ]
        if len(names) <= 3:
            return ", ".join(names)
        commonest = ", ".join(f"{count} {name}" for name, count in Counter(names).most_common(3))
        return f"{len(names):,} series, among them {commonest}"


@dataclass(frozen=True, kw_only=True)
class AutoARIMA(Dynamics):
    """An ARIMA model for each series, chosen as by R's `forecast::auto.arima`.

    KPSS tests set the number of differences. A stepwise search by AICc sets p, q and whether
    there is a mean (d = 0) or a drift (d = 1). Estimates are exact maximum likelihood.

    Parameters
    ----------
    stationary
        Never difference, so that every forecast returns to a level.
    max_p, max_d, max_q
        The largest orders to try.

    >>> line = np.arange(10.0)
    >>> AutoARIMA().fit(line).forecast(line, 2)
    array([10., 11.])
    """

    stationary: bool = False
    max_p: int = MOST_LAGS
    max_d: int = 2
    max_q: int = MOST_LAGS

    def __post_init__(self) -> None:
        if not isinstance(self.stationary, bool):
            raise HdftsError(f"stationary must be True or False, not {self.stationary!r}.")
        check_integer("max_p", self.max_p, 0, MOST_LAGS)
        check_integer("max_d", self.max_d, 0, 2)
        check_integer("max_q", self.max_q, 0, MOST_LAGS)

    def fit(self, series: Array) -> FittedARIMA:
        if len(series) < 2 or not np.isfinite(series).all():
            raise HdftsError("AutoARIMA needs series of two or more values, all of them finite.")
        series = np.asarray(series, dtype=np.float64).reshape(len(series), -1)
        length, count = series.shape
        differences, exact = choose_differences(series, 0 if self.stationary else self.max_d)
        changes, lengths = difference(series, differences), length - differences
        orders = np.zeros((count, 3), dtype=np.intp)
        orders[:, 1] = differences
        ar, ma = np.zeros((2, count, MOST_LAGS))
        constant = np.where(differences < 2, changes.sum(axis=0) / lengths, 0)
        aicc = np.full(count, np.nan)

        most = min(self.max_p, length // 3), min(self.max_q, length // 3)
        varying = np.flatnonzero(~exact)
        if len(varying) > MANY_SERIES:
            warnings.warn(
                f"Choosing ARIMA models for {len(varying):,} series is slow: about a minute for "
                "every 15,000, and intervals repeat that for each earlier window. For speed, "
                "use the model fdfm, dynamics=Drift(), a lower rank or level=None.",
                SlowWarning,
                stacklevel=2,
            )
        for first in range(0, len(varying), BATCH):
            at = varying[first : first + BATCH]
            scale = np.abs(changes[:, at]).max(axis=0)
            chosen, fits = search_orders(
                changes[:, at] / scale, lengths[at], differences[at] < 2, most, self.stationary
            )
            orders[at, 0], orders[at, 2] = chosen[:, 0], chosen[:, 1]
            ar[at], ma[at], constant[at] = fits.ar, fits.ma, fits.mean * scale
            aicc[at] = fits.aicc + 2 * lengths[at] * np.log(scale)
        return FittedARIMA(orders, ar, ma, constant, aicc)
