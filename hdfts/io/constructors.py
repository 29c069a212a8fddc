"""Panels from pandas, numpy and scikit-fda."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hdfts.arrays import Array
from hdfts.errors import HdftsError
from hdfts.io.tidy.arrays import Dimension, array_series
from hdfts.io.tidy.assemble import assemble
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About
from hdfts.io.tidy.tables import Table, table_series
from hdfts.io.tidy.vocabulary import key_of
from hdfts.panel import FunctionalPanel
from hdfts.panel.labels import DIMS

if TYPE_CHECKING:
    from skfda import FDataGrid


def from_pandas(
    table: pd.DataFrame | pd.Series,
    *,
    scale: str | None = None,
    sex: str | None = None,
    years: tuple[float | None, float | None] | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
) -> FunctionalPanel:
    """A panel from a long or wide table, by the rules and options of `hdfts.read`.

    Levels of the index count as columns.

    >>> table = pd.DataFrame({"year": [2000, 2000], "age": ["0", "1+"], "mx": [0.004, 0.012]})
    >>> from_pandas(table.assign(region="North"))
    FunctionalPanel (scale rate)
      time        1: 2000 to 2000
      population  1: North
      age         2: 0 to 1+
    """
    options = Options.checked(scale, sex, years, columns, where)
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise HdftsError(
            f"from_pandas takes a DataFrame or a Series, not a {type(table).__name__}."
        )
    about = About("The table").stating(table.attrs)
    frame = table.to_frame(table.name or "value") if isinstance(table, pd.Series) else table
    if all(key_of(name) for name in frame.columns.names):
        # Named levels say what runs across the table, so nothing need be read from the labels.
        frame = frame.stack(frame.columns.names, future_stack=True).to_frame("value")
    elif frame.columns.nlevels > 1:
        raise HdftsError("The table has several levels of columns. Move the others with .stack().")
    index = frame.index
    if index.names == [None]:
        if tuple(frame.columns[:3]) != DIMS:
            frame = frame.reset_index(names="", allow_duplicates=True)
    elif not all(name in frame.columns for name in index.names):
        frame = frame.reset_index(allow_duplicates=True)
    rows = Table.of_frame(frame, lambda row: f"The table, row {index[row]}")
    return assemble(table_series(rows, about, options), options)


def from_numpy(
    values: ArrayLike,
    *,
    time: ArrayLike,
    age: ArrayLike,
    population: Sequence[Any] | None = None,
    scale: str | None = None,
    exposure: ArrayLike | None = None,
    sex: str | None = None,
    dims: Sequence[str] = DIMS,
) -> FunctionalPanel:
    """A panel from an array and its labels.

    `dims` gives the order of the axes of `values` and `exposure`. One population needs no axis of
    its own. Populations without names are numbered from 1. Masked cells are missing.

    >>> from_numpy(np.ones((3, 2)), time=range(2000, 2003), age=[0, 1], scale="rate").shape
    (3, 1, 2)
    """
    options = Options.checked(scale, sex)
    if isinstance(dims, str) or sorted(dims) not in (sorted(DIMS), ["age", "time"]):
        raise HdftsError(f"dims must put {', '.join(DIMS)} in some order, not {dims!r}.")
    labels = {"time": time, "age": age, "population": population}
    about, series = About("The array", population=1), []
    for quantity, given in {"value": values, "exposure": exposure}.items():
        if given is None and quantity == "exposure":
            continue
        array, order = _floats(given, quantity), list(dims)
        if array.ndim == 2:
            array, order = (
                array[..., np.newaxis],
                [*(d for d in dims if d != "population"), "population"],
            )
        if array.ndim != len(order):
            raise HdftsError(f"The {quantity} array has shape {array.shape}, but dims is {dims}.")
        dimensions = [
            _dimension(dim, labels[dim], size, quantity)
            for dim, size in zip(order, array.shape, strict=True)
        ]
        series += array_series(array, dimensions, replace(about, quantity=quantity), options)
    return assemble(series, options)


def from_fdatagrid(
    curves: FDataGrid,
    *,
    scale: str | None = None,
    time: ArrayLike | None = None,
    population: Sequence[Any] | None = None,
    exposure: ArrayLike | None = None,
    sex: str | None = None,
) -> FunctionalPanel:
    """The inverse of `FunctionalPanel.to_fdatagrid`: a sample a time, a coordinate a population.

    `time` and `population` default to the names of the samples and of the coordinates, or else to
    numbers from 1. `exposure` is (time, population, age).
    """
    from skfda import FDataGrid

    if not isinstance(curves, FDataGrid) or curves.dim_domain != 1:
        raise HdftsError(
            "from_fdatagrid takes an FDataGrid of functions of one variable. For an FDataBasis, "
            "call .to_grid(ages) first."
        )
    if time is None:
        is_named = None not in curves.sample_names
        time = np.array(curves.sample_names) if is_named else np.arange(1, len(curves) + 1)
    if population is None and None not in curves.coordinate_names:
        population = curves.coordinate_names
    return from_numpy(
        curves.data_matrix.transpose(0, 2, 1),
        time=time,
        age=curves.grid_points[0],
        population=population,
        scale=scale,
        exposure=exposure,
        sex=sex,
    )


def _floats(given: Any, what: str) -> Array:
    try:
        array = np.ma.asarray(given)
        if array.dtype.kind in "fiuO":
            return np.ma.filled(array.astype(np.float64, copy=False), np.nan)
    except (ValueError, TypeError):
        pass
    raise HdftsError(f"The {what} array must be a rectangular array of real numbers.")


def _dimension(dim: str, given: Any, size: int, what: str) -> Dimension:
    if given is None:
        return dim, None
    labels = pd.Index(given if np.ndim(given) == 1 else np.ravel(given)).tolist()
    if len(labels) != size:
        raise HdftsError(
            f"{dim} has {len(labels)} labels, but that axis of the {what} array has {size} "
            "entries. If the axes are in another order, give it with dims=."
        )
    return dim, labels
