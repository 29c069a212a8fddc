"""Describes a chart of each part of a model, and of its residuals, for the report's script."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.arrays import Array
from hdfts.figures.selection import MOST_EIGENVALUES, is_rank, mean_residuals, running_dimension
from hdfts.figures.wording import as_title, residual_unit
from hdfts.forecasting.fit import Fit
from hdfts.panel.labels import Names
from hdfts.panel.time_axis import write_time

MOST_CHARTS, MOST_LINES, MOST_DOTS, MOST_POINTS = 4, 6, 50, 400
# Each population's own parts add to every record, so fewer of their curves are kept.
MOST_SHARED_CURVES, MOST_OWN_CURVES = 100, 6


class Chart(NamedTuple):
    """How to draw a chart, and its values (population, line, x). A shared one has one row."""

    look: dict[str, Any]
    values: Array


def positions_of(labels: pd.Index) -> list[Any]:
    """Labels as numbers along an axis. Dates are milliseconds, as in JavaScript."""
    if isinstance(labels, pd.DatetimeIndex):
        return labels.to_numpy().astype("datetime64[ms]").astype(np.int64).tolist()
    return labels.tolist()


def part_charts(name: str, part: xr.DataArray, words: Names) -> Iterator[Chart]:
    """Charts that each have one dimension along the axis and one other as lines."""
    is_own = "population" in part.dims
    part = part if is_own else part.expand_dims("population")
    if part.ndim == 1:
        part = part.expand_dims(component=[1])
    along, whole_size = running_dimension(part.isel(population=0)), part.size
    others = [str(dim) for dim in part.dims if dim not in ("population", along)]
    across = "time" if "time" in others else others[-1] if others else None
    dots = along not in ("age", "time")
    if dots:
        part = part.isel({along: slice(MOST_EIGENVALUES if is_rank(along) else MOST_DOTS)})
    if across == "time":
        count = min(part.sizes["time"], MOST_OWN_CURVES if is_own else MOST_SHARED_CURVES)
        part = part.isel(time=np.linspace(0, part.sizes["time"] - 1, count).round().astype(int))
    elif across is not None:
        part = part.isel({across: slice(MOST_LINES)})
    apart = [dim for dim in others if dim != across]
    choices = list(itertools.product(*(part.indexes[dim] for dim in apart)))
    is_cut = part.size < whole_size or len(choices) > MOST_CHARTS
    lines = [] if across is None else list(map(write_time, part.indexes[across]))
    if across not in (None, "time"):
        lines = [f"{as_title(across, words)} {line}" for line in lines]
    for labels in choices[:MOST_CHARTS]:
        chosen = dict(zip(apart, labels, strict=True))
        values = part.sel(chosen).transpose("population", ..., along).values
        values, x, note = values.reshape(len(values), -1, values.shape[-1]), part.indexes[along], ""
        if along == "time":
            values, x, note = _in_blocks(values, x)
        which = ", ".join(f"{as_title(dim, words).lower()} {at}" for dim, at in chosen.items())
        look = {
            "title": as_title(name, words) + f" ({which})" * bool(which),
            "note": note or ("a selection" if across == "time" else "the first few") * is_cut,
            "along": along if not dots else "Rank" if is_rank(along) else as_title(along, words),
            "x": positions_of(x),
            "lines": lines,
            "kind": "dots" if dots else "rainbow" if across == "time" else "lines",
        }
        yield Chart(look, values.astype(float))


def residual_chart(fit: Fit) -> Chart | None:
    """A heat map of the mean residual, with a row for each age."""
    panel = fit.panel
    means = mean_residuals(fit, slice(None))
    values, times, note = _in_blocks(means.T[None], panel.labels.time)
    if not np.isfinite(values).any():
        return None
    count = panel.shape[1]
    look = {
        "title": f"Residuals{residual_unit(panel)}",
        "note": note or f"mean of {count:,}" * (count > 1),
        "along": "time",
        "x": positions_of(times),
        "y": panel.labels.age.tolist(),
        "kind": "heat",
        # One shock would otherwise wash out every other cell.
        "limit": float(np.percentile(np.abs(values[np.isfinite(values)]), 99)) or 1e-9,
    }
    return Chart(look, values)


def _in_blocks(values: Array, times: pd.Index) -> tuple[Array, pd.Index, str]:
    """Means over runs of times (the last axis), if there are too many to tell apart."""
    size = math.ceil(len(times) / MOST_POINTS)
    if size == 1:
        return values, times, ""
    starts, known = np.arange(0, len(times), size), np.isfinite(values)
    sums = np.add.reduceat(np.where(known, values, 0.0), starts, axis=-1)
    counts = np.add.reduceat(known.astype(int), starts, axis=-1)
    means = np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0)
    return means, times[starts], f"means of {size} steps"
