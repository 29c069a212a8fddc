"""Fit and score one model on a run of a backtest's windows."""

from __future__ import annotations

import time
import warnings
from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError, HdftsWarning
from hdfts.evaluation.progress import Tally
from hdfts.evaluation.scores import sum_errors
from hdfts.forecasting.fit import Fit
from hdfts.forecasting.forecast import Forecast
from hdfts.forecasting.model import Model
from hdfts.forecasting.refits import Refits
from hdfts.intervals.calibrated import REACH
from hdfts.panel import FunctionalPanel
from hdfts.panel.scales import from_model_scale


@dataclass(frozen=True)
class Design:
    """What all models of a backtest share.

    `training` is ready for modelling, and its first `first_origin` times make the first window.
    `truth` (time, population, age) holds the test years on the same scale, and `exposure` their
    person-years.
    """

    training: FunctionalPanel
    truth: Array
    exposure: Array | None
    first_origin: int
    horizon: int
    rolling: bool
    level: float | None
    target: str
    seed: int

    @property
    def scales(self) -> tuple[str, ...]:
        """The scales on which errors are summed."""
        return ("identity",) if self.training.scale == "identity" else ("log", "rate")

    @property
    def shares_fits(self) -> bool:
        """Whether one window's fits serve the intervals of later ones."""
        return self.level is not None and not self.rolling

    def window(self, at: int) -> FunctionalPanel:
        """The training years of window number `at`, from 0."""
        return self.training.window(at if self.rolling else 0, self.first_origin + at)


@dataclass(frozen=True)
class Scored:
    """One window's sums (scale, sum, horizon, population or age), and what the fit cost."""

    by_population: Array
    by_age: Array
    seconds: float
    notes: tuple[str, ...]
    no_intervals: str | None


def score_windows(design: Design, task: tuple[Model, range], tally: Tally) -> list[Scored] | str:
    """Score a model on the windows in turn, or say why it failed."""
    model, windows = task
    # Each fit forecasts as far as any later window's intervals will ask, so none is made twice.
    reach = max(design.horizon, REACH)
    refits = Refits(model, reach)
    scored: list[Scored] = []
    for at in windows:
        try:
            scored.append(_score(design, model, at, refits))
        except Exception as error:
            tally(len(windows) - len(scored))
            years = design.window(at).labels.time
            return f"{explain(error)} (training on {years[0]} to {years[-1]})"
        if not design.shares_fits:
            refits = Refits(model, reach)
        tally()
    return scored


def explain(error: Exception) -> str:
    """An error as one line. Those that hdfts did not word keep their type."""
    text = " ".join(str(error).split())
    return text if isinstance(error, HdftsError) else f"{type(error).__name__}: {text}"


def _score(design: Design, model: Model, at: int, refits: Refits) -> Scored:
    window, years = design.window(at), slice(at, at + design.horizon)
    no_intervals = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", HdftsWarning)
        warnings.simplefilter("always", RuntimeWarning)
        started = time.process_time()
        estimate = model.fit(window).estimate
        fit = Fit(model, window, estimate, refits)
        forecast = fit.forecast(len(design.truth[years]), None, design.seed, target=design.target)
        seconds = time.process_time() - started
        if design.level is not None:
            refits.keep(window, estimate, design.horizon)
            try:
                forecast = forecast.at_level(design.level)
            except HdftsError as error:
                no_intervals = explain(error)
    sums = [_sums(design, years, forecast, scale) for scale in design.scales]
    by_population, by_age = zip(*sums, strict=True)
    notes = tuple(dict.fromkeys(str(warning.message) for warning in caught))
    return Scored(np.stack(by_population), np.stack(by_age), seconds, notes, no_intervals)


def _sums(design: Design, years: slice, forecast: Forecast, scale: str) -> tuple[Array, Array]:
    truth, bounds = design.truth[years], None
    # A wild forecast may overflow as a rate. Its score is then infinite, which is fair.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        if forecast.lower is not None and forecast.upper is not None:
            lower, upper = forecast.lower.values, forecast.upper.values
            if scale == "log" and design.exposure is not None:
                # A band down to no deaths is endless in logs, but only deaths are scored there.
                one_death = np.fmin(np.fmin(-np.log(design.exposure[years]), truth), upper)
                lower = np.where(np.isneginf(lower), one_death, lower)
            bounds = from_model_scale(lower, scale), from_model_scale(upper, scale)
        centre = from_model_scale(forecast.mean.values, scale)
        return sum_errors(from_model_scale(truth, scale), centre, bounds, forecast.level)
