"""`backtest`: every model on the same windows, scored on times that it never saw."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterable
from typing import Any

from hdfts.errors import HdftsError, HdftsWarning, check_choice, check_integer, check_level, counted
from hdfts.evaluation.parallel import Pool
from hdfts.evaluation.result import BacktestResult, check_error_scale
from hdfts.evaluation.runs import add_up, run_models
from hdfts.evaluation.truth import Truth
from hdfts.evaluation.windows import Design, Scored
from hdfts.forecasting.fit import LONGEST_HORIZON
from hdfts.forecasting.model import Model
from hdfts.intervals.observed import was_smoothed
from hdfts.models import registry
from hdfts.panel import FunctionalPanel

DEFAULT_MODELS = ("fdfm", "lee-carter", "naive")


def backtest(
    panel: FunctionalPanel,
    models: Iterable[str | Model] | str | Model = DEFAULT_MODELS,
    test_size: int = 10,
    level: float | None = 80,
    *,
    horizon: int | None = None,
    step: int = 1,
    window: str = "expanding",
    error_scale: str | None = None,
    seed: int = 0,
    workers: int = 1,
    scheduler: Any = None,
    progress: bool | None = None,
) -> BacktestResult:
    """Forecast the last `test_size` times from the times before, and score the forecasts.

    The first window ends just before the test times, and each later one `step` times on. So by
    default there are `test_size` forecasts one step ahead, one fewer two steps ahead, and so on.
    A model that fails gets a warning and no scores, and the others go on.

    Parameters
    ----------
    panel
        Raw rates are smoothed for training, and forecasts are scored against what was observed.
    models
        Names from `hdfts.model_names()`, or `Model` objects.
    level
        The coverage of the intervals in per cent. None scores point forecasts only.
    horizon
        The most steps ahead that are scored; `test_size` unless given, and at most 500.
    step
        The number of times from one window's end to the next. Raise it for long series.
    window
        `expanding` windows all start in the first time; `rolling` ones keep the first's length.
    error_scale
        `log` (natural logs) or `rate`. The default is `log`, but `rate` for fertility, whose zeros
        have no log. `BacktestResult.on_scale` gives the other at no cost. Curves that are not
        rates are scored as they are.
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
    longest = min(test_size, LONGEST_HORIZON)
    horizon = longest if horizon is None else check_integer("horizon", horizon, 1, longest)
    n_times = panel.shape[0]
    origins = range(n_times - test_size, n_times, check_integer("step", step, 1))
    level = None if level is None else check_level(level)
    rolling = check_choice("window", window, ("expanding", "rolling")) == "rolling"
    if error_scale is None:
        error_scale = "rate" if panel.devices.total_and_shape else "log"
    error_scale = check_error_scale(error_scale, is_rate=panel.scale != "identity")
    seed = check_integer("seed", seed, 0)

    with Pool(workers, scheduler) as pool:
        truths = Truth.by_sex(panel.window(origins.start, n_times))
        training = _training_curves(panel, origins)
        observed = was_smoothed(training.window(0, origins.start))
        target = "observed" if observed and truths[0].exposure is not None else "underlying"
        years = frozenset(panel.labels.years)
        design = Design(training, truths, years, origins, horizon, rolling, level, target, seed)
        able = [one for one in chosen if one.min_years <= origins.start]
        found = run_models(design, able, pool, progress)

    outcomes = {one.label: found.get(one.label) or _too_short(one, design) for one in chosen}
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
        _sums=add_up(design, list(outcomes), scored),
        error_scale=error_scale,
        level=level,
        window=window,
        training_years=tuple(panel.labels.time[[0, origins.start - 1]].tolist()),
        test_years=tuple(panel.labels.time[[origins.start, -1]].tolist()),
        against_observed=observed,
        failures=failures,
        notes={name: notes for name, found in scored.items() if (notes := _notes(found))},
        sex=panel.sex,
        source=panel.source,
        step=origins.step,
        names=panel.names,
        step_name=panel.labels.step_name,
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
        unit = panel.labels.step_name
        raise HdftsError(
            f"Testing on {test_size:,} of {counted(n_times, unit)} leaves too few to train on: "
            f"these models need {needed}. {_way_to_train_on(needed, n_times, unit)}."
        )
    return test_size


def _too_short(model: Model, design: Design) -> str:
    unit, origins = design.training.labels.step_name, design.origins
    return (
        f"it needs {counted(model.min_years, unit)} to train on, and the first window has "
        f"{origins.start}. {_way_to_train_on(model.min_years, origins.stop, unit)}"
    )


def _way_to_train_on(needed: int, n_times: int, unit: str) -> str:
    fewer = f"test_size (--test-size) at most {n_times - needed}, or " * (n_times > needed)
    return f"Give {fewer}more {unit}s"


def _training_curves(panel: FunctionalPanel, origins: range) -> FunctionalPanel:
    """Every time that some window trains on. Smoothing sees no later time, so once is enough."""
    training = panel.window(0, origins[-1])
    # The test times have no say in whether the curves are smoothed.
    if panel.window(0, origins.start).is_raw:
        training = training.smooth()
    else:
        training.repair()  # for its warning or error alone: each window is repaired by itself
    return training if training.scale == "identity" else training.to_scale("log")


def _notes(windows: list[Scored]) -> tuple[str, ...]:
    counts = Counter(
        note for one in windows for note in (*one.notes, one.no_intervals) if note is not None
    )
    return tuple(f"{note} ({count} of {len(windows)} windows)" for note, count in counts.items())
