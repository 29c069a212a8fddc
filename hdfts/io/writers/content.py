"""What a file holds, whatever its format: labelled arrays, or one table, and facts about them."""

from __future__ import annotations

import json
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.errors import HdftsError
from hdfts.forecasting.fit import Fit
from hdfts.forecasting.forecast import Forecast
from hdfts.panel import FunctionalPanel
from hdfts.panel.kinds import checked_kind
from hdfts.panel.labels import Names

Writable: TypeAlias = FunctionalPanel | Forecast | pd.DataFrame | xr.Dataset | xr.DataArray
Facts = dict[str, str | bool | int | float]


def check_content(obj: object) -> None:
    """Refuse what no format can hold."""
    if isinstance(obj, Fit):
        raise HdftsError("a fit is not a table. Use hdfts.save, or write fit.forecast().")
    if not isinstance(obj, Writable):
        raise HdftsError(
            "hdfts.write takes a panel, a forecast, a DataFrame, a Dataset or a DataArray, "
            f"not a {type(obj).__name__}."
        )


def facts_of(obj: Writable) -> Facts:
    """The scale, the source and whatever else is known of the whole, as plain scalars."""
    found: dict[Any, Any]
    if isinstance(obj, FunctionalPanel):
        names = ("scale", "sex", "source", "smoothed", "open_age")
        found = {name: getattr(obj, name) for name in names} | _unusual(obj)
    elif isinstance(obj, Forecast):
        found = {**obj.facts, "open_age": obj.history.open_age, **_unusual(obj.history)}
    else:
        found = obj.attrs
    plain = {
        str(name): value.item() if isinstance(value, np.generic) else value
        for name, value in found.items()
    }
    return {name: value for name, value in plain.items() if isinstance(value, str | int | float)}


def as_dataset(obj: Writable) -> xr.Dataset:
    """`obj` as labelled arrays."""
    if isinstance(obj, FunctionalPanel | Forecast):
        return obj.to_dataset()
    if isinstance(obj, pd.DataFrame):
        return xr.Dataset({name: ("row", column.to_numpy()) for name, column in _flat(obj).items()})
    if isinstance(obj, xr.DataArray):
        return obj.to_dataset(name=obj.name or "value")
    return obj


def as_table(obj: Writable, *, mark_open_age: bool = False) -> pd.DataFrame:
    """`obj` with one row a cell. `mark_open_age` labels a panel's open group as in `100+`."""
    if isinstance(obj, FunctionalPanel):
        return _panel_table(obj, mark_open_age)
    if isinstance(obj, Forecast):
        return obj.labels.table(obj.columns())
    if isinstance(obj, pd.DataFrame):
        return _flat(obj)
    dataset = as_dataset(obj)
    if not dataset.sizes:
        return pd.DataFrame(
            {name: [part.values.item()] for name, part in dataset.variables.items()}
        )
    widest = max(dataset.variables.values(), key=lambda part: part.ndim).dims
    order = [*widest, *(dim for dim in dataset.sizes if dim not in widest)]
    table = _flat(dataset.to_dataframe(dim_order=order))
    if {"population", "region", "sex"} <= set(dataset.coords):
        # As in a forecast's table: the region, and then the sex.
        table["population"], sex = table.pop("region"), table.pop("sex")
        table.insert(list(table).index("population") + 1, "sex", sex)
    return table


def _unusual(panel: FunctionalPanel) -> Facts:
    """The kind and the names, as JSON, where a reader would not assume them anyway."""
    is_dated, facts = panel.labels.is_dated, Facts()
    if panel.kind != checked_kind(None, panel.scale, is_dated):
        facts["kind"] = panel.kind
    if panel.names != Names.usual(panel.scale, is_dated):
        facts["names"] = json.dumps(panel.names._asdict(), ensure_ascii=False)
    return facts


def _panel_table(panel: FunctionalPanel, mark_open_age: bool) -> pd.DataFrame:
    table = panel.to_dataframe()
    if mark_open_age and panel.open_age:
        *closed, last = panel.labels.age.tolist()
        codes = np.tile(np.arange(len(closed) + 1, dtype=np.int32), len(table) // panel.shape[2])
        table["age"] = pd.Categorical.from_codes(codes, pd.Index([*closed, f"{last}+"]))
    constants = {
        "sex": None if "sex" in table else panel.sex,
        "scale": "identity" if panel.scale == "identity" else None,
    }
    for name, text in constants.items():
        if text is not None:
            table[name] = pd.Categorical.from_codes(np.zeros(len(table), np.int8), pd.Index([text]))
    return table


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """Text column names on one level, with any index that holds labels made into columns."""
    names = [
        " ".join(str(part) for part in name if part != "") if isinstance(name, tuple) else str(name)
        for name in table.columns
    ]
    index = table.index
    only_counts = index.names == [None] and index.dtype.kind in "iu"
    repeats_columns = all(name in names for name in index.names)
    table = table.set_axis(names, axis=1).reset_index(
        drop=only_counts or repeats_columns, allow_duplicates=True
    )
    table.columns = table.columns.map(str)
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise HdftsError(f"the table has two columns named {twice!r}. Rename one.")
    return table
