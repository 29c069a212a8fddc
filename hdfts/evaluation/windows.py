"""Fit and score one model on a run of a backtest's windows."""

from __future__ import annotations

import time
import warnings
from dataclasses import dataclass, replace

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError, HdftsWarning, SlowWarning
from hdfts.evaluation.progress import Tally
from hdfts.evaluation.scores import SUMS, sum_errors
from hdfts.evaluation.truth import Truth
from hdfts.forecasting.fit import Fit
from hdfts.forecasting.forecast import Forecast
from hdfts.forecasting.model import Model
from hdfts.forecasting.preparation import checked_years
from hdfts.forecasting.refits import Refits
from hdfts.intervals.past_errors import reach_for
from hdfts.panel import FunctionalPanel
from hdfts.panel.container import LEAST_RATE
from hdfts.panel.scales import from_model_scale


@dataclass(frozen=True)
class Design:
    """What all models of a backtest share.

    The windows end after `origins` times of `training`. Rates are in logs, and
    `truths` start at the first origin. `years` are those of both.
    """

    training: FunctionalPanel
    truths: tuple[Truth, ...]
    years: frozenset[float]
    origins: range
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
    def sum_names(self) -> tuple[str, ...]:
        """The sums that are kept of each forecast."""
        return SUMS + self.truths[0].sum_names

    @property
    def shares_fits(self) -> bool:
        """Whether one window's fits serve the intervals of later ones."""
        return self.level is not None and not self.rolling

    def window(self, origin: int) -> FunctionalPanel:
        """The training times of the window that ends at `origin`."""
        return self.training.window((origin - self.origins.start) * self.rolling, origin)

    def test(self, origin: int) -> list[Truth]:
        """What that window forecasts, for each sex."""
        first = origin - self.origins.start
        return [truth.during(slice(first, first + self.horizon)) for truth in self.truths]


@dataclass(frozen=True)
class Run:
    """A model and some windows. Unless `warned`, slow work is announced instead of done."""

    model: Model
    origins: range
    warned: bool = False


@dataclass(frozen=True)
class Scored:
    """One window's sums, and what the fit cost.

    The sums are (scale, sum, horizon, population) and (scale, sum, horizon, sex, age).
    """

    by_population: Array
    by_age: Array
    seconds: float
    notes: tuple[str, ...]
    no_intervals: str | None


def score_windows(design: Design, run: Run, tally: Tally) -> list[Scored] | str | SlowWarning:
    """Score a model on the windows in turn, or say why it failed, or that it will be slow."""
    # Each fit forecasts as far as any later window's intervals will ask, so none is made twice.
    reach = max(design.horizon, reach_for(design.origins[-1]))
    refits = Refits(run.model, reach)
    scored: list[Scored] = []
    for origin in run.origins:
        try:
            scored.append(_score(design, run, origin, refits))
        except Exception as error:
            tally(len(run.origins) - len(scored))
            if isinstance(error, SlowWarning):
                return error
            return f"{explain(error)} (training on {design.window(origin).labels.span})"
        if not design.shares_fits:
            refits = Refits(run.model, reach)
        tally()
    return scored


def explain(error: Exception) -> str:
    """An error as one line. Those that hdfts did not word keep their type."""
    text = " ".join(str(error).split())
    return text if isinstance(error, HdftsError) else f"{type(error).__name__}: {text}"


def _for_window(model: Model, design: Design, origin: int) -> Model:
    """Without the excluded years that the panel has and this window rightly lacks."""
    held, excluded = design.window(origin).labels.years, checked_years(model.exclude_years)
    kept = tuple(year for year in excluded if year in held or year not in design.years)
    return model if kept == excluded else replace(model, exclude_years=kept)


def _score(design: Design, run: Run, origin: int, refits: Refits) -> Scored:
    model, truths = _for_window(run.model, design, origin), design.test(origin)
    no_intervals = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        window = design.window(origin)
        # A gap is filled from its neighbours in time, which must not be test times.
        window = window if model.uses_counts else window.repair()
        warnings.simplefilter("always", HdftsWarning)
        warnings.simplefilter("always", RuntimeWarning)
        warnings.simplefilter("ignore" if run.warned else "error", SlowWarning)
        started = time.process_time()
        estimate = model.fit(window).estimate
        fit = Fit(model, window, estimate, refits)
        forecast = fit.forecast(len(truths[0].values), None, design.seed, target=design.target)
        seconds = time.process_time() - started
        if design.level is not None:
            refits.keep(window, estimate, design.horizon)
            try:
                forecast = forecast.at_level(design.level)
            except HdftsError as error:
                no_intervals = explain(error)
    notes = tuple(dict.fromkeys(str(warning.message) for warning in caught))
    # A wild forecast may overflow as a rate. Its score is then infinite, which is fair.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        return Scored(*_sums(design, truths, forecast), seconds, notes, no_intervals)


def _sums(design: Design, truths: list[Truth], forecast: Forecast) -> tuple[Array, Array]:
    centre, lower, upper = forecast.mean.values, forecast.lower, forecast.upper
    horizon, n_populations, n_ages = centre.shape
    front = (len(design.scales), len(design.sum_names), horizon)
    by_population = np.empty((*front, n_populations))
    by_age = np.empty((*front, len(truths), n_ages))
    for sex, truth in enumerate(truths):
        own = centre[:, truth.populations]
        counts = truth.sum_counts(own)
        for at, scale in enumerate(design.scales):
            bounds = None
            if lower is not None and upper is not None:
                bounds = _bounds_on(scale, lower.values, upper.values, truth, design)
            values = from_model_scale(truth.values, scale)
            errors = sum_errors(values, from_model_scale(own, scale), bounds, forecast.level)
            by_population[at][..., truth.populations] = np.concatenate([errors[0], counts[0]])
            by_age[at, :, :, sex] = np.concatenate([errors[1], counts[1]])
    return by_population, by_age


def _bounds_on(
    scale: str, lower: Array, upper: Array, truth: Truth, design: Design
) -> tuple[Array, Array]:
    lower, upper = lower[:, truth.populations], upper[:, truth.populations]
    if scale == "rate" and design.training.devices.total_and_shape:
        # The least rate stands in for zero, which a band that reaches it therefore holds.
        lower = np.where(lower <= np.log(1.001 * LEAST_RATE), -np.inf, lower)
    if scale == "log" and truth.exposure is not None:
        # A band down to no deaths is endless in logs, but only deaths are scored there.
        one_death = np.fmin(np.fmin(-np.log(truth.exposure), truth.values), upper)
        lower = np.where(np.isneginf(lower), one_death, lower)
    return from_model_scale(lower, scale), from_model_scale(upper, scale)
