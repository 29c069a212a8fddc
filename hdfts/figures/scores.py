"""Figures of a backtest. Each takes the result of `hdfts.backtest`, or its `scores`."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import __version_info__
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from hdfts.errors import HdftsError, check_choice
from hdfts.figures import style
from hdfts.figures.selection import positions
from hdfts.figures.wording import capital

SCORE_NAMES = {
    "rmsfe": "RMSFE",
    "mafe": "MAFE",
    "interval_score": "Interval score",
    "coverage": "Coverage",
    "deviance": "Poisson deviance",
    "expectancy_rmse": "Life expectancy RMSE",
    "expectancy_bias": "Life expectancy bias",
}
NEEDS = {
    "interval_score": " Run it with intervals, as in level=80.",
    "coverage": " Run it with intervals, as in level=80.",
    "deviance": " It needs rates with exposures.",
    "expectancy_rmse": " It needs death rates, and is not kept by age.",
    "expectancy_bias": " It needs death rates, and is not kept by age.",
}


def errors_by_horizon(
    result: Any, score: str = "rmsfe", models: Any = None, *, ax: Axes | None = None
) -> Axes:
    """Each model's `score` by horizon, averaged over populations."""
    values = _score(_scores(result), score, models)
    return _draw_by(values, "horizon", ax)


def errors_by_age(
    result: Any, score: str = "rmsfe", models: Any = None, *, ax: Axes | None = None
) -> Axes:
    """Each model's `score` by age, averaged over horizons. It takes the whole result."""
    if not hasattr(result, "by_age"):
        raise HdftsError("errors_by_age takes the result of hdfts.backtest, not just its scores.")
    ax = _draw_by(_score(result.by_age, score, models), "age", ax)
    style.as_written(ax.set_xlabel(capital(result.names.age)))
    return ax


def coverage(result: Any, models: Any = None, *, ax: Axes | None = None) -> Axes:
    """The share of cells inside each model's intervals by horizon, beside the nominal level."""
    scores = _scores(result)
    ax = _draw_by(_score(scores, "coverage", models), "horizon", ax)
    if "level" in scores.attrs:
        level = scores.attrs["level"]
        ax.axhline(level / 100, color=style.INK, linewidth=1, zorder=1)
        ax.annotate(
            f"Nominal {level:g}%",
            (0.99, level / 100),
            (0, 2),
            ("axes fraction", "data"),
            "offset points",
            ha="right",
            va="bottom",
            fontsize="small",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.5},
        )
        ax.margins(y=0.1)
    return ax


def interval_scores(
    result: Any, models: Any = None, *, over: str = "population", ax: Axes | None = None
) -> Axes:
    """A box for each model, of its mean interval scores `over` each population or horizon."""
    values = _score(_scores(result), "interval_score", models)
    check_choice("over", over, ("population", "horizon"))
    means = values.mean([dim for dim in values.dims if dim not in ("model", over)])
    ax = style.prepare(ax, f"Interval score of each {over}", "")
    rows = [row[np.isfinite(row)] for row in means.transpose("model", over).values]
    # Matplotlib 3.10 renamed the option that lays boxes on their side.
    sideways: dict[str, Any] = (
        {"orientation": "horizontal"} if __version_info__ >= (3, 10) else {"vert": False}
    )
    ax.boxplot(
        rows,
        widths=0.6,
        patch_artist=True,
        boxprops={"facecolor": "#cfe5f2", "edgecolor": style.COLOURS[0]},
        medianprops={"color": style.INK, "linewidth": 1.5},
        whiskerprops={"color": style.COLOURS[0]},
        capprops={"color": style.COLOURS[0]},
        flierprops={"marker": ".", "markerfacecolor": style.GREY, "markeredgecolor": "none"},
        **sideways,
    )
    names = [str(name) for name in means.indexes["model"]]
    ax.set_yticks(range(1, len(rows) + 1), names, parse_math=False)
    style.as_written(*ax.get_yticklabels())
    ax.set_ylim(len(rows) + 0.5, 0.5)
    ax.margins(x=0.04)
    ax.grid(False, axis="y")
    return ax


def _scores(result: Any) -> xr.Dataset:
    scores = result if isinstance(result, xr.Dataset) else getattr(result, "scores", None)
    if not isinstance(scores, xr.Dataset) or not {"model", "horizon"} <= set(scores.dims):
        raise HdftsError(
            f"This figure takes the result of hdfts.backtest, not a {type(result).__name__}."
        )
    return scores


def _score(scores: xr.Dataset, score: str, models: Any) -> xr.DataArray:
    """One score of the chosen models, less any that failed."""
    check_choice("score", score, SCORE_NAMES)
    if score in scores:
        chosen = scores[score].isel(model=positions(scores.indexes["model"], models))
        values = chosen.dropna("model", how="all")
        if values.sizes["model"]:
            return values
    raise HdftsError(f"This backtest has no {score} for these models.{NEEDS.get(score, '')}")


def _draw_by(values: xr.DataArray, dim: str, ax: Axes | None) -> Axes:
    means = values.mean([other for other in values.dims if other not in ("model", dim)])
    ax = style.prepare(ax, dim.capitalize(), SCORE_NAMES[str(values.name)])
    marks: dict[str, Any] = {"marker": "o", "markersize": 3} if dim == "horizon" else {}
    for name, row in zip(means.indexes["model"], means.transpose("model", dim).values, strict=True):
        ax.plot(means[dim], row, label=str(name), **marks, **style.line_style(len(ax.lines)))
    if dim == "horizon":
        ax.xaxis.set_major_locator(style.whole_ticks())
        ax.margins(x=0.03)
    if values.name == "coverage":
        ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    style.add_legend(ax)
    return ax
