"""NetCDF 3 and 4."""

from __future__ import annotations

import io
import re
import warnings
from dataclasses import replace
from typing import IO, Any

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.errors import HdftsError
from hdfts.io.formats.files import File, damaged
from hdfts.io.tidy.arrays import array_series
from hdfts.io.tidy.limits import check_cells
from hdfts.io.tidy.measures import pick_measures, several
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About, Series
from hdfts.io.tidy.tables import Table, table_series
from hdfts.io.tidy.vocabulary import key_of
from hdfts.panel.time_axis import as_dates


def read_netcdf(file: File, about: About, options: Options) -> list[Series]:
    """The series in a NetCDF file. Attributes of a variable overrule those of the file."""
    if file.head().startswith(b"CDF\x05"):
        raise HdftsError(f"{file.name} is in the CDF-5 format. Convert it: nccopy -k nc4.")
    with file.open() as stream:
        try:
            with _opened(stream, file.name) as dataset:
                return _dataset_series(dataset, about, options)
        except HdftsError:
            raise
        except (ValueError, TypeError, LookupError, RuntimeError, OverflowError) as error:
            raise damaged(file.name) from error


def _opened(stream: IO[bytes], origin: str) -> xr.Dataset:
    settings: dict[str, Any] = {"decode_times": False, "decode_timedelta": False}
    is_classic = stream.read(3) == b"CDF"
    stream.seek(0)
    if is_classic:
        return xr.open_dataset(io.BytesIO(stream.read()), engine="scipy", **settings)
    import h5py

    # xarray loads the labels as it opens a file, so their number is checked first.
    with h5py.File(stream) as raw:
        for variable in raw.values():
            if isinstance(variable, h5py.Dataset) and variable.ndim == 1:
                check_cells(variable.shape, origin)
    stream.seek(0)
    return xr.open_dataset(stream, engine="h5netcdf", phony_dims="sort", **settings)


def _dataset_series(dataset: xr.Dataset, about: About, options: Options) -> list[Series]:
    if any(re.match("hdfts|format_version", str(name)) for name in dataset.attrs):
        raise HdftsError(f"{about.origin} is a saved fit, not data. Open it with hdfts.load.")
    about = about.stating(dataset.attrs)
    if len(dataset.sizes) == 1:
        rows = dataset.to_dataframe().reset_index()
        for name, column in dataset.variables.items():
            if column.ndim == 1 and (times := _times(column)):
                rows[name] = times
        table = Table.of_frame(rows, lambda row: f"{about.origin}, row {row + 1}")
        return table_series(table, about, options)
    variables = [part for part in dataset.data_vars.values() if part.dtype.kind in "fiu"]
    variables = [part for part in variables if part.ndim > 1 and "bnds" not in str(part.name)]
    names = [str(part.name) for part in variables]
    if not names:
        raise HdftsError(f"{about.origin} has no variable of numbers by year and age.")
    if options.item is not None:
        options = replace(options, columns={"value": options.item, **options.columns})
    free = [at for at, name in enumerate(names) if name != "observed" or "data" in names]
    chosen = pick_measures(names, free, about, options, "variable")
    if not any(one.quantity in ("value", "deaths") for one in chosen.values()):
        others = [at for at in range(len(names)) if at not in chosen]
        if len(others) > 1 or (others and chosen):
            raise several(about.origin, "value", [names[at] for at in others], "variable")
        chosen |= dict.fromkeys(others, about)
    series = []
    for at, own in chosen.items():
        variable = variables[at]
        scalars = {name: one.item() for name, one in variable.coords.items() if one.ndim == 0}
        for name, label in scalars.items():
            if key_of(name) == "population":
                own = replace(own, population=label)
        stated = own.stating(scalars | variable.attrs)
        own = stated if own.quantity == "value" else replace(stated, quantity=own.quantity)
        dimensions = [(str(dim), _labels(dataset, str(dim))) for dim in variable.dims]
        series += array_series(variable.variable, dimensions, own, options)
    return series


def _labels(dataset: xr.Dataset, dim: str) -> list[Any] | None:
    """A dimension's own labels, or else those of a variable that names its entries."""
    along = [name for name, part in dataset.variables.items() if part.dims == (dim,)]
    if {"region", "sex"} <= set(along) and dim == "population":
        regions, sexes = (dataset[name].values.tolist() for name in ("region", "sex"))
        return list(zip(regions, sexes, strict=True))
    named = [name for name in along if key_of(name)]
    if not (candidates := [dim] if dim in along else named):
        return None
    labels = dataset.variables[candidates[0]]
    return _times(labels) if " since " in str(labels.attrs.get("units")) else labels.values.tolist()


def _times(counts: xr.Variable) -> list[Any] | None:
    """Years or dates, from counts in units such as "days since 2000-01-01", in any calendar."""
    units = str(counts.attrs.get("units", ""))
    if start := re.match(r"(?:common_)?years? since (\d+)", units):
        return (np.floor(counts.values) + int(start[1])).tolist()
    if start := re.match(r"months? since (\d+)-(\d+)(?:-(\d+))?", units):
        # Months differ in length, so libraries refuse these. People mean calendar months.
        first = pd.Timestamp(int(start[1]), int(start[2]), min(int(start[3] or 1), 28))
        return [first + pd.DateOffset(months=int(count)) for count in np.floor(counts.values)]
    if " since " not in units:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            dates = as_dates(xr.decode_cf(xr.Dataset({"dates": counts}))["dates"].values)
        except (ValueError, AttributeError, TypeError):
            return None
    return None if dates is None else list(dates)
