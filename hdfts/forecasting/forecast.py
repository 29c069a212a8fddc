"""A forecast, with its intervals and sample paths."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.arrays import Array
from hdfts.errors import HdftsError, check_integer, check_level, counted
from hdfts.forecasting.totals import GroupErrors, Grouping
from hdfts.intervals import ErrorModel
from hdfts.intervals.observed import latest_exposure
from hdfts.panel import FunctionalPanel
from hdfts.panel.alignment import values_like
from hdfts.panel.labels import DIMS
from hdfts.panel.scales import from_model_scale


class Forecast:
    """Future curves, on the scale of the panel that they continue. `Fit.forecast` makes one.

    Attributes
    ----------
    history
        The panel that the model was fitted to.
    model
        The model's name.
    level
        The coverage of `lower` to `upper` in per cent, or None if there are no intervals.
    seed, band, target
        As given to `Fit.forecast`.
    """

    def __init__(
        self,
        history: FunctionalPanel,
        model: str,
        centre: Array,
        errors: Callable[[], ErrorModel],
        *,
        seed: int,
        band: str,
        target: str,
    ) -> None:
        self.history = history
        self.model = model
        self.labels = history.labels.future(len(centre))
        self.scale = history.scale
        self.level: float | None = None
        self.seed, self.band, self.target = seed, band, target
        self._centre = centre
        self._errors: ErrorModel | Callable[[], ErrorModel] = errors
        self._bounds: tuple[Array, Array] | None = None

    @property
    def mean(self) -> xr.DataArray:
        """The point forecast (time, population, age).

        It is the mean of the log rate, and so the median of the rate.
        """
        return self._labelled(self._centre)

    @property
    def lower(self) -> xr.DataArray | None:
        """The lower bounds, like `mean`."""
        return None if self._bounds is None else self._labelled(self._bounds[0])

    @property
    def upper(self) -> xr.DataArray | None:
        """The upper bounds, like `mean`."""
        return None if self._bounds is None else self._labelled(self._bounds[1])

    def at_level(self, level: float) -> Forecast:
        """The same forecast with intervals at another level, without refitting."""
        level = check_level(level)
        errors = self._error_model()
        bounds = errors.bounds if self.band == "pointwise" else errors.simultaneous_bounds
        below, above = bounds(level, np.random.default_rng(self.seed))
        forecast = copy.copy(self)
        forecast.level, forecast._bounds = level, (self._centre + below, self._centre + above)
        return forecast

    def paths(self, count: int = 100) -> xr.DataArray:
        """Seeded possible futures (path, time, population, age), on the forecast's scale.

        They keep the dependence between ages, years and populations, so use them for anything
        that is computed from several cells, such as life expectancy.
        """
        stacked = np.stack(list(self.iter_paths(count)))
        return self.labels.attach(stacked, ("path", *DIMS), scale=self.scale)

    def iter_paths(self, count: int) -> Iterator[Array]:
        """The same futures as `paths`, one (time, population, age) array at a time."""
        count = check_integer("The number of paths", count, 1)
        errors, generator = self._error_model(), np.random.default_rng(self.seed)
        return (
            from_model_scale(self._centre + errors.sample(generator), self.scale)
            for _ in range(count)
        )

    def aggregate(
        self,
        groups: Mapping[str, Iterable[Any]] | None = None,
        *,
        exposure: xr.DataArray | None = None,
    ) -> Forecast:
        """The forecast for `groups` (name: populations), and for all together as `Total`.

        A group's forecast deaths are the sum of its members', so the forecasts add up. Its
        intervals come from whole sample paths. The future `exposure` (time, population, age) is
        by default that of the last year.
        """
        past = self.history.exposure
        if past is None or self.scale == "identity":
            raise HdftsError("Adding populations up needs a panel of rates with exposures.")
        if exposure is None:
            future = np.broadcast_to(latest_exposure(past.values), self._centre.shape)
        else:
            future = values_like(exposure, self.labels, "The future exposure")
            if not (np.isfinite(future) & (future >= 0)).all():
                place = self.labels.name_first(~(np.isfinite(future) & (future >= 0)))
                raise HdftsError(f"The future exposure is negative or missing at {place}.")
        grouping = Grouping.of(groups, self.labels.population)
        centre = np.log(grouping.rates(np.exp(self._centre), future))
        forecast = Forecast(
            grouping.panel(self.history, past.values),
            self.model,
            centre,
            lambda: GroupErrors(self._error_model(), grouping, self._centre, centre, future),
            seed=self.seed,
            band=self.band,
            target=self.target,
        )
        return forecast if self.level is None else forecast.at_level(self.level)

    def to_dataset(self) -> xr.Dataset:
        """`mean`, and `lower` and `upper` if there are intervals, with how they were made."""
        parts = {"mean": self.mean, "lower": self.lower, "upper": self.upper}
        intervals = {"level": self.level, "band": self.band, "target": self.target}
        attrs = {
            "scale": self.scale,
            "model": self.model,
            "seed": self.seed,
            "sex": self.history.sex,
            "source": self.history.source,
            **({} if self.level is None else intervals),
        }
        return xr.Dataset(
            {name: part for name, part in parts.items() if part is not None},
            attrs={name: value for name, value in attrs.items() if value is not None},
        )

    def columns(self) -> dict[str, Array]:
        """The (time, population, age) arrays of a table, by name. Absent bounds are NaN."""
        parts = {"mean": self.mean, "lower": self.lower, "upper": self.upper}
        absent = np.full(self._centre.shape, np.nan)
        return {name: absent if part is None else part.values for name, part in parts.items()}

    def to_dataframe(self) -> pd.DataFrame:
        """One row a cell: time, population, age, mean, lower, upper (NaN without intervals)."""
        table = self.to_dataset().to_dataframe(dim_order=DIMS).reset_index()
        return table.reindex(columns=[*DIMS, "mean", "lower", "upper"])

    def __repr__(self) -> str:
        time = self.labels.time
        bands = "no intervals" if self.level is None else f"{self.level:g}% {self.band} intervals"
        return (
            f"Forecast by {self.model}: {time[0]} to {time[-1]}, "
            f"{counted(len(self.labels.population), 'population')}, "
            f"{counted(len(self.labels.age), 'age')}, "
            f"scale {self.scale}, {bands}"
        )

    def _error_model(self) -> ErrorModel:
        if not isinstance(self._errors, ErrorModel):
            self._errors = self._errors()
        return self._errors

    def _labelled(self, values: Array) -> xr.DataArray:
        scaled = np.array(from_model_scale(values, self.scale))
        return self.labels.attach(scaled, scale=self.scale)
