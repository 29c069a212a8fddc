"""A forecast, with its intervals and sample paths."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.arrays import Array
from hdfts.display import Displayed
from hdfts.errors import HdftsError, check_integer, check_level, counted
from hdfts.forecasting import scenarios
from hdfts.forecasting.selected import SelectedErrors
from hdfts.forecasting.totals import GroupErrors, Grouping
from hdfts.intervals import ErrorModel
from hdfts.intervals.observed import latest_exposure
from hdfts.panel import FunctionalPanel
from hdfts.panel.alignment import values_like
from hdfts.panel.labels import DIMS
from hdfts.panel.scales import from_model_scale
from hdfts.panel.selection import Positions, Selection
from hdfts.threads import one_blas_thread

VARIANT_LEVEL = 80.0
CELLS_A_BATCH = 2_000_000

Wrap = Callable[[ErrorModel], ErrorModel]


def checked_levels(level: Any) -> tuple[float, ...]:
    """One level in per cent, or several, without repeats."""
    several = list(level) if np.iterable(level) and not isinstance(level, str) else []
    return tuple(dict.fromkeys(map(check_level, several or [level])))


class Forecast(Displayed):
    """Future curves, on the scale of the panel that they continue. `Fit.forecast` makes one.

    Attributes
    ----------
    history
        The panel that the model was fitted to.
    model
        The model's name.
    level
        The coverage of `lower` to `upper` in per cent, or None if there are no intervals.
    scenario_name
        What `scenario` changed, or None for the model's own forecast.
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
        self._bounds: dict[float, tuple[Array, Array]] = {}
        self.scenario_name: str | None = None

    @property
    def mean(self) -> xr.DataArray:
        """The point forecast (time, population, age).

        It is the mean of the log rate, and so the median of the rate.
        """
        return self._labelled(self._centre)

    @property
    def lower(self) -> xr.DataArray | None:
        """The lower bounds, like `mean`."""
        return None if self.level is None else self._labelled(self._bounds[self.level][0])

    @property
    def upper(self) -> xr.DataArray | None:
        """The upper bounds, like `mean`."""
        return None if self.level is None else self._labelled(self._bounds[self.level][1])

    @property
    def levels(self) -> tuple[float, ...]:
        """Every level that has intervals. `level` is the first, and `at_level` gives any other."""
        return tuple(self._bounds)

    @property
    def facts(self) -> dict[str, Any]:
        """How the forecast was made, and from what."""
        intervals = {"level": self.level, "band": self.band, "target": self.target}
        facts = {
            "scale": self.scale,
            "model": self.model,
            "seed": self.seed,
            "sex": self.history.sex,
            "source": self.history.source,
            "scenario": self.scenario_name,
            **({} if self.level is None else intervals),
        }
        return {name: value for name, value in facts.items() if value is not None}

    def at_level(self, level: float | Sequence[float] | None) -> Forecast:
        """The same forecast with intervals at another level, several or none, without refitting."""
        levels = () if level is None else checked_levels(level)
        # Before the copy, so that both share the error model that this fits.
        bounds = {one: self._bounds.get(one) or self._bounds_at(one) for one in levels}
        forecast = copy.copy(self)
        forecast.level, forecast._bounds = levels[0] if levels else None, bounds
        return forecast

    def sel(
        self,
        *,
        time: Any = None,
        population: Any = None,
        age: Any = None,
        region: Any = None,
        sex: Any = None,
    ) -> Forecast:
        """Select by label, as a panel does. Bands and paths are those of the whole forecast."""
        wanted = {"time": time, "population": population, "age": age, "region": region, "sex": sex}
        chosen = Selection.by_label(self.labels, self.history.sex, wanted, "forecast")
        return self._selected(chosen, self.history.sel(**wanted | {"time": None}))

    def isel(self, *, time: Any = None, population: Any = None, age: Any = None) -> Forecast:
        """Select by position. A single position keeps its dimension."""
        chosen = Selection.by_position(self.labels, time, population, age)
        return self._selected(chosen, self.history.isel(population=population, age=age))

    @one_blas_thread()
    def scenario(
        self,
        *,
        improvement: float | None = None,
        variant: str | None = None,
        factor: float | None = None,
    ) -> Forecast:
        """Another future, of your choosing. Those that are given apply in this order.

        Parameters
        ----------
        improvement
            The long-term fall in mortality, in per cent a year. The forecast's own falls move to
            it over 20 years. It holds to age 85, and fades to nothing at 110.
        variant
            `low` or `high` values: the future at that edge of the band for a whole curve's mean,
            at the forecast's level or else at 80%. Low mortality is a high life expectancy. A
            variant has no bands of its own.
        factor
            A stress that multiplies every rate, such as 0.8.
        """
        scenarios.check(
            self.history, self.target, improvement=improvement, variant=variant, factor=factor
        )
        centre, names, levels = self._centre, [self.scenario_name], self.levels
        if improvement is not None:
            if not self.labels.time.equals(self.history.labels.future(len(centre)).time):
                raise HdftsError("Set the improvement before you select times from the forecast.")
            centre = scenarios.improved(centre, self.history, improvement)
            names.append(f"long-term improvement of {improvement:g}% a year")
        if variant is not None:
            errors, level, levels = self._error_model(), self.level or VARIANT_LEVEL, ()
            high, kind = variant == "high", self.history.kind
            centre = scenarios.variant(centre, self.history, errors, level, self.seed, high)
            names.append(f"{variant} {'variant' if kind == 'other' else kind}")
        if factor is not None:
            centre, value = centre + np.log(factor), self.labels.names.value
            names.append(f"{'rates' if value == 'rate' else value} times {factor:g}")
        forecast = self.derived(self.history, centre)
        forecast.scenario_name = ", ".join(filter(None, names))
        shift = centre - self._centre
        forecast._bounds = {
            one: (self._bounds[one][0] + shift, self._bounds[one][1] + shift) for one in levels
        }
        forecast.level = self.level if levels else None
        return forecast

    @one_blas_thread()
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

    def iter_cells(self, count: int, steps: Positions, ages: Positions) -> Iterator[Array]:
        """The same futures at these positions in time and age alone, which is far quicker.

        They come in batches (path, cell, population), as natural logs if they are rates.
        """
        count = check_integer("The number of paths", count, 1)
        errors, generator = self._error_model(), np.random.default_rng(self.seed)
        centre = self._centre[steps, :, ages]
        batch = int(np.clip(CELLS_A_BATCH // max(centre.size, 1), 1, 2000))
        return (
            centre + errors.sample_cells(generator, min(batch, count - done), steps, ages)
            for done in range(0, count, batch)
        )

    def aggregate(
        self,
        groups: Mapping[str, Iterable[Any]] | None = None,
        *,
        exposure: xr.DataArray | None = None,
        regions: bool = False,
    ) -> Forecast:
        """The forecast for `groups` (name: populations), and for all together as `Total`.

        A group's forecast deaths are the sum of its members', so the forecasts add up. Its
        intervals come from whole sample paths. The future `exposure` (time, population, age) is
        by default that of the last year.

        With both sexes, groups name regions. Each comes by sex and, if it has both, added up.
        `regions` puts every region first, as a group of its own.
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
        grouping = Grouping.of(groups, self.history.labels, regions)
        centre = np.log(grouping.rates(np.exp(self._centre), future))
        wrap = partial(
            GroupErrors,
            grouping=grouping,
            centre=self._centre,
            group_centre=centre,
            exposure=future,
        )
        forecast = self.derived(grouping.panel(self.history, past.values), centre, wrap=wrap)
        return forecast.at_level(self.levels or None)

    def derived(
        self, history: FunctionalPanel, centre: Array, wrap: Wrap | None = None
    ) -> Forecast:
        """A forecast for the same times that was made from this one, with no intervals yet.

        `wrap` turns this forecast's error model into the new one's, when that is first needed.
        """
        errors = partial(self._wrapped, wrap)
        forecast = Forecast(
            history, self.model, centre, errors, seed=self.seed, band=self.band, target=self.target
        )
        times = {"time": self.labels.time, "frequency": self.labels.frequency}
        forecast.labels = replace(history.labels, **times)
        forecast.scenario_name = self.scenario_name
        return forecast

    def to_dataset(self) -> xr.Dataset:
        """The `columns` that there are, with the `facts` as attributes."""
        parts = {name: self._labelled(part) for name, part in self._parts().items()}
        return xr.Dataset(parts, attrs=self.facts)

    def columns(self) -> dict[str, Array]:
        """The arrays (time, population, age) `mean`, `lower` and `upper`, NaN without intervals.

        Further levels follow, named as in `lower_95`.
        """
        parts = self._parts()
        if self.level is None:
            parts |= dict.fromkeys(("lower", "upper"), np.full(self._centre.shape, np.nan))
        return {name: np.array(from_model_scale(part, self.scale)) for name, part in parts.items()}

    def to_dataframe(self) -> pd.DataFrame:
        """One row a cell: time, population, the sex if there are several, age, and `columns`."""
        table = self.labels.table(self.columns())
        names = table.select_dtypes("category")
        return table.astype({name: column.cat.categories.dtype for name, column in names.items()})

    def __repr__(self) -> str:
        title, rows = self._overview()
        return f"{title}: {', '.join(rows.values())}"

    def _overview(self) -> tuple[str, dict[str, str]]:
        labels, levels = self.labels, " and ".join(f"{level:g}%" for level in self.levels)
        return f"Forecast by {self.model}", {
            "time": labels.span,
            "population": counted(len(labels.population), labels.population_noun),
            labels.names.age: counted(len(labels.age), labels.names.age),
            "values": f"scale {self.scale}",
            "bands": f"{levels} {self.band} intervals" if levels else "no intervals",
            **({"scenario": self.scenario_name} if self.scenario_name else {}),
        }

    def _details(self) -> xr.Dataset:
        return self.to_dataset()

    def _parts(self) -> dict[str, Array]:
        parts = {"mean": self._centre}
        for level, (lower, upper) in self._bounds.items():
            suffix = "" if level == self.level else f"_{level:g}"
            parts |= {f"lower{suffix}": lower, f"upper{suffix}": upper}
        return parts

    @one_blas_thread()
    def _bounds_at(self, level: float) -> tuple[Array, Array]:
        errors = self._error_model()
        bounds = errors.bounds if self.band == "pointwise" else errors.simultaneous_bounds
        below, above = bounds(level, np.random.default_rng(self.seed))
        return self._centre + below, self._centre + above

    def _selected(self, chosen: Selection, history: FunctionalPanel) -> Forecast:
        wrap = partial(SelectedErrors, chosen=chosen)
        forecast = self.derived(history, chosen.of(self._centre), wrap=wrap)
        forecast.labels, forecast.level = chosen.labels, self.level
        forecast._bounds = {
            level: (chosen.of(lower), chosen.of(upper))
            for level, (lower, upper) in self._bounds.items()
        }
        return forecast

    def _error_model(self) -> ErrorModel:
        if not isinstance(self._errors, ErrorModel):
            self._errors = self._errors()
        return self._errors

    def _wrapped(self, wrap: Wrap | None) -> ErrorModel:
        return self._error_model() if wrap is None else wrap(self._error_model())

    def _labelled(self, values: Array) -> xr.DataArray:
        scaled = np.array(from_model_scale(values, self.scale))
        return self.labels.attach(scaled, scale=self.scale)
