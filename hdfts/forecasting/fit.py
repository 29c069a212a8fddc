"""A model fitted to a panel."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.arrays import Array
from hdfts.display import Displayed
from hdfts.errors import HdftsError, HdftsWarning, check_choice, check_integer, counted
from hdfts.forecasting.estimate import Estimate, Estimator
from hdfts.forecasting.fertility import PoweredErrors, powered
from hdfts.forecasting.forecast import Forecast, checked_levels
from hdfts.forecasting.preparation import Prepared, excluded_times, without_excluded
from hdfts.forecasting.refits import Refits, is_all_ours
from hdfts.intervals import ErrorModel, Intervals, TrackRecord
from hdfts.intervals.observed import Observed
from hdfts.panel import FunctionalPanel
from hdfts.panel.scales import from_model_scale, to_model_scale
from hdfts.threads import one_blas_thread

LONGEST_HORIZON = 500


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayed):
    """A model, the panel that it was given, and what it learned.

    Each entry of `components` is also an attribute, such as `fit.back_loadings`.
    """

    model: Estimator
    panel: FunctionalPanel
    estimate: Estimate
    _refits: Refits | None = None

    def __post_init__(self) -> None:
        if self._refits is None:
            object.__setattr__(self, "_refits", Refits(self.model))

    @property
    def fitted(self) -> xr.DataArray:
        """The fitted curves, like `panel.data`."""
        scale = self.panel.scale
        values = np.array(from_model_scale(self.estimate.fitted(), scale))
        return self.panel.labels.attach(values, scale=scale)

    @property
    def residuals(self) -> xr.DataArray:
        """Data less fit (time, population, age), in natural logs if the curves are rates.

        They are NaN in missing curves, and where a model of counts met no deaths.
        """
        panel = self.panel
        if self.model.uses_counts:
            curves = to_model_scale(panel.values, panel.scale)
        else:
            curves = panel.for_modelling().values
        is_data = np.isfinite(curves) & ~panel.missing[..., None]
        return panel.labels.attach(np.where(is_data, curves, np.nan) - self.estimate.fitted())

    @property
    def components(self) -> dict[str, xr.DataArray]:
        """The model's parts by name: loadings, factors, eigenvalues and so on."""
        labels, bases = self.panel.labels, self.estimate.bases_of_components()
        parts = {}
        for name, (dims, values) in self.estimate.components().items():
            own = replace(labels, basis=bases.get(name, labels.basis))
            parts[name] = own.attach(np.array(values), dims)
        return parts

    @property
    def ranks(self) -> dict[str, int]:
        """The numbers of components kept, such as the dual-factor model's `front` and `back`."""
        return self.estimate.ranks()

    @one_blas_thread()
    def forecast(
        self,
        horizon: int = 10,
        level: float | Sequence[float] | None = 80,
        seed: int = 0,
        *,
        band: str = "pointwise",
        target: str = "underlying",
        intervals: Intervals | None = None,
    ) -> Forecast:
        """Forecast `horizon` steps past the data.

        Parameters
        ----------
        level
            The intervals' coverage in per cent, or several. None computes no intervals.
        seed
            Fixes whatever is random in the intervals and the sample paths.
        band
            `pointwise` bounds hold each cell; `simultaneous` ones hold a whole curve, for one
            population and year.
        target
            `underlying` bounds hold the smooth rate. `observed` ones add the Poisson noise of a
            population as large as in the last year, and need exposures.
        intervals
            A method from `hdfts.intervals` in place of the model's own.
        """
        horizon = check_integer("horizon", horizon, 1, LONGEST_HORIZON)
        levels = None if level is None else checked_levels(level)
        seed = check_integer("seed", seed, 0)
        check_choice("band", band, ("pointwise", "simultaneous"))
        check_choice("target", target, ("underlying", "observed"))
        if target == "observed" and (self.panel.exposure is None or self.panel.scale == "identity"):
            raise HdftsError("Bands for observed rates need a panel of rates with exposures.")
        centre = np.asarray(self.estimate.predict(horizon), dtype=np.float64)
        self._check_prediction(centre, horizon)
        method = self.model.intervals if intervals is None else intervals
        if not isinstance(method, Intervals):
            raise HdftsError(
                f"intervals takes an object such as hdfts.intervals.Bootstrap(), not {method!r}."
            )
        forecast = Forecast(
            self.panel,
            self.model.label,
            centre,
            partial(self._error_model, method, centre, target),
            seed=seed,
            band=band,
            target=target,
        )
        return forecast if levels is None else forecast.at_level(levels)

    def summary(self) -> str:
        """The data, the model's choices and the size of its residuals, as text."""
        return self._as_text()

    def residual_rmse(self) -> float:
        """The root mean square of the residuals, but for years that the model excludes."""
        errors = self.residuals.values[~excluded_times(self.model, self.panel)]
        errors = errors[np.isfinite(errors)]
        return float(np.sqrt(np.mean(errors**2))) if errors.size else np.nan

    def to_dataframe(self) -> pd.DataFrame:
        """One row a cell: time, population, age, data, fitted and residual."""
        parts = {"data": self.panel.data, "fitted": self.fitted, "residual": self.residuals}
        return self.panel.labels.table({name: np.array(part) for name, part in parts.items()})

    __repr__ = summary

    def __getattr__(self, name: str) -> xr.DataArray:
        if name.startswith("_") or "estimate" not in self.__dict__:
            raise AttributeError(name)
        parts = self.components
        if name not in parts:
            raise AttributeError(f"This fit has no {name!r}. Its components: {', '.join(parts)}.")
        return parts[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.estimate.components()]

    def _overview(self) -> tuple[str, dict[str, str]]:
        labels = self.panel.labels
        unit = "" if self.panel.scale == "identity" else f" (log {labels.names.value})"
        return f"Fit of {self.model.label}", {
            "data": f"{counted(len(labels.population), labels.population_noun)}, {labels.span}, "
            f"{labels.names.age}s {labels.age[0]} to {labels.age[-1]}, scale {self.panel.scale}",
            **({"source": self.panel.source} if self.panel.source else {}),
            **self.estimate.describe(),
            "residual RMSE": f"{self.residual_rmse():.4f}{unit}",
        }

    @one_blas_thread()
    def _error_model(self, method: Intervals, centre: Array, target: str) -> ErrorModel:
        panel = without_excluded(self.model, self.panel)
        if self.model.uses_counts and self.panel.observed is None and panel.scale != "identity":
            # Raw rates are too rough to try a model against. Its refits still get the counts.
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", HdftsWarning)
                panel = panel.smooth() if panel.is_raw else panel.repair()
        panel = panel.for_modelling()
        errors = method.fit(self._track_record(panel), len(centre))
        if not type(errors).__module__.startswith("hdfts."):
            _check_errors(errors, centre.shape)
        if panel.devices.total_and_shape:
            errors = PoweredErrors(errors, centre)
        return Observed.around(errors, centre, panel) if target == "observed" else errors

    def _track_record(self, panel: FunctionalPanel) -> TrackRecord:
        """On a scale where errors are alike from time to time: no season, and fertility powered."""
        estimate, refits, is_powered = self.estimate, self._refits, panel.devices.total_and_shape
        assert refits is not None
        is_seasonal = isinstance(estimate, Prepared) and estimate.season is not None

        def plain(curves: Array | None, start: int) -> Any:
            if curves is not None and isinstance(estimate, Prepared) and is_seasonal:
                curves = curves - estimate.seasonal(start, start + len(curves))
            return powered(curves) if curves is not None and is_powered else curves

        facts = {"scale": "identity", "kind": "other"} if is_powered else {}
        is_changed = is_seasonal or is_powered
        set_aside = estimate.set_aside()
        return TrackRecord(
            panel=panel.with_values(plain(panel.values, 0), **facts) if is_changed else panel,
            set_aside=panel.missing if set_aside is None else set_aside | panel.missing,
            first_origin=self.model.min_years,
            refit=lambda at, steps: plain(refits.forecast(panel.window(0, at), steps), at),
            in_sample=lambda at, steps: plain(estimate.predict_from(at, steps), at),
            is_thread_safe=is_all_ours(self.model),
        )

    def _check_prediction(self, centre: np.ndarray, horizon: int) -> None:
        expected = (horizon, *self.panel.shape[1:])
        if centre.shape != expected:
            raise HdftsError(
                f"{self.model.label} predicted an array of shape {centre.shape}, not "
                f"(horizon, population, age) = {expected}."
            )
        if not np.isfinite(centre).all():
            place = self.panel.labels.future(horizon).name_first(~np.isfinite(centre))
            raise HdftsError(
                f"{self.model.label} gives no finite forecast at {place}. "
                "Try a shorter horizon or another model."
            )


def _check_errors(errors: object, shape: tuple[int, ...]) -> None:
    """A user's error model of the wrong shape could broadcast into wrong bands."""
    if not isinstance(errors, ErrorModel):
        raise HdftsError(f"An interval method's fit must return an ErrorModel, not {errors!r}.")
    given = np.shape(errors.sample(np.random.default_rng(0)))
    if given != shape:
        raise HdftsError(
            f"{type(errors).__name__}.sample must return the shape (horizon, population, age) = "
            f"{shape}, not {given}."
        )
