"""R's .rds files: a data frame, or the `demogdata` objects of the demography package."""

from __future__ import annotations

import gzip
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.arrays import Array
from hdfts.errors import HdftsError
from hdfts.forecasting.forecast import Forecast
from hdfts.io.writers.content import Facts, Writable, as_table, facts_of
from hdfts.panel import FunctionalPanel
from hdfts.panel.scales import convert

LARGEST_R_INTEGER = 2**31 - 1
# R gives these a meaning of its own, so a fact cannot take their names.
R_ATTRIBUTES = {"class", "comment", "dim", "dimnames", "levels", "names", "row.names", "tsp"}
# The Box–Cox parameter that demography gives each type.
LAMBDAS = {"mortality": 0.0, "fertility": 0.4, "migration": 1.0}


@dataclass(frozen=True)
class WithAttributes:
    """An R vector or list, as `structure(value, ...)` makes it."""

    value: Any
    attributes: dict[str, Any]


def write_rds(obj: Writable, path: Path) -> None:
    """Write a data frame with one row a cell. The scale and the other facts are attributes."""
    _save(_frame(as_table(obj), facts_of(obj)), path)


def write_list(parts: Mapping[str, Any], path: Path) -> None:
    """Write a named list of arrays, tables, plain values and such lists. None is left out."""
    _save(_r_value(parts), path)


def write_demogdata(obj: Writable, path: Path) -> None:
    """Write one `demogdata`, or a list of them named by region. Each sex is a series.

    A forecast's bounds are the further series `lower` and `upper`, as in demography's own; with
    several sexes they are `female_lower` and so on.
    """
    panel = obj.history if isinstance(obj, Forecast) else obj
    if not isinstance(panel, FunctionalPanel) or panel.kind not in LAMBDAS or panel.labels.is_dated:
        raise HdftsError(
            "demogdata holds a yearly panel or a forecast of rates: mortality, fertility or "
            "migration. Write a data frame."
        )
    labels, scale = obj.labels, "identity" if panel.scale == "identity" else "rate"
    if isinstance(obj, Forecast):
        parts, exposure = {name: part.values for name, part in obj.to_dataset().items()}, None
    else:
        parts, exposure = {"mean": panel.values}, panel.exposure
    rates = {str(name): convert(part, panel.scale, scale) for name, part in parts.items()}
    ages = _text(labels.age)
    ages[-1] += "+" * panel.open_age
    shape = {"dim": np.array([len(ages), len(labels.time)]), "dimnames": [ages, _text(labels.time)]}
    attributes = {"class": "demogdata"} | _attributes(facts_of(obj) | {"scale": scale})

    def matrix(values: Array) -> WithAttributes:
        # (time, age) row by row is R's age × year column by column.
        return WithAttributes(_doubles(values.ravel()), shape)

    regions: dict[str, dict[str, Any]] = {}
    for at, name in enumerate(_text(labels.regions)):
        sex = (panel.sex or "total") if labels.sex is None else labels.sex[at]
        fields = regions.setdefault(
            name,
            {
                "type": panel.kind,
                "label": name,
                "lambda": LAMBDAS[panel.kind],
                "year": _vector(labels.time.to_series()),
                "age": labels.age.to_numpy(dtype=np.float64),
                "rate": {},
            },
        )
        prefix = "" if labels.sex is None else f"{sex}_"
        for part, values in rates.items():
            fields["rate"][sex if part == "mean" else prefix + part] = matrix(values[:, at])
        if exposure is not None:
            fields.setdefault("pop", {})[sex] = matrix(exposure.values[:, at])
    objects = {
        name: WithAttributes(list(fields.values()), {"names": _text(fields)} | attributes)
        for name, fields in regions.items()
    }
    _save(objects if len(objects) > 1 else objects[name], path)


def _r_value(value: Any) -> Any:
    if isinstance(value, Mapping):
        given = {name: _r_value(part) for name, part in value.items() if part is not None}
        return WithAttributes(list(given.values()), {"names": _text(given)}) if given else []
    if isinstance(value, pd.DataFrame):
        return _frame(value, {})
    if isinstance(value, xr.DataArray):
        return _array(value)
    return _vector(pd.Series(value if isinstance(value, list) else [value]))


def _frame(table: pd.DataFrame, facts: Facts) -> WithAttributes:
    frame = {
        "names": _text(table.columns),
        "class": "data.frame",
        # R's short form of the row names 1 to n.
        "row.names": np.ma.array([0, -len(table)], mask=[True, False], dtype=np.int32),
    }
    columns = [_vector(column) for _, column in table.items()]
    return WithAttributes(columns, frame | _attributes(facts))


def _array(array: xr.DataArray) -> Any:
    """In demography's order: age, time, any others, and then population."""
    if not array.ndim:
        return _r_value(array.item())
    places = {"age": 0, "time": 1, "population": 3}
    dims = sorted(array.dims, key=lambda dim: places.get(str(dim), 2))
    labels = {
        "year" if dim == "time" and array[dim].dtype.kind != "M" else dim: _text(
            pd.Index(array[dim].values).astype(str)
        )
        for dim in dims
    }
    shape = {
        "dim": np.array([array.sizes[dim] for dim in dims]),
        "dimnames": WithAttributes(list(labels.values()), {"names": _text(labels)}),
    }
    return WithAttributes(_vector(pd.Series(array.transpose(*dims).values.ravel("F"))), shape)


def _attributes(facts: Facts) -> dict[str, Any]:
    renamed = {"axis_names" if name == "names" else name: fact for name, fact in facts.items()}
    return {
        name: _vector(pd.Series([fact]))
        for name, fact in renamed.items()
        if name not in R_ATTRIBUTES
    }


def _text(items: Any) -> np.ndarray:
    return np.array([str(item) for item in items], dtype=object)


def _doubles(values: Array) -> Array:
    """With NaN as R's NA."""
    from rdata.missing import R_FLOAT_NA

    return np.where(np.isnan(values), R_FLOAT_NA, values)


def _vector(column: pd.Series) -> Any:
    """The column as a factor, dates, or a logical, integer, double or character vector."""
    column = column.infer_objects()
    missing, kind = column.isna().to_numpy(), column.dtype.kind
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = np.ma.array(column.cat.codes.to_numpy(dtype=np.int32) + 1, mask=missing)
        return WithAttributes(codes, {"levels": _text(column.cat.categories), "class": "factor"})
    if kind == "M":
        days = ((column.dt.tz_localize(None) - pd.Timestamp(0)) / pd.Timedelta(days=1)).to_numpy()
        if np.all(missing | (days % 1 == 0)):
            return WithAttributes(_doubles(days), {"class": "Date"})
        times = {"class": _text(["POSIXct", "POSIXt"]), "tzone": "UTC"}
        return WithAttributes(_doubles(np.round(days * 86400, 3)), times)
    if kind == "b" or (kind in "iu" and (column.abs() <= LARGEST_R_INTEGER).all()):
        values = column.to_numpy(dtype=bool if kind == "b" else np.int32, na_value=0)
        return np.ma.array(values, mask=missing) if missing.any() else values
    if kind in "fiu":
        return _doubles(column.to_numpy(dtype=np.float64, na_value=np.nan))
    texts = _text(column)
    texts[missing] = None
    return texts


def _construct(data: WithAttributes, converter: Any) -> Any:
    from rdata.conversion.to_r import build_r_object

    # The value first: R numbers its symbols in the order that they stand in the file.
    bare = converter.convert_to_r_object(data.value)
    return build_r_object(
        bare.info.type,
        value=bare.value,
        is_object="class" in data.attributes,
        attributes=converter.convert_to_r_attributes(data.attributes),
    )


def _save(obj: Any, path: Path) -> None:
    from rdata.conversion import convert_python_to_r_data
    from rdata.unparser import unparse_fileobj

    data = convert_python_to_r_data(obj, constructor_dict={WithAttributes: _construct})
    # Doubles hardly compress, so more effort only costs time. No date: equal data, equal bytes.
    with path.open("wb") as file, gzip.GzipFile("", "wb", 1, file, mtime=0) as packed:
        unparse_fileobj(packed, data)
