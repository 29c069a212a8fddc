"""R's .rds, .rda and .RData files: matrices, arrays, tables, demogdata, fts, and lists of them."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hdfts.errors import HdftsError, list_some
from hdfts.io.formats.files import File
from hdfts.io.tidy.arrays import Dimension, array_series
from hdfts.io.tidy.axes import age_span
from hdfts.io.tidy.options import Options, position_of
from hdfts.io.tidy.series import About, Series
from hdfts.io.tidy.tables import Table, table_series
from hdfts.io.tidy.vocabulary import clean, fold, key_of, measure_of, sex_of

if TYPE_CHECKING:
    from hdfts.io.formats.r_values import RValue


def read_r(file: File, about: About, options: Options) -> list[Series]:
    """The series in an R file."""
    from hdfts.io.formats.r_values import parse_r

    value, is_workspace = parse_r(file, options.encoding)
    try:
        return _chosen_objects(value, is_workspace, about, options)
    except HdftsError:
        raise
    except (ValueError, TypeError, AttributeError, IndexError) as error:
        raise HdftsError(
            f"{file.name} holds an R object whose parts do not fit together ({error}). "
            "Check it with str() in R, and save it again."
        ) from error


def _chosen_objects(
    value: RValue, is_workspace: bool, about: About, options: Options
) -> list[Series]:
    objects = value.named() if _kind(value) == "list" or is_workspace else {}
    if is_workspace and options.item is None:
        objects = {name: one for name, one in objects.items() if _kind(one)} or objects
        quantities = {measure.quantity for name in objects if (measure := measure_of(name))}
        if len(objects) > 1 and not (len(objects) == 2 and quantities == {"deaths", "exposure"}):
            raise HdftsError(
                f"{about.origin} holds several objects. Choose one with item= (--item): "
                f"{list_some(objects, 20)}."
            )
    elif options.item is not None:
        name = list(objects)[position_of(options.item, list(objects), "object", about.origin)]
        objects = {name: objects[name]}
    else:
        return _series(value, about, options)
    if not objects:
        raise HdftsError(f"{about.origin} is empty: it holds no R object.")
    series = []
    for name, one in objects.items():
        own = replace(about, origin=f"{about.origin}, object {name}").within(name)
        series += _series(one, own, options, is_named=not is_workspace)
    return series


def _kind(value: RValue) -> str | None:
    classes = value.attribute("class")
    if not isinstance(value.data, list):
        is_numeric = value.data is not None and value.data.dtype.kind in "fi"
        return "array" if is_numeric and len(value.attribute("dim")) > 1 else None
    for kind in ("data.frame", "demogdata", "StMoMoData", "fts", "fds"):
        if kind in classes:
            return kind
    return "list" if any(map(_kind, value.data)) else None


def _series(value: RValue, about: About, options: Options, is_named: bool = False) -> list[Series]:
    """`is_named` says that a list gave the population's name, which overrules a label."""
    kind = _kind(value)
    if kind is None:
        raise HdftsError(
            f"{about.origin} is not a matrix, an array, a data frame, a demogdata or fts object, "
            "or a named list of those."
        )
    about = about.stating(value.scalars())
    if kind == "array":
        return _array(value, about, options)
    if kind == "data.frame":
        return _data_frame(value, about, options)
    if kind == "list":
        return _list(value, about, options, is_named)
    fields = value.named()
    if not is_named and (label := _word(fields, "label")):
        about = replace(about, population=label)
    try:
        reader = {"demogdata": _demogdata, "StMoMoData": _stmomo}.get(kind, _fts)
        return reader(fields, about, options)
    except KeyError as error:
        raise HdftsError(f"{about.origin} is a {kind} object without its field {error}.") from None


def _word(fields: dict[str, RValue], name: str) -> str:
    elements = fields[name].elements() if name in fields else []
    return clean(elements[0]) if elements and elements[0] is not None else ""


def _list(value: RValue, about: About, options: Options, is_named: bool) -> list[Series]:
    given = value.attribute("names") or [""] * len(value.data)
    names = [clean(name or "") for name in given]
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        raise HdftsError(f"{about.origin} has the name {twice[0]} more than once. Keep one.")
    series = []
    for at, (name, element) in enumerate(zip(names, value.data, strict=True)):
        if _kind(element) is None and key_of(name.rstrip("s")) in ("time", "age"):
            continue
        own = replace(about, origin=f"{about.origin}, element {name or at + 1}")
        own = own.within(name) if name else replace(own, population=at + 1)
        has_name = is_named or (bool(name) and own.population == name)
        series += _series(element, own, options, has_name)
    # Messages about the whole list should not name its first few elements.
    return [replace(one, about=replace(one.about, origin=about.origin)) for one in series]


def _array(
    value: RValue, about: About, options: Options, dimensions: list[Dimension] | None = None
) -> list[Series]:
    shape = [int(size) for size in value.attribute("dim")]
    if dimensions is None:
        dimnames = value.attributes.get("dimnames")
        labels = [one.elements() or None for one in dimnames.data] if dimnames else []
        names = dimnames.attribute("names") if dimnames else []
        dimensions = list(
            zip(names or [""] * len(shape), labels or [None] * len(shape), strict=True)
        )
    sizes = [
        size if own is None else len(own) for (_, own), size in zip(dimensions, shape, strict=False)
    ]
    if _kind(value) != "array" or sizes != shape or len(dimensions) != len(shape):
        raise HdftsError(f"{about.origin}: its ages and years do not match its matrix of values.")
    return array_series(value.data.reshape(shape, order="F"), dimensions, about, options)


def _age_by_year(
    matrix: RValue, ages: RValue, years: RValue, about: About, options: Options
) -> list[Series]:
    """The fields hold the numbers; only the row names show an open age group."""
    dimnames = matrix.attribute("dimnames")
    last = dimnames[0].elements()[-1:] if dimnames else []
    if last and (span := age_span(last[0])) and span.last == np.inf:
        about = replace(about, open_age=True)
    dimensions: list[Dimension] = [("age", ages.elements()), ("time", years.elements())]
    return _array(matrix, about, options, dimensions)


def _demogdata(fields: dict[str, RValue], about: About, options: Options) -> list[Series]:
    if _word(fields, "type") not in ("mortality", "fertility", ""):
        raise HdftsError(
            f"{about.origin} is demogdata of type {_word(fields, 'type')}, which holds no rates."
        )
    rates = {
        name: matrix
        for name, matrix in fields["rate"].named().items()
        if name not in ("lower", "upper")
    }
    if not rates:
        raise HdftsError(f"{about.origin} is demogdata with no rates.")
    exposures = fields["pop"].named() if "pop" in fields else {}
    is_smoothed = True if "obs.var" in fields or "serate" in fields else about.smoothed
    # hdfts.write states the scale and any sex in attributes, and calls a series of none "total".
    is_ours = about.scale is not None and len(rates) == 1
    about = replace(about, scale="rate", quantity="value", smoothed=is_smoothed)
    series = []
    for name, matrix in rates.items():
        # demography's own multi-population objects hold a series a region.
        is_sex = sex_of(name) or len(rates) == 1
        own = replace(about, sex=sex_of(name) or about.sex) if is_sex else about.within(name)
        own = about if is_ours else own
        parts = {"value": matrix, "exposure": exposures.get(name)}
        for quantity, part in parts.items():
            if part is not None:
                held = replace(own, quantity=quantity)
                series += _age_by_year(part, fields["age"], fields["year"], held, options)
    return series


def _stmomo(fields: dict[str, RValue], about: About, options: Options) -> list[Series]:
    if _word(fields, "type") == "initial":
        raise HdftsError(f"{about.origin} has initial exposures. In R, use initial2central().")
    about = replace(about, sex=sex_of(_word(fields, "series")) or about.sex)
    return [
        one
        for name in ("Dxt", "Ext")
        for one in _age_by_year(
            fields[name], fields["ages"], fields["years"], about.holding(name), options
        )
    ]


def _fts(fields: dict[str, RValue], about: About, options: Options) -> list[Series]:
    title = fold(_word(fields, "yname"))
    if re.search(r"log[ _]?10", title):
        about = replace(about, scale="log10")
    elif measure_of(title):
        about = about.holding(title)
    dimnames = fields["y"].attribute("dimnames")
    years = dimnames[1] if dimnames and dimnames[1].elements() else fields["time"]
    return _age_by_year(fields["y"], fields["x"], years, about, options)


def _data_frame(value: RValue, about: About, options: Options) -> list[Series]:
    names = value.attribute("names")
    columns = {
        at: _column(column)
        for at, column in enumerate(value.data)
        if isinstance(column.data, np.ndarray) and len(column.attribute("dim")) < 2
    }
    if len({len(column) for column in columns.values()}) > 1:
        raise ValueError("its columns differ in length")
    frame = pd.DataFrame(columns, copy=False).set_axis([names[at] for at in columns], axis=1)
    row_names = value.attributes.get("row.names")
    if row_names is not None and len(frame) > 2 and len(row_names.data) == len(frame):
        frame.insert(0, "", row_names.data, allow_duplicates=True)
        if tuple(names[:3]) == ("time", "population", "age"):
            frame = frame.iloc[:, 1:]
    options = replace(options, columns=_declared_roles(value, options) | dict(options.columns))
    table = Table.of_frame(frame, lambda row: f"{about.origin}, row {row + 1}")
    return table_series(table, about, options)


def _column(column: RValue) -> Any:
    classes = column.attribute("class")
    if "factor" in classes:
        levels = [level or "" for level in column.attribute("levels")]
        codes = np.nan_to_num(column.data).astype(np.int32) - 1
        return pd.Categorical.from_codes(codes, pd.Index(levels, dtype=object))
    if "Date" in classes or "POSIXct" in classes:
        # Half a day on, so that midnight on 1 January falls in its year in any time zone.
        days = column.data if "Date" in classes else column.data / 86_400 + 0.6
        return pd.to_datetime(days, unit="D", errors="coerce").year
    return pd.Series(column.data, dtype=column.data.dtype, copy=False)


def _declared_roles(table: RValue, options: Options) -> dict[str, str]:
    """The roles that a tsibble's index and key, and a vital's variables, declare."""
    vital = table.attributes["vital"].named() if "vital" in table.attributes else {}
    vital = {role: name for role, name in vital.items() if isinstance(name, str)}
    roles: dict[str, str] = {
        role: vital[role] for role in ("age", "sex", "deaths") if role in vital
    }
    if "population" in vital:
        roles["exposure"] = vital["population"]
    if index := table.attribute("index"):
        roles["time"] = index[0]
    if vital and "Mortality" in table.attribute("names") and "deaths" not in options.columns:
        roles["value"] = "Mortality"
    if "value" in roles or "value" in options.columns:
        roles.pop("deaths", None)
    keys = table.attributes["key"].attribute("names") if "key" in table.attributes else []
    taken = {".rows", *roles.values(), *options.columns.values(), *options.where}
    keys = [key for key in keys if key not in taken and key_of(key) not in ("age", "sex")]
    if len(keys) == 1:
        roles["population"] = keys[0]
    return roles
