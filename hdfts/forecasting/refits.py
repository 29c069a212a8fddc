"""Estimates of one model on earlier years, made once and shared."""

from __future__ import annotations

import threading
import warnings
from dataclasses import fields, is_dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError, HdftsWarning
from hdfts.forecasting.estimate import Estimate, Estimator
from hdfts.forecasting.preparation import learn
from hdfts.panel import FunctionalPanel
from hdfts.stored import Stored

# Past this, forecasts are made again when asked for, so that huge panels stay in memory.
MOST_KEPT_BYTES = 400e6
# One for all, as a fit that held a lock could not be pickled.
_keeping = threading.Lock()


class Refits:
    """Out-of-sample forecasts by one model from windows of one data set.

    Calibrated intervals need forecasts from many earlier years, and a backtest's windows ask
    for much the same ones. Each is made from its own window alone, so sharing leaks nothing.
    Windows are known by their first and last year: use one `Refits` for one data set.

    Several threads may call it, if warning filters are saved and restored around them all.
    """

    def __init__(self, model: Estimator, reach: int = 0) -> None:
        """`reach` is the longest horizon that will be asked for, if known."""
        self._model = model
        self._reach = reach
        self._forecasts: dict[tuple[float, float], Array] = {}

    def forecast(self, window: FunctionalPanel, horizon: int) -> Array | None:
        """The (horizon, population, age) forecast from `window`, a panel ready for modelling.

        It is None where the settings ask more of a short window than it can give.
        """
        kept = self._forecasts.get(_span(window))
        if kept is None or len(kept) < horizon:
            # What is worth a warning is said about the fit that the user asked for.
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", HdftsWarning)
                try:
                    kept = self.keep(window, learn(self._model, window), horizon)
                except HdftsError:
                    return None
        return kept[:horizon] if np.isfinite(kept[:horizon]).all() else None

    def keep(self, window: FunctionalPanel, estimate: Estimate, horizon: int) -> Array:
        """Note the forecast of an estimate that was made from `window`, and return it."""
        forecast = estimate.predict(max(horizon, self._reach))
        with _keeping:
            if sum(kept.nbytes for kept in self._forecasts.values()) < MOST_KEPT_BYTES:
                self._forecasts[_span(window)] = forecast
        return forecast


def is_all_ours(setting: object) -> bool:
    """Whether a model and all its parts are hdfts' own. A user's code may not suit threads."""
    if isinstance(setting, Stored) and is_dataclass(setting):
        parts = [getattr(setting, field.name) for field in fields(setting)]
        return type(setting).__module__.startswith("hdfts.") and is_all_ours(parts)
    if isinstance(setting, dict):
        return is_all_ours(list(setting.values()))
    if isinstance(setting, tuple | list):
        return all(map(is_all_ours, setting))
    return isinstance(setting, str | int | float | np.number | None)


def _span(window: FunctionalPanel) -> tuple[float, float]:
    return window.labels.time[0], window.labels.time[-1]
