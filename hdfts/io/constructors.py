"""Panels from pandas, numpy and scikit-fda."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hdfts.arrays import Array
from hdfts.errors import HdftsError, check_choice
from hdfts.functional.basis_notes import basis_note
from hdfts.io.tidy.arrays import Dimension, array_series
from hdfts.io.tidy.assemble import assemble
from hdfts.io.tidy.layout import is_written_by_hdfts
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About
from hdfts.io.tidy.tables import Table, table_series
from hdfts.io.tidy.vocabulary import is_own_word, key_of
from hdfts.panel import FunctionalPanel
from hdfts.panel.labels import DIMS, Names

if TYPE_CHECKING:
    from skfda import FDataBasis, FDataGrid

# Enough for a basis to be recovered from its values, and for its curves to look smooth.
FEWEST_POINTS, POINTS_A_FUNCTION = 101, 4


def from_pandas(
    table: pd.DataFrame | pd.Series,
    *,
    scale: str | None = None,
    sex: str | Sequence[str] | None = None,
    years: tuple[float | None, float | None] | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    **more: Any,
) -> FunctionalPanel:
    """A panel from a long or wide table, by the rules and options of `hdfts.read`.

    Levels of the index count as columns.

    >>> table = pd.DataFrame({"year": [2000, 2000], "age": ["0", "1+"], "mx": [0.004, 0.012]})
    >>> from_pandas(table.assign(region="North"))
    FunctionalPanel (scale rate, mortality)
      time        1: 2000 to 2000
      population  1: North
      age         2: 0 to 1+
    """
    options = Options.checked(scale, sex, years=years, columns=columns, where=where, **more)
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise HdftsError(
            f"from_pandas takes a DataFrame or a Series, not a {type(table).__name__}."
        )
    about = About("The table").stating(table.attrs)
    frame = table.to_frame(table.name or "value") if isinstance(table, pd.Series) else table
    if all(key_of(name) for name in frame.columns.names):
        # Named levels say what runs across the table, so nothing need be read from the labels.
        frame = frame.stack(frame.columns.names, future_stack=True).to_frame("value")
    index, levels = frame.index, frame.columns.nlevels
    if index.names == [None]:
        if not is_written_by_hdfts(list(frame.columns)):
            frame = frame.reset_index(names="", allow_duplicates=True)
    elif not all(name in frame.columns for name in index.names):
        frame = frame.reset_index(allow_duplicates=True)
    above = [frame.columns.get_level_values(level).tolist() for level in range(levels - 1)]
    frame = frame.set_axis(frame.columns.get_level_values(-1), axis=1)
    options = replace(options, header=(1, levels))
    rows = Table.of_frame(frame, lambda row: f"The table, row {index[row]}", above)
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
    kind: str | None = None,
    names: Mapping[str, str] | None = None,
) -> FunctionalPanel:
    """A panel from an array and its labels.

    `dims` gives the order of the axes of `values` and `exposure`. One population needs no axis of
    its own. Populations without names are numbered from 1. Masked cells are missing. Times
    may be dates or periods, and a population may be a pair such as `("Tokyo", "female")`. `kind`
    and `names` are as in `FunctionalPanel`.

    >>> from_numpy(np.ones((3, 2)), time=range(2000, 2003), age=[0, 1], scale="rate").shape
    (3, 1, 2)
    """
    options = Options.checked(scale, sex, kind=kind)
    if not isinstance(names, Mapping | None):
        raise HdftsError(f'names must be a dict, such as {{"age": "hour"}}, not {names!r}.')
    words = {
        check_choice("name", role, Names._fields): name for role, name in (names or {}).items()
    }
    if isinstance(dims, str) or sorted(dims) not in (sorted(DIMS), ["age", "time"]):
        raise HdftsError(f"dims must put {', '.join(DIMS)} in some order, not {dims!r}.")
    labels = {"time": time, "age": age, "population": population}
    about, series = About("The array", population=1).naming(words), []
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
    curves: FDataGrid | FDataBasis,
    *,
    scale: str | None = None,
    time: ArrayLike | None = None,
    population: Sequence[Any] | None = None,
    exposure: ArrayLike | None = None,
    sex: str | None = None,
    age: ArrayLike | None = None,
    kind: str | None = None,
) -> FunctionalPanel:
    """The inverse of `FunctionalPanel.to_fdatagrid`: a sample a time, a coordinate a population.

    `time` and `population` default to the names of the samples and of the coordinates, or else to
    numbers from 1. `exposure` is (time, population, age). The curves are evaluated at `age`. That
    defaults to an `FDataGrid`'s own points, and for an `FDataBasis` to an even grid of at least
    101, from which `panel.data.fda.to_basis()` gives the coefficients back.
    """
    from skfda import FDataBasis, FDataGrid

    if not isinstance(curves, FDataGrid | FDataBasis) or curves.dim_domain != 1:
        raise HdftsError(
            "from_fdatagrid takes an FDataGrid or an FDataBasis of functions of one variable."
        )
    if time is None:
        is_named = None not in curves.sample_names
        time = np.array(curves.sample_names) if is_named else np.arange(1, len(curves) + 1)
    if population is None and None not in curves.coordinate_names:
        pairs = [re.fullmatch(r"(.+) \((female|male)\)", str(n)) for n in curves.coordinate_names]
        population = [pair.groups() for pair in pairs if pair]
        population = population if all(pairs) and sex is None else curves.coordinate_names
    ages, values = _on_grid(curves, age)
    (argument,) = curves.argument_names
    panel = from_numpy(
        values.transpose(0, 2, 1),
        time=time,
        age=ages,
        population=population,
        scale=scale,
        exposure=exposure,
        sex=sex,
        kind=kind,
        names={"age": argument} if argument and is_own_word(argument, "age") else None,
    )
    if isinstance(curves, FDataGrid):
        return panel
    parts = getattr(curves.basis, "basis_list", [curves.basis])
    if any(part != parts[0] for part in parts) or len(ages) < parts[0].n_basis:
        return panel
    data = panel.data
    data["age"].attrs["basis"] = basis_note(parts[0], panel.ages)
    return FunctionalPanel(data, exposure=panel.exposure, **panel.facts)


def _on_grid(curves: FDataGrid | FDataBasis, age: ArrayLike | None) -> tuple[Array, Array]:
    """The ages, and the values (time, age, population)."""
    if age is None and hasattr(curves, "data_matrix"):
        return curves.grid_points[0], curves.data_matrix
    first, last = curves.domain_range[0]
    if age is None:
        largest = max(part.n_basis for part in getattr(curves.basis, "basis_list", [curves.basis]))
        age = np.linspace(first, last, max(FEWEST_POINTS, POINTS_A_FUNCTION * largest + 1))
    ages = _floats(age, "age").ravel()
    if not len(ages) or not first <= ages.min() <= ages.max() <= last:
        raise HdftsError(f"age must lie within the curves' domain, from {first:g} to {last:g}.")
    return ages, curves(ages)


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
    if isinstance(given, list | tuple) and all(isinstance(label, tuple) for label in given):
        given = pd.Index(given, tupleize_cols=False)
    labels = pd.Index(given if np.ndim(given) == 1 else np.ravel(given)).tolist()
    if len(labels) != size:
        raise HdftsError(
            f"{dim} has {len(labels)} labels, but that axis of the {what} array has {size} "
            "entries. If the axes are in another order, give it with dims=."
        )
    return dim, labels
