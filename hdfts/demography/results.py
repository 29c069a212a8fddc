"""Labelling what the life table and annuity functions return."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.demography.rates import Source, panel_of, point_path
from hdfts.demography.uncertainty import path_bounds
from hdfts.forecasting.forecast import Forecast


def provenance(source: Source, **settings: Any) -> dict[str, Any]:
    """Attributes that say where a result came from."""
    model = source.model if isinstance(source, Forecast) else None
    attrs = {"source": panel_of(source).source, "model": model, **settings}
    return {name: value for name, value in attrs.items() if value is not None}


def labelled(source: Source, coords: dict[str, Any]) -> dict[str, Any]:
    """`coords`, with the populations' `region` and `sex` if they differ in sex."""
    labels = panel_of(source).labels
    if labels.region is None or labels.sex is None:
        return coords
    along = {"region": labels.region, "sex": labels.sex}
    return coords | {name: ("population", index.to_numpy()) for name, index in along.items()}


def estimate(
    source: Source,
    statistic: Callable[[Array | None], Array],
    coords: dict[str, Any],
    *,
    name: str,
    asked: dict[str, Any],
    attrs: dict[str, Any],
    level: float | None,
    paths: int,
) -> xr.DataArray | xr.Dataset:
    """`statistic` of the point path; with a `level`, a Dataset of mean, lower and upper."""
    values = statistic(point_path(source))
    point = xr.DataArray(values, labelled(source, coords), list(coords), name, attrs)
    if level is None:
        return drop_single(point, asked)
    lower, upper = path_bounds(source, statistic, point.shape, level, paths)
    parts = {"mean": point, "lower": (point.dims, lower), "upper": (point.dims, upper)}
    return drop_single(xr.Dataset(parts, attrs={**attrs, "level": level, "paths": paths}), asked)


def drop_single(result: Any, asked: dict[str, Any]) -> Any:
    """Drop each dimension for which one value was asked, rather than a list."""
    return result.squeeze([dim for dim in asked if dim in result.dims and not np.ndim(asked[dim])])
