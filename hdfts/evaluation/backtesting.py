"""`backtest`: every model on the same windows, scored on years that it never saw."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.errors import HdftsError, HdftsWarning, check_choice, check_integer, check_level
from hdfts.evaluation.parallel import Pool
from hdfts.evaluation.result import BacktestResult, check_error_scale
from hdfts.evaluation.scores import SUMS
from hdfts.evaluation.windows import Design, Scored, score_windows
from hdfts.forecasting.model import Model
from hdfts.models import registry
from hdfts.panel import FunctionalPanel
from hdfts.panel.scales import to_model_scale

DEFAULT_MODELS = ("fdfm", "lee-carter", "naive")
# Windows that share nothing are dealt in this many runs a worker, to even out their costs.
RUNS_PER_WORKER = 4


def backtest(
    panel: FunctionalPanel,
    models: Iterable[str | Model] | str | Model = DEFAULT_MODELS,
    test_size: int = 10,
    level: float | None = 80,
    *,
    horizon: int | None = None,
    window: str = "expanding",
    error_scale: str = "log",
    seed: int = 0,
    workers: int = 1,
    scheduler: Any = None,
    progress: bool | None = None,
) -> BacktestResult:
    """Forecast each of the last `test_size` years from the years before, and score the forecasts.

    The first window ends just before the test years, and each later one a year on. So there are
    `test_size` forecasts one step ahead, one fewer two steps ahead, and so on. A model that fails
    gets a warning and no scores, and the others go on.

    Parameters
    ----------
    panel
        Raw rates are smoothed for training, and forecasts are scored against what was observed.
    models
        Names from `hdfts.model_names()`, or `Model` objects.
    level
        The coverage of the intervals in per cent. None scores point forecasts only.
    horizon
        The most steps ahead that are scored; `test_size` unless given.
    window
        `expanding` windows all start in the first year; `rolling` ones keep the first's length.
    error_scale
        `log` (natural logs) or `rate`. `BacktestResult.on_scale` gives the other at no cost.
        Curves that are not rates are scored as they are.
    seed
        Passed to every forecast.
    workers, scheduler
        The number of local processes (-1 for every core), or a Dask scheduler's address or
        client. Neither changes the scores.
    progress
        Whether to show a bar on standard error. By default a terminal gets one.
    """
    if not isinstance(panel, FunctionalPanel):
        raise HdftsError(
            f"backtest takes a FunctionalPanel, not a {type(panel).__name__}. "
            "Make one with hdfts.read or hdfts.FunctionalPanel."
        )
    chosen = resolve_models(models)
    test_size = _check_test_size(test_size, panel, chosen)
    horizon = test_size if horizon is None else check_integer("horizon", horizon, 1, test_size)
    level = None if level is None else check_level(level)
    rolling = check_choice("window", window, ("expanding", "rolling")) == "rolling"
    error_scale = check_error_scale(error_scale, is_rate=panel.scale != "identity")
    seed = check_integer("seed", seed, 0)

    with Pool(workers, scheduler) as pool:
        first_origin = panel.shape[0] - test_size
        training = _training_curves(panel, first_origin)
        observed = training.observed is not None
        has_counts = panel.exposure is not None and panel.scale != "identity"
        target = "observed" if observed and has_counts else "underlying"
        truth, exposure = _test_years(panel, first_origin)
        design = Design(
            training, truth, exposure, first_origin, horizon, rolling, level, target, seed
        )
        outcomes = _run(design, chosen, pool, progress)

    failures = {name: why for name, why in outcomes.items() if isinstance(why, str)}
    scored = {name: found for name, found in outcomes.items() if not isinstance(found, str)}
    if not scored:
        reasons = "; ".join(f"{name}: {why}" for name, why in failures.items())
        raise HdftsError(f"No model could be scored. {reasons}.")
    for name, why in failures.items():
        warnings.warn(f"{name} failed and has no scores: {why}.", HdftsWarning, stacklevel=2)
    for name, windows in scored.items():
        if lacking := next((one.no_intervals for one in windows if one.no_intervals), None):
            warnings.warn(f"{name} has no interval scores: {lacking}", HdftsWarning, stacklevel=2)
    return BacktestResult(
        _sums=_collect(design, list(outcomes), scored),
        error_scale=error_scale,
        level=level,
        window=window,
        training_years=tuple(panel.labels.time[[0, first_origin - 1]].tolist()),
        test_years=tuple(panel.labels.time[[first_origin, -1]].tolist()),
        against_observed=observed,
        failures=failures,
        notes={name: notes for name, found in scored.items() if (notes := _notes(found))},
        sex=panel.sex,
        source=panel.source,
    )


def resolve_models(models: Iterable[str | Model] | str | Model) -> list[Model]:
    """Models from names and objects, with distinct labels."""
    given = models if isinstance(models, Iterable) and not isinstance(models, str) else [models]
    chosen = [registry.model(one) if isinstance(one, str) else one for one in given]
    if not chosen:
        raise HdftsError(f"Name at least one model: {', '.join(registry.model_names())}.")
    for one in chosen:
        if not isinstance(one, Model):
            hint = f" Call it: {one.__name__}()." if isinstance(one, type) else ""
            raise HdftsError(f"A model is a name or an hdfts.Model object, not {one!r}.{hint}")
    label, count = Counter(one.label for one in chosen).most_common(1)[0]
    if count > 1:
        raise HdftsError(
            f"{count} models are called {label}. Drop one, or tell them apart with name=."
        )
    return chosen


def _check_test_size(test_size: int, panel: FunctionalPanel, models: list[Model]) -> int:
    test_size = check_integer("test_size", test_size, 1)
    n_times, needed = panel.shape[0], min(model.min_years for model in models)
    if n_times - test_size < needed:
        raise HdftsError(
            f"Testing on {test_size} of {n_times} years leaves too few to train on: these models "
            f"need {needed}. {_way_to_train_on(needed, n_times)}."
        )
    return test_size


def _way_to_train_on(needed: int, n_times: int) -> str:
    fewer = f"test_size (--test-size) at most {n_times - needed}, or " * (n_times > needed)
    return f"Give {fewer}more years"


def _training_curves(panel: FunctionalPanel, first_origin: int) -> FunctionalPanel:
    """Every year that some window trains on. Each is smoothed by itself, so once is enough."""
    training = panel.window(0, panel.shape[0] - 1)
    # The test years have no say in whether the curves are smoothed.
    is_raw = panel.window(0, first_origin).is_raw
    return (training.smooth() if is_raw else training.repair()).for_modelling()


def _test_years(panel: FunctionalPanel, first_origin: int) -> tuple[Array, Array | None]:
    """What was observed, on the models' scale and NaN where nobody was at risk; and exposures."""
    test = panel.window(first_origin, panel.shape[0])
    truth = to_model_scale(
        (test.data if test.observed is None else test.observed).values, test.scale
    )
    exposure = None if test.exposure is None else test.exposure.values
    if exposure is not None:
        truth = np.where(exposure == 0, np.nan, truth)
    if not np.isfinite(truth).any():
        raise HdftsError(
            f"The test years, from {test.labels.time[0]}, hold only zero or missing values. "
            "Select years that have data."
        )
    return truth, exposure


def _run(
    design: Design, models: list[Model], pool: Pool, progress: bool | None
) -> dict[str, list[Scored] | str]:
    """Each model's scored windows, or the first reason for which it failed."""
    n_windows = len(design.truth)
    # Runs of windows repeat each other's earlier fits, so split only to give idle workers a task.
    wanted = pool.size * (1 if design.shares_fits else RUNS_PER_WORKER)
    n_runs = min(math.ceil(wanted / len(models)), n_windows)
    runs = [range(part[0], part[-1] + 1) for part in np.array_split(range(n_windows), n_runs)]
    tasks = [(one, run) for one in models if one.min_years <= design.first_origin for run in runs]
    steps = [len(run) for _, run in tasks]
    results = pool.map(
        score_windows, tasks, shared=design, steps=steps, title="Backtest", progress=progress
    )
    outcomes: dict[str, list[Scored] | str] = {model.label: [] for model in models}
    for model in models:
        if model.min_years > design.first_origin:
            outcomes[model.label] = (
                f"it needs {model.min_years} years to train on, and the first window has "
                f"{design.first_origin}. "
                + _way_to_train_on(model.min_years, design.first_origin + n_windows)
            )
    for (model, _), result in zip(tasks, results, strict=True):
        so_far = outcomes[model.label]
        if not isinstance(so_far, str):
            outcomes[model.label] = result if isinstance(result, str) else so_far + result
    return outcomes


def _collect(design: Design, names: list[str], scored: dict[str, list[Scored]]) -> xr.Dataset:
    """Add up the windows, always in their own order. A model that failed holds NaN."""
    labels, n_windows = design.training.labels, len(design.truth)
    front = (len(names), len(design.scales), len(SUMS), design.horizon)
    by_population, by_age, by_origin = (
        np.zeros((*front, size)) for size in (*design.truth.shape[1:], n_windows)
    )
    seconds = np.full((len(names), n_windows), np.nan)
    for row, name in enumerate(names):
        for at, one in enumerate(scored.get(name, ())):
            steps = slice(one.by_age.shape[2])
            by_population[row, :, :, steps] += one.by_population
            by_age[row, :, :, steps] += one.by_age
            by_origin[row, :, :, steps, at] = one.by_age.sum(axis=3)
            seconds[row, at] = one.seconds
        if any(one.no_intervals for one in scored.get(name, ())):
            for sums in (by_population, by_age, by_origin):
                sums[row, :, SUMS.index("interval") :] = np.nan
    dims = ("model", "scale", "sum", "horizon")
    return xr.Dataset(
        {
            "by_population": ((*dims, "population"), by_population),
            "by_age": ((*dims, "age"), by_age),
            "by_origin": ((*dims, "origin"), by_origin),
            "seconds": (("model", "origin"), seconds),
        },
        coords={
            "model": names,
            "scale": list(design.scales),
            "sum": list(SUMS),
            "horizon": np.arange(1, design.horizon + 1),
            "population": labels.population,
            "age": labels.age,
            "origin": labels.time[design.first_origin - 1 :].to_numpy(),
        },
    )


def _notes(windows: list[Scored]) -> tuple[str, ...]:
    counts = Counter(
        note for one in windows for note in (*one.notes, one.no_intervals) if note is not None
    )
    return tuple(f"{note} ({count} of {len(windows)} windows)" for note, count in counts.items())
