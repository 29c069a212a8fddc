"""Curves by time, population and age, with what is known about them."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.arrays import Array, Mask
from hdfts.display import Displayed
from hdfts.dynamics.bridging import bridge
from hdfts.errors import HdftsError, HdftsWarning, check_choice, check_number, counted, list_some
from hdfts.functional.quadrature import trapezoid_weights
from hdfts.panel.alignment import split_labels, values_like
from hdfts.panel.checks import check_cells, checked_names
from hdfts.panel.kinds import KINDS, Devices, checked_kind
from hdfts.panel.labels import Labels, Names
from hdfts.panel.open_age import pool_oldest
from hdfts.panel.scales import SCALES, VALUE_COLUMNS, convert, to_model_scale
from hdfts.panel.selection import Positions, Selection
from hdfts.panel.time_axis import write_time

if TYPE_CHECKING:
    from skfda import FDataGrid

# Where a rate of zero is ordinary, this stands in for it in logs.
LEAST_RATE = 1e-6
CELLS = ("_values", "_exposure", "_observed", "_suppressed")


class Container(Displayed):
    """What a `FunctionalPanel` holds, and the ways to select and convert it."""

    _values: Array
    _exposure: Array | None = None
    _observed: Array | None = None
    _suppressed: Array | None = None
    labels: Labels
    scale: str = "identity"
    kind: str = "other"
    smoothed: bool | None = None
    open_age: bool = False
    sex: str | None = None
    source: str | None = None
    # The arguments of a `smooth` in which each year drew on earlier ones.
    _smoothed_with: Mapping[str, Any] | None = None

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
        kind: str | None = None,
        names: Mapping[str, str] | None = None,
        suppressed: xr.DataArray | None = None,
    ) -> None:
        values, labels = split_labels(data, "The data")
        scale = data.attrs.get("scale") if scale is None else scale
        if scale is None:
            raise HdftsError(
                f"The scale of the data is not stated. Give scale= (--scale): {', '.join(SCALES)}."
            )
        check_choice("scale", scale, SCALES)
        if sex is not None:
            labels = labels.with_populations(labels.population)
        labels = replace(labels, names=checked_names(names, scale, labels.is_dated))

        def matched(array: xr.DataArray | None, what: str) -> Array | None:
            return None if array is None else values_like(array, labels, what)

        self._set(
            _values=values,
            _exposure=matched(exposure, "The exposure"),
            _observed=matched(observed, "observed"),
            _suppressed=matched(suppressed, "suppressed"),
            labels=labels,
            scale=scale,
            kind=checked_kind(kind, scale, labels.is_dated),
            smoothed=smoothed,
            open_age=open_age,
            sex=sex,
            source=source,
        )
        check_cells(values, scale, labels, self._exposure, self._suppressed)
        if absent := len(labels.time) - data.sizes["time"]:
            message = (
                f"The data lack {counted(absent, labels.step_name)} within {labels.span}. "
                "Those curves are missing."
            )
            warnings.warn(message, HdftsWarning, stacklevel=2)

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
    def suppressed(self) -> xr.DataArray | None:
        """The most deaths that each hidden count can be, and NaN in other cells; or None."""
        return None if self._suppressed is None else self.labels.attach(self._suppressed)

    @property
    def raw_rates(self) -> Array:
        """What was observed (time, population, age), as rates if the curves are rates."""
        raw = self._values if self._observed is None else self._observed
        return raw if self.scale == "identity" else convert(raw, self.scale, "rate")

    @property
    def missing(self) -> Mask:
        """Marks (time, population) the curves with no data, even if they were since filled in."""
        raw = self._values if self._observed is None else self._observed
        missing = np.isnan(raw[..., raw.shape[2] // 2])  # one age rules most curves out
        for cells in (raw, self._suppressed):
            if cells is not None:
                missing[missing] = np.isnan(cells[missing]).all(axis=1)
        return missing

    @property
    def names(self) -> Names:
        """The words for `time`, `population`, `age` and `value` in figures and messages."""
        return self.labels.names

    @property
    def devices(self) -> Devices:
        """What may be assumed of this `kind` of curves."""
        return KINDS[self.kind]

    @property
    def facts(self) -> dict[str, Any]:
        """The constructor's arguments that are not arrays."""
        plain = ("scale", "smoothed", "open_age", "sex", "source", "kind")
        return {name: getattr(self, name) for name in plain} | {"names": self.names._asdict()}

    def by_sex(self) -> dict[str | None, Positions]:
        """The positions of each sex's populations. One sex, or none, makes one entry."""
        sexes = self.labels.sex
        if sexes is None:
            return {self.sex: np.arange(self.shape[1])}
        return {sex: np.flatnonzero(sexes == sex) for sex in sexes.unique()}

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

    def sel(
        self,
        *,
        time: Any = None,
        population: Any = None,
        age: Any = None,
        region: Any = None,
        sex: Any = None,
    ) -> Self:
        """Select by label, as xarray does. A single label keeps its dimension.

        One `sex` of two gives a panel of that sex, whose populations are the regions.
        """
        wanted = {"time": time, "population": population, "age": age, "region": region, "sex": sex}
        return self._selected(Selection.by_label(self.labels, self.sex, wanted, "panel"))

    def isel(self, *, time: Any = None, population: Any = None, age: Any = None) -> Self:
        """Select by position. A single position keeps its dimension."""
        return self._selected(Selection.by_position(self.labels, time, population, age))

    def window(self, start: int, stop: int) -> Self:
        """The times at positions start to stop - 1, without a copy."""
        if not len(self._values[start:stop]):
            raise HdftsError("window takes positions. To select years, use .sel(time=slice(...)).")
        labels = replace(self.labels, time=self.labels.time[start:stop])
        return self._replace(**self._cells(lambda cells: cells[start:stop]), labels=labels)

    def with_values(self, values: Array, **facts: Any) -> Self:
        """Other finite curves in place of these, for a model's own use. Missing ones stay marked.

        `facts`, such as `scale=`, replace the panel's own unchecked.
        """
        observed = self._observed
        if observed is None or "scale" in facts:
            missing = self.missing
            observed = np.where(missing[..., None], np.nan, values) if missing.any() else None
        hidden = None if "scale" in facts else self._suppressed
        return self._replace(
            _values=np.array(values), _observed=observed, _suppressed=hidden, **facts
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
        if self._exposure is None and not self.devices.life_tables:
            raise HdftsError(
                f"Pooling the last {self.names.age}s needs exposures, as these are not death "
                "rates. To cut them off, use .sel(age=slice(...)) (--ages)."
            )
        if check_number("max_age", max_age, -np.inf) not in self.labels.age[1:]:
            raise HdftsError(
                f"Cannot close the ages at {max_age}: choose one of the panel's ages after the "
                f"first. They run from {self.labels.age[0]} to {self.labels.age[-1]}."
            )
        first = int(self.labels.age.get_loc(max_age))

        ages, exposure, hidden = self.ages[first:], self._exposure, self._suppressed
        at_risk = None if exposure is None else exposure[..., first:]
        # Leaving hidden counts out would keep only the large ones. Take half of each bound.
        guess = np.full((*self.shape[:2], len(ages)), np.nan)
        if hidden is not None and at_risk is not None:
            np.divide(hidden[..., first:], 2 * at_risk, out=guess, where=at_risk > 0)

        def pooled(values: Array) -> tuple[Array, Array | None]:
            rates = convert(values[..., first:], self.scale, "rate")
            rate, total = pool_oldest(np.where(np.isnan(rates), guess, rates), ages, at_risk)
            return np.dstack([values[..., :first], convert(rate, "rate", self.scale)]), total

        values, total = pooled(self._values)
        if exposure is not None and total is not None:
            exposure = np.dstack([exposure[..., :first], total])
        if hidden is not None:
            hidden = np.dstack([hidden[..., :first], np.full(self.shape[:2], np.nan)])
        return self._replace(
            _values=values,
            _exposure=exposure,
            _observed=None if self._observed is None else pooled(self._observed)[0],
            _suppressed=hidden,
            labels=replace(self.labels, age=self.labels.age[: first + 1]),
            open_age=True,
        )

    def to_dataset(self) -> xr.Dataset:
        """`data`, and those of `exposure`, `observed` and `suppressed` that there are."""
        parts = {
            name: getattr(self, name) for name in ("data", "exposure", "observed", "suppressed")
        }
        return xr.Dataset({name: part for name, part in parts.items() if part is not None})

    def to_dataframe(self) -> pd.DataFrame:
        """One row a cell. The column of values is named for their scale, as in `ln_rate`."""
        names = (VALUE_COLUMNS[self.scale], "exposure", "observed", "suppressed")
        parts = {name: getattr(self, field) for name, field in zip(names, CELLS, strict=True)}
        return self.labels.table(
            {name: part.copy() for name, part in parts.items() if part is not None}
        )

    def to_fdatagrid(self) -> FDataGrid:
        """A scikit-fda `FDataGrid`: one sample a time, and one coordinate a population."""
        from skfda import FDataGrid

        return FDataGrid(
            self._values.transpose(0, 2, 1).copy(),
            grid_points=self.ages,
            sample_names=list(map(write_time, self.labels.time)),
            coordinate_names=[str(name) for name in self.labels.population],
            argument_names=[self.names.age],
        )

    def for_modelling(self) -> Self:
        """The panel as models see it: natural logs of rates, with every cell finite.

        Missing curves are bridged from their neighbours in time and the others of their sex.
        """
        panel = self if self.scale == "identity" else self.to_scale("log")
        values, missing = panel.values, self.missing
        if self.devices.total_and_shape:
            values = np.maximum(values, np.log(LEAST_RATE))
        broken = ~np.isfinite(values) & ~missing[..., None]
        if broken.any():
            kind = "missing value" if self.scale == "identity" else "zero or missing rate"
            raise HdftsError(
                f"There is a {kind} at {self.labels.name_first(broken)}. "
                "Call .smooth() on raw data, or .repair() to smooth just those curves."
            )
        if missing.any():
            values = values.copy()
            for sex, members in self.by_sex().items():
                if missing[:, members].all():
                    whose = f" for the sex {sex}" if self.labels.sex is not None else ""
                    raise HdftsError(f"There are no data{whose} from {self.labels.span}.")
                values[:, members] = bridge(values[:, members], missing[:, members])
        return panel if values is panel.values else panel.with_values(values)

    # Internals

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A FunctionalPanel is immutable; its methods return new panels.")

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)

    def __repr__(self) -> str:
        return self._as_text()

    def _overview(self) -> tuple[str, dict[str, str]]:
        labels, missing = self.labels, int(self.missing.sum())
        notes = [
            f"scale {self.scale}",
            None if self.kind == "other" else self.kind,
            " and ".join(sex for sex in self.by_sex() if sex),
            "smoothed" if self.smoothed else None,
            None if self._exposure is None else "with exposures",
        ]
        last_age = f"{labels.age[-1]}{'+' * bool(self.open_age)}"
        rows = {
            "time": f"{len(labels.time)}: {labels.span}",
            labels.population_noun: f"{len(labels.population)}: {list_some(labels.population, 4)}",
            self.names.age: f"{len(labels.age)}: {labels.age[0]} to {last_age}",
            "missing": counted(missing, "curve") if missing else None,
            "source": self.source,
        }
        title = f"{type(self).__name__} ({', '.join(note for note in notes if note)})"
        return title, {name: text for name, text in rows.items() if text}

    def _details(self) -> xr.Dataset:
        return self.to_dataset()

    def _cells(self, change: Callable[[Array], Array]) -> dict[str, Array]:
        """Each (time, population, age) array that there is, changed."""
        present = {name: getattr(self, name) for name in CELLS}
        return {name: change(cells) for name, cells in present.items() if cells is not None}

    def _selected(self, chosen: Selection) -> Self:
        return self._replace(
            **self._cells(chosen.of),
            labels=chosen.labels,
            open_age=bool(self.open_age and chosen.age[-1] == self.shape[2] - 1),
            sex=chosen.sex or self.sex,
        )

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
        panel._set(_values=values, labels=labels, **fields)
        return panel

    def _on_model_scale(self) -> Array:
        return to_model_scale(self._values, self.scale)
