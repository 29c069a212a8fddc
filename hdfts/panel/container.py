"""Curves by time, population and age, with what is known about them."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.errors import HdftsError, check_choice, check_number, list_some
from hdfts.functional.quadrature import trapezoid_weights
from hdfts.panel.labels import Labels, split_labels, values_like
from hdfts.panel.open_age import pool_oldest
from hdfts.panel.scales import SCALES, convert, to_model_scale

if TYPE_CHECKING:
    from skfda import FDataGrid

# No rate of events a person-year comes near this, so a log above it is on another scale.
LARGEST_LOG_RATE = 20.0


class Container:
    """What a `FunctionalPanel` holds, and the ways to select and convert it."""

    _values: Array
    _exposure: Array | None
    _observed: Array | None
    labels: Labels
    scale: str
    smoothed: bool | None
    open_age: bool
    sex: str | None
    source: str | None

    def __init__(
        self,
        data: xr.DataArray,
        scale: str | None = None,
        exposure: xr.DataArray | None = None,
        *,
        observed: xr.DataArray | None = None,
        smoothed: bool | None = None,
        open_age: bool = False,
        sex: str | None = None,
        source: str | None = None,
    ) -> None:
        values, labels = split_labels(data, "The data")
        scale = data.attrs.get("scale") if scale is None else scale
        if scale is None:
            raise HdftsError(
                f"The scale of the data is not stated. Give scale= (--scale): {', '.join(SCALES)}."
            )
        self._set(
            _values=values,
            _exposure=None if exposure is None else values_like(exposure, labels, "The exposure"),
            _observed=None if observed is None else values_like(observed, labels, "observed"),
            labels=labels,
            scale=check_choice("scale", scale, SCALES),
            smoothed=smoothed,
            open_age=open_age,
            sex=sex,
            source=source,
        )
        self._check_values()

    # What it holds

    @property
    def data(self) -> xr.DataArray:
        """The curves (time, population, age) on the panel's scale; read-only."""
        return self.labels.attach(self.values, scale=self.scale)

    @property
    def exposure(self) -> xr.DataArray | None:
        """Person-years (time, population, age), if known."""
        return None if self._exposure is None else self.labels.attach(self._exposure)

    @property
    def observed(self) -> xr.DataArray | None:
        """The values before `smooth`, on the panel's scale; None if it was not called."""
        if self._observed is None:
            return None
        return self.labels.attach(self._observed, scale=self.scale)

    @property
    def values(self) -> Array:
        """`data` as a read-only numpy array."""
        return self._values

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of times, populations and ages."""
        return self._values.shape

    @property
    def ages(self) -> Array:
        """The age grid."""
        return self.labels.age.to_numpy(dtype=np.float64)

    @property
    def weights(self) -> Array:
        """Quadrature weights (age,), so that an integral over age is a weighted sum."""
        return trapezoid_weights(self.ages)

    # Selecting and converting

    def sel(self, *, time: Any = None, population: Any = None, age: Any = None) -> Self:
        """Select by label, as xarray does. A single label keeps its dimension."""
        wanted = {"time": time, "population": population, "age": age}
        positions = [self._positions(dim, labels) for dim, labels in wanted.items()]
        chosen = np.ix_(*positions)
        labels = Labels(
            *(getattr(self.labels, dim)[at] for dim, at in zip(wanted, positions, strict=True))
        )
        return type(self)(
            labels.attach(self._values[chosen]),
            self.scale,
            None if self._exposure is None else labels.attach(self._exposure[chosen]),
            observed=None if self._observed is None else labels.attach(self._observed[chosen]),
            smoothed=self.smoothed,
            open_age=bool(self.open_age and labels.age.max() == self.labels.age[-1]),
            sex=self.sex,
            source=self.source,
        )

    def window(self, start: int, stop: int) -> Self:
        """The times at positions start to stop - 1, without a copy."""
        if not len(self._values[start:stop]):
            raise HdftsError("window takes positions. To select years, use .sel(time=slice(...)).")
        return self._replace(
            _values=self._values[start:stop],
            _exposure=None if self._exposure is None else self._exposure[start:stop],
            _observed=None if self._observed is None else self._observed[start:stop],
            labels=replace(self.labels, time=self.labels.time[start:stop]),
        )

    def to_scale(self, scale: str) -> Self:
        """The same rates as `rate`, `log` or `log10`."""
        if check_choice("scale", scale, SCALES) == self.scale:
            return self
        if "identity" in (scale, self.scale):
            raise HdftsError(
                f"Cannot go from scale {self.scale} to {scale}: identity is for curves that are "
                "not rates. Make the panel with the scale that its values have."
            )
        observed = None if self._observed is None else convert(self._observed, self.scale, scale)
        return self._replace(
            _values=convert(self._values, self.scale, scale), _observed=observed, scale=scale
        )

    def close_ages(self, max_age: float) -> Self:
        """Pool the ages from `max_age` up into one open group: all deaths over all exposure.

        Without exposures, ages are weighted by the person-years of their own life table.
        """
        if self.scale == "identity":
            raise HdftsError("close_ages pools rates. For other curves, use .sel(age=slice(...)).")
        if check_number("max_age", max_age, -np.inf) not in self.labels.age[1:]:
            raise HdftsError(
                f"Cannot close the ages at {max_age}: choose one of the panel's ages after the "
                f"first. They run from {self.labels.age[0]} to {self.labels.age[-1]}."
            )
        first = int(self.labels.age.get_loc(max_age))

        def pooled(values: Array) -> tuple[Array, Array | None]:
            rates = convert(values[..., first:], self.scale, "rate")
            rate, total = pool_oldest(
                rates,
                self.ages[first:],
                None if self._exposure is None else self._exposure[..., first:],
            )
            return np.dstack([values[..., :first], convert(rate, "rate", self.scale)]), total

        values, total = pooled(self._values)
        return self._replace(
            _values=values,
            _exposure=None
            if self._exposure is None or total is None
            else np.dstack([self._exposure[..., :first], total]),
            _observed=None if self._observed is None else pooled(self._observed)[0],
            labels=replace(self.labels, age=self.labels.age[: first + 1]),
            open_age=True,
        )

    def to_fdatagrid(self) -> FDataGrid:
        """A scikit-fda `FDataGrid`: one sample a time, and one coordinate a population."""
        from skfda import FDataGrid

        return FDataGrid(
            self._values.transpose(0, 2, 1).copy(),
            grid_points=self.ages,
            sample_names=[str(time) for time in self.labels.time],
            coordinate_names=[str(name) for name in self.labels.population],
            argument_names=["age"],
        )

    def for_modelling(self) -> Self:
        """The panel as models see it: natural logs of rates, with every cell finite."""
        panel = self if self.scale == "identity" else self.to_scale("log")
        if not np.isfinite(panel.values).all():
            kind = "missing value" if self.scale == "identity" else "zero or missing rate"
            raise HdftsError(
                f"There is a {kind} at {self.labels.name_first(~np.isfinite(panel.values))}. "
                "Call .smooth() on raw data, or .repair() to smooth just those curves."
            )
        return panel

    # Internals

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A FunctionalPanel is immutable; its methods return new panels.")

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)

    def __repr__(self) -> str:
        time, population, age = self.labels.time, self.labels.population, self.labels.age
        notes = [
            f"scale {self.scale}",
            self.sex,
            "smoothed" if self.smoothed else None,
            None if self._exposure is None else "with exposures",
        ]
        lines = [
            f"{type(self).__name__} ({', '.join(note for note in notes if note)})",
            f"  time        {len(time)}: {time[0]} to {time[-1]}",
            f"  population  {len(population)}: {list_some(population, 4)}",
            f"  age         {len(age)}: {age[0]} to {age[-1]}{'+' if self.open_age else ''}",
        ]
        return "\n".join(lines + ([f"  source      {self.source}"] if self.source else []))

    def _set(self, **fields: Any) -> None:
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(fields)

    def _replace(self, **fields: Any) -> Self:
        panel = copy.copy(self)
        panel.__dict__.pop("is_raw", None)
        panel._set(**fields)
        return panel

    @classmethod
    def _holding(cls, values: Array, labels: Labels, **fields: Any) -> Self:
        """A panel of plain curves that a stage computed, and that need no checks."""
        panel = cls.__new__(cls)
        panel._set(_values=values, labels=labels, scale="identity", open_age=False, **fields)
        panel._set(_exposure=None, _observed=None, smoothed=None, sex=None, source=None)
        return panel

    def _on_model_scale(self) -> Array:
        return to_model_scale(self._values, self.scale)

    def _positions(self, dim: str, wanted: Any) -> Any:
        index = getattr(self.labels, dim)
        span = list_some(index) if dim == "population" else f"{index[0]} to {index[-1]}"
        if wanted is None or isinstance(wanted, slice):
            try:
                bounds = wanted or slice(None)
                chosen = index.slice_indexer(bounds.start, bounds.stop, bounds.step)
            except (KeyError, TypeError):
                chosen = slice(0)
            positions = np.arange(len(index))[chosen]
            absent = [] if len(positions) else [f"from {bounds.start} to {bounds.stop}"]
        else:
            names = np.atleast_1d(
                np.asarray(sorted(wanted) if isinstance(wanted, set) else wanted, dtype=object)
            )
            positions = index.get_indexer(names)
            absent = list(names[positions < 0])
        if absent:
            raise HdftsError(f"The panel has no {dim} {list_some(absent)}. It has {span}.")
        return positions

    def _check_values(self) -> None:
        values, name_first = self._values, self.labels.name_first
        infinite = np.isposinf(values) if self.scale.startswith("log") else np.isinf(values)
        if infinite.any():
            raise HdftsError(f"There is an infinite value at {name_first(infinite)}. Use NaN.")
        if self.scale == "rate" and (values < 0).any():
            raise HdftsError(
                f"There is a negative rate at {name_first(values < 0)}. Correct it; or, if these "
                "are logs, give the scale as log or log10."
            )
        if self.scale.startswith("log") and (values > LARGEST_LOG_RATE).any():
            raise HdftsError(
                f"The value at {name_first(values > LARGEST_LOG_RATE)} is too large for the "
                f"{self.scale} of a rate. For curves that are not rates, use the scale identity."
            )
        if self._exposure is not None:
            bad = (self._exposure < 0) | np.isinf(self._exposure)
            if bad.any():
                raise HdftsError(f"There is a negative or infinite exposure at {name_first(bad)}.")
