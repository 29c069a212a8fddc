"""Labelling what the life table and annuity functions return."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from hdfts.demography.rates import Source, panel_of
from hdfts.demography.uncertainty import (
    Levels,
    Rates,
    Statistic,
    path_bounds,
    path_count,
    path_values,
)
from hdfts.errors import HdftsError
from hdfts.forecasting.forecast import Forecast, checked_levels


def provenance(source: Source, **settings: Any) -> dict[str, Any]:
    """Attributes that say where a result came from."""
    attrs = {"source": panel_of(source).source}
    if isinstance(source, Forecast):
        attrs |= {"model": source.model, "scenario": source.scenario_name}
    attrs |= settings
    return {name: value for name, value in attrs.items() if value is not None}


def labelled(source: Source, coords: dict[str, Any]) -> dict[str, Any]:
    """`coords`, with the populations' `region` and `sex` if they differ in sex."""
    labels = panel_of(source).labels
    if labels.region is None or labels.sex is None:
        return dict(coords)
    along = {"region": labels.region, "sex": labels.sex}
    return coords | {name: ("population", index.to_numpy()) for name, index in along.items()}


def estimate(
    rates: Rates,
    statistic: Statistic,
    coords: dict[str, Any],
    *,
    name: str,
    asked: dict[str, Any],
    attrs: dict[str, Any],
    level: Levels | None,
    paths: int | None,
    by_path: bool,
) -> xr.DataArray | xr.Dataset:
    """`statistic` at the point rates; with a `level`, beside its bounds; or on every path."""
    dims, coords = list(coords), labelled(rates.source, coords)
    point = xr.DataArray(statistic(rates.point())[0], coords, dims, name, attrs)
    if level is None and not by_path:
        return drop_single(point, asked)
    if level is not None and by_path:
        raise HdftsError("by_path gives the values that intervals come from. Leave out level.")
    levels = () if level is None else checked_levels(level)
    count = path_count(rates, paths, levels)
    if by_path:
        values = path_values(rates, statistic, count).reshape(count, *point.shape)
        coords["path"] = np.arange(1, count + 1)
        return drop_single(xr.DataArray(values, coords, ["path", *dims], name, attrs), asked)
    bounds = path_bounds(rates, statistic, point.shape, levels, count)
    parts = {"mean": point} | {side: (dims, bound) for side, bound in bounds.items()}
    return drop_single(xr.Dataset(parts, attrs=attrs | {"level": levels[0], "paths": count}), asked)


def drop_single(result: Any, asked: dict[str, Any]) -> Any:
    """Drop each dimension for which one value was asked, rather than a list."""
    return result.squeeze([dim for dim in asked if dim in result.dims and not np.ndim(asked[dim])])
