"""A model fitted to a panel."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from hdfts.errors import HdftsError, check_choice, check_integer, check_level, counted
from hdfts.forecasting.estimate import Estimate, Estimator
from hdfts.forecasting.forecast import Forecast
from hdfts.forecasting.refits import Refits
from hdfts.intervals import ErrorModel, Intervals, TrackRecord
from hdfts.intervals.observed import Observed
from hdfts.panel import FunctionalPanel
from hdfts.panel.scales import from_model_scale

LONGEST_HORIZON = 500


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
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
        """Data less fit (time, population, age), in natural logs if the curves are rates."""
        return self.panel.labels.attach(self.panel.for_modelling().values - self.estimate.fitted())

    @property
    def components(self) -> dict[str, xr.DataArray]:
        """The model's parts by name: loadings, factors, eigenvalues and so on."""
        return {
            name: self.panel.labels.attach(np.array(values), dims)
            for name, (dims, values) in self.estimate.components().items()
        }

    @property
    def ranks(self) -> dict[str, int]:
        """The numbers of components kept, such as the dual-factor model's `front` and `back`."""
        return self.estimate.ranks()

    def forecast(
        self,
        horizon: int = 10,
        level: float | None = 80,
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
            The intervals' coverage in per cent. None computes no intervals.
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
        level = None if level is None else check_level(level)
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
        return forecast if level is None else forecast.at_level(level)

    def summary(self) -> str:
        """The data, the model's choices and the size of its residuals, as text."""
        labels = self.panel.labels
        unit = "" if self.panel.scale == "identity" else " (log rate)"
        rows = {
            "data": f"{counted(len(labels.population), 'population')}, "
            f"{labels.time[0]} to {labels.time[-1]}, "
            f"ages {labels.age[0]} to {labels.age[-1]}, scale {self.panel.scale}",
            **({"source": self.panel.source} if self.panel.source else {}),
            **self.estimate.describe(),
            "residual RMSE": f"{np.sqrt(np.mean(self.residuals.values**2)):.4f}{unit}",
        }
        width = max(map(len, rows))
        lines = [f"  {name:<{width}}  {text}" for name, text in rows.items()]
        return "\n".join([f"Fit of {self.model.label}", *lines])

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

    def _error_model(self, method: Intervals, centre: np.ndarray, target: str) -> ErrorModel:
        panel, refits = self.panel.for_modelling(), self._refits
        assert refits is not None
        set_aside = self.estimate.set_aside()
        record = TrackRecord(
            panel=panel,
            set_aside=np.zeros(panel.shape[:2], dtype=bool) if set_aside is None else set_aside,
            first_origin=self.model.min_years,
            refit=lambda origin, steps: refits.forecast(panel.window(0, origin), steps),
            in_sample=self.estimate.predict_from,
        )
        errors = method.fit(record, len(centre))
        if not type(errors).__module__.startswith("hdfts."):
            _check_errors(errors, centre.shape)
        return Observed.around(errors, centre, panel) if target == "observed" else errors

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
