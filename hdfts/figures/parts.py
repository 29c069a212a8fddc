"""Figures of what a model learned: loadings, common series, factors and eigenvalues."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from hdfts.errors import HdftsError
from hdfts.figures import style
from hdfts.figures.selection import (
    MOST_EIGENVALUES,
    expect,
    is_rank,
    position,
    positions,
    running_dimension,
)
from hdfts.figures.wording import as_title
from hdfts.forecasting.fit import Fit
from hdfts.panel.time_axis import write_time

MOST_NAMED_LINES = 16


def back_loadings(
    fit: Fit, populations: Any = None, component: int = 1, *, ax: Axes | None = None
) -> Axes:
    """One back loading λᵢ(u) of each of `populations` (by default all), over age."""
    loadings = _select(_part(fit, "back_loadings"), population=populations, component=component)
    return _draw(fit, loadings, f"Back loading {component}", "Loading", ax)


def common_series(
    fit: Fit, component: int = 1, *, colorbar: bool = True, ax: Axes | None = None
) -> Axes:
    """A rainbow plot of one of the common series ℱₜ(u)."""
    series = _part(fit, "common_series")
    at = position(series.indexes["component"], component)
    return _draw(
        fit, series.isel(component=at), f"Common series {component}", "Value", ax, colorbar
    )


def front_loadings(
    fit: Fit, factor: Any = None, *, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """The front loadings Φ(u) over age: all of them, or those numbered `factor`.

    To compare fits, such as the two sexes, draw one `factor` of each on the same axes with a
    `label`.
    """
    loadings = _select(_part(fit, "front_loadings"), factor=factor)
    numbers = loadings.indexes["factor"]
    title = f"Front loading {numbers[0]}" if len(numbers) == 1 else "Front loadings"
    return _draw(fit, loadings, title, "Loading", ax, label=label)


def factors(fit: Fit, factor: int = 1, *, ax: Axes | None = None) -> Axes:
    """One row of the factor matrices Fₜ over time, with a line for each back component.

    For a model whose factors are no matrix, this draws them all.
    """
    series = _part(fit, "factors")
    if series.ndim < 3:
        return _draw(fit, series, "Factors", "Value", ax)
    row = next(dim for dim in series.dims if dim != "time")
    return _draw(fit, _select(series, **{str(row): factor}), f"Factor {factor}", "Value", ax)


def eigenvalues(fit: Fit, populations: Any = None, *, ax: Axes | None = None) -> Axes:
    """The leading eigenvalues of the operator M, or those of `populations`' own covariances.

    For another model, these are its `eigenvalues`, if it has them.
    """
    if "eigenvalues" in expect(fit, Fit, "eigenvalues").components:
        return component(fit, "eigenvalues", population=populations, ax=ax)
    if populations is None:
        return _draw(fit, _part(fit, "front_eigenvalues"), "Front eigenvalues", "Eigenvalue", ax)
    values = _select(_part(fit, "back_eigenvalues"), population=populations)
    return _draw(fit, values, "Back eigenvalues", "Eigenvalue", ax)


def component(fit: Fit, name: str, /, *, ax: Axes | None = None, **labels: Any) -> Axes:
    """Any entry of `fit.components`, for any model.

    `labels` narrow it down to two dimensions or fewer, as in `population="Tokyo"`.
    """
    part = _select(_part(fit, name), **labels)
    single = [
        f"{as_title(dim, fit.panel.names).lower()} {label!s}"
        for dim, label in labels.items()
        if dim != "population" and np.isscalar(label)
    ]
    title = as_title(name, fit.panel.names) + f" ({', '.join(single)})" * bool(single)
    return _draw(fit, part, title, "Eigenvalue" if any(map(is_rank, part.dims)) else "Value", ax)


def _part(fit: Fit, name: str) -> xr.DataArray:
    parts = expect(fit, Fit, "This figure").components
    if name not in parts:
        others = f"Draw one of these with plot.component(fit, name): {', '.join(parts)}."
        raise HdftsError(
            f"{fit.model.label} has no {name}. {others if parts else 'It has no parts to draw.'}"
        )
    return parts[name]


def _select(part: xr.DataArray, **labels: Any) -> xr.DataArray:
    for dim, wanted in labels.items():
        if dim in part.dims:
            part = part.isel({dim: positions(part.indexes[dim], wanted)})
        elif wanted is not None:
            dims = ", ".join(map(str, part.dims))
            raise HdftsError(f"This part has no dimension {dim}; it has {dims}.")
    return part


def _draw(
    fit: Fit,
    part: xr.DataArray,
    title: str,
    ylabel: str,
    ax: Axes | None,
    colorbar: bool = True,
    label: str | None = None,
) -> Axes:
    """Draw a part along its running dimension, with a line for each label of one other."""
    if part.ndim == 0:
        raise HdftsError(f"{title} is one number, {float(part):g}: there is nothing to draw.")
    along, words = running_dimension(part), fit.panel.names
    others = [str(dim) for dim in part.dims if dim != along]
    varying = [dim for dim in others if part.sizes[dim] > 1]
    if len(varying) > 1:
        raise HdftsError(
            f"{title} varies by {' and '.join(varying)} as well as {along}. Pick one of them, as "
            f"in {varying[0]}={part.indexes[varying[0]].tolist()[0]!r}."
        )
    if is_rank(along):
        part = part.isel({along: slice(MOST_EIGENVALUES)})
    across = varying[0] if varying else "population" if "population" in others else None
    rows = part.transpose(..., along).values.reshape(-1, part.sizes[along])
    ax = style.prepare(ax, "Rank" if is_rank(along) else as_title(along, words), ylabel, title)
    if across == "time":
        bar_title = as_title("time", words) * colorbar
        style.draw_rainbow(ax, part[along], part.indexes["time"], rows, bar_title)
        return ax
    names = [None] if across is None else list(map(write_time, part.indexes[across]))
    if label is not None:
        names = [label if across is None else f"{label} {name}" for name in names]
    _draw_lines(ax, part.indexes[along], rows, names)
    if len(rows) > MOST_NAMED_LINES:
        style.add_legend(ax)
    elif names[0] is not None:
        style.add_legend(ax, None if label or across == "population" else as_title(across, words))
    return ax


def _draw_lines(ax: Axes, index: Any, rows: np.ndarray, names: list[Any]) -> None:
    x = np.arange(1, len(index) + 1) if index.name == "population" else index.to_numpy()
    if index.name != "age":
        style.tick_times(ax.xaxis, pd.Index(x))
    if len(rows) > MOST_NAMED_LINES:
        lines = ax.plot(x, rows.T, color=style.GREY, linewidth=0.6, alpha=0.45)
        lines[0].set_label(f"Each of {len(rows):,}")
        ax.plot(x, rows.mean(axis=0), label="Mean", **style.line_style(0))
        return
    for row, name in zip(rows, names, strict=True):
        look = style.line_style(len(ax.lines))
        if index.name not in ("age", "time"):
            look |= {"marker": "o", "markersize": 4, "clip_on": False}
        if index.name == "population":
            look["linestyle"] = "none"
        ax.plot(x, row, label=name, **look)
