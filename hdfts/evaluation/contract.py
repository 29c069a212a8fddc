"""What backtests, intervals and reports rely on in a model, as checks that anyone can run."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable, Iterator
from functools import cached_property

import cloudpickle
import numpy as np
from numpy.typing import ArrayLike

from hdfts.arrays import Array
from hdfts.errors import HdftsError
from hdfts.evaluation.backtesting import resolve_models
from hdfts.evaluation.trial_panels import edge_panels, trial_panel, with_values
from hdfts.evaluation.windows import explain
from hdfts.forecasting.fit import Fit
from hdfts.forecasting.forecast import Forecast
from hdfts.forecasting.model import Model
from hdfts.panel import FunctionalPanel
from hdfts.panel.scales import convert

HORIZON = 3
# Years beyond a model's fewest, from which its intervals can learn.
SPARE_YEARS = 5
# In log rates: the same arithmetic, and the same mathematics with other rounding.
SAME, CLOSE = 1e-10, 1e-5


def check_model(model: str | Model) -> list[str]:
    """Check that a model keeps the contract, on small synthetic panels.

    Returns the names of the checks if all pass. Otherwise an `HdftsError` says what each failed
    one found, so that one call makes a whole test. Accuracy is not checked: backtest for that.

    Examples
    --------
    >>> check_model("naive")[:3]
    ['shapes', 'labels', 'determinism']
    """
    (chosen,) = resolve_models([model])
    found = dict(run_checks(chosen))
    faults = [f"  {name}: {fault}" for name, fault in found.items() if fault]
    if faults:
        heading = f"{chosen.label} fails {len(faults)} of the checks:"
        raise HdftsError("\n".join([heading, *faults]))
    return list(found)


def run_checks(model: Model) -> Iterator[tuple[str, str | None]]:
    """Each check's name, and the fault that it found or None."""
    trial = _Trial(model)
    for name, check in CHECKS.items():
        fault = None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                check(trial)
        except Exception as error:
            fault = explain(error)
        yield name, fault
        if fault and check is _shapes:
            return  # every other check would only repeat this fault


class _Trial:
    """A model, and the first fit and forecast against which later ones are compared."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.settings = repr(model)
        self.n_years = model.min_years + SPARE_YEARS
        self.panel = trial_panel(self.n_years)

    @cached_property
    def fit(self) -> Fit:
        return self.model.fit(self.panel)

    @cached_property
    def centre(self) -> Array:
        return self.fit.forecast(HORIZON, None).mean.values

    def predict(self, panel: FunctionalPanel) -> Array:
        return self.model.fit(panel).forecast(HORIZON, None).mean.values


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise HdftsError(fault)


def _require_equal(first: ArrayLike, second: ArrayLike, tolerance: float, fault: str) -> None:
    gap = np.abs(np.subtract(first, second)).max()
    _require(gap <= tolerance, f"{fault} (by up to {gap:.2g}).")


def _require_sound(values: Array, n_times: int, panel: FunctionalPanel, what: str) -> None:
    shape = (n_times, *panel.shape[1:])
    _require(
        np.shape(values) == shape,
        f"{what} has the shape {np.shape(values)}, not (time, population, age) = {shape}.",
    )
    _require(np.isfinite(values).all(), f"{what} is not finite everywhere.")
    # Generous: the trial panels move by a few tenths in all their years.
    reach = 1 + 10 * np.ptp(panel.values, axis=0).max()
    gap = np.abs(values - panel.values.mean(axis=0)).max()
    _require(gap <= reach, f"{what} lies {gap:.3g} from the mean curves, far outside the data.")


def _bounds(forecast: Forecast) -> Array:
    return np.array([forecast.lower, forecast.upper], dtype=np.float64)


def _shapes(trial: _Trial) -> None:
    estimate = trial.fit.estimate
    _require_sound(estimate.fitted(), trial.n_years, trial.panel, "fitted()")
    _require_sound(estimate.predict(HORIZON), HORIZON, trial.panel, f"predict({HORIZON})")
    early = estimate.predict_from(2, HORIZON)
    if early is not None:
        _require_sound(early, HORIZON, trial.panel, f"predict_from(2, {HORIZON})")


def _labels(trial: _Trial) -> None:
    labels = trial.panel.labels
    years = trial.fit.forecast(HORIZON, None).mean.indexes["time"]
    _require(years.equals(labels.future(HORIZON).time), "the forecast's years are not the next.")
    for name, (dims, values) in trial.fit.estimate.components().items():
        try:
            labels.attach(np.asarray(values), dims)
        except ValueError:
            raise HdftsError(
                f"the component {name} has the shape {np.shape(values)}, which does not fit its "
                f"dimensions {dims} in a panel of shape {trial.panel.shape}."
            ) from None
    trial.fit.summary()


def _determinism(trial: _Trial) -> None:
    fault = "two fits to the same data forecast differently; seed whatever is random"
    _require_equal(trial.centre, trial.predict(trial.panel), SAME, fault)
    again = trial.fit.estimate.predict(HORIZON)
    _require_equal(trial.centre, again, SAME, "a second forecast from one fit differs")


def _unchanged_inputs(trial: _Trial) -> None:
    panel = trial_panel(trial.n_years)
    before = panel.data.copy()
    trial.predict(panel)
    _require(panel.data.identical(before), "fitting changed the panel; work on a copy.")
    _require(repr(trial.model) == trial.settings, "fitting changed the model's settings.")


def _scales(trial: _Trial) -> None:
    for scale in ("rate", "log10"):
        centre = convert(trial.predict(trial.panel.to_scale(scale)), scale, "log")
        _require_equal(
            trial.centre, centre, CLOSE, f"the same data as {scale} forecast differently"
        )


def _population_order(trial: _Trial) -> None:
    order = [2, 0, 3, 1]
    centre = trial.predict(trial.panel.sel(population=trial.panel.labels.population[order]))
    fault = "reordering the populations changes their forecasts"
    _require_equal(trial.centre[:, order], centre, CLOSE, fault)


def _horizons(trial: _Trial) -> None:
    estimate, fault = trial.fit.estimate, "the first steps depend on how many are asked for"
    _require_equal(trial.centre[:1], estimate.predict(1), SAME, fault)
    _require_equal(trial.centre, estimate.predict(4 * HORIZON)[:HORIZON], SAME, fault)
    last = estimate.predict_from(trial.n_years, HORIZON)
    if last is not None:
        _require_equal(trial.centre, last, CLOSE, "predict_from the last year is not predict")


def _intervals(trial: _Trial) -> None:
    forecast = trial.fit.forecast(HORIZON, 80, seed=1)
    (lower, upper), (lowest, highest) = _bounds(forecast), _bounds(forecast.at_level(95))
    _require_sound(lower, HORIZON, trial.panel, "the lower bound")
    _require_sound(upper, HORIZON, trial.panel, "the upper bound")
    _require((lower <= upper).all(), "a lower bound lies above its upper bound.")
    _require((lower < upper).any(), "the intervals have no width.")
    nested = (lowest <= lower + SAME).all() and (upper <= highest + SAME).all()
    _require(nested, "the 95% intervals do not contain the 80% ones.")
    again = _bounds(trial.fit.forecast(HORIZON, 80, seed=1))
    _require_equal(_bounds(forecast), again, SAME, "the same seed gives other intervals")
    _require_sound(forecast.paths(1).values[0], HORIZON, trial.panel, "a sample path")


def _leaks(trial: _Trial) -> None:
    """Fit two panels that differ only in their last years: whole, and then without those."""
    whole = trial_panel(trial.n_years + HORIZON, seed=1)
    shock = np.zeros(whole.shape)
    shock[trial.n_years :] = np.linspace(0.2, 0.6, whole.shape[2])
    seen, unseen = [], []
    for panel in (whole, with_values(whole, whole.values + shock)):
        seen.append(trial.predict(panel))
        fit = trial.model.fit(panel.window(0, trial.n_years))
        forecast = fit.forecast(HORIZON, None)
        # Intervals that cannot be made at all are another check's finding.
        with contextlib.suppress(HdftsError):
            forecast = forecast.at_level(80)
        unseen.append(np.nan_to_num(forecast.to_dataframe()[["mean", "lower", "upper"]]))
    fault = "years after the training years change the forecast; keep nothing between fits"
    _require_equal(unseen[0], unseen[1], SAME, fault)
    fault = "other data give the same forecast; keep nothing between fits."
    _require(not np.array_equal(seen[0], seen[1]), fault)


def _workers(trial: _Trial) -> None:
    sent = cloudpickle.loads(cloudpickle.dumps(trial.model))
    centre = sent.fit(trial.panel).forecast(HORIZON, None).mean.values
    _require_equal(trial.centre, centre, SAME, "a copy sent to a worker forecasts differently")


def _edge_panels(trial: _Trial) -> None:
    faults = []
    for name, panel in edge_panels(trial.model.min_years, trial.n_years).items():
        try:
            _sound_or_refused(trial.model, panel)
        except Exception as error:
            faults.append(f"With {name}: {explain(error).rstrip('.')}.")
    way_out = "Give a sound forecast, or refuse with an HdftsError."
    _require(not faults, " ".join([*faults, way_out]))


def _sound_or_refused(model: Model, panel: FunctionalPanel) -> None:
    try:
        fit = model.fit(panel)
        centre = fit.estimate.predict(HORIZON)
    except HdftsError:
        return
    _require_sound(fit.estimate.fitted(), panel.shape[0], panel, "fitted()")
    _require_sound(centre, HORIZON, panel, f"predict({HORIZON})")
    # Intervals cost many fits, so they are tried only where errors are scarce or vanish.
    if panel.shape[0] == model.min_years or not np.ptp(panel.values, axis=0).all():
        try:
            bounds = _bounds(fit.forecast(HORIZON, 80))
        except HdftsError:
            return
        for bound in bounds:
            _require_sound(bound, HORIZON, panel, "a bound")


CHECKS: dict[str, Callable[[_Trial], None]] = {
    "shapes": _shapes,
    "labels": _labels,
    "determinism": _determinism,
    "unchanged inputs": _unchanged_inputs,
    "scales": _scales,
    "population order": _population_order,
    "horizons": _horizons,
    "intervals": _intervals,
    "leaks": _leaks,
    "workers": _workers,
    "edge panels": _edge_panels,
}
