"""The simulation study's figures."""

from __future__ import annotations

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hdfts.arrays import Array
from hdfts.datasets.simulation import GRID, Simulation
from hdfts.figures.style import COLOURS, GREY, INK, prepare, whole_ticks
from hdfts.models.registry import model
from hdfts.studies.simulation_tables import FDFM, METHODS, PAPER_RMSFE, by_replication


def loadings(drawn: Simulation) -> Figure:
    """True and recovered loadings: as estimated, and up to what the data cannot fix."""
    fit = model(FDFM).fit(drawn.panel)
    back, true_back = fit.back_loadings.values, drawn.back_loadings.values
    true_front = drawn.front_loadings.values
    mapped = _nearest(back.transpose(2, 0, 1), true_back.transpose(2, 0, 1))[:, 0].T
    given = drawn.panel.concurrent_regression(drawn.back_loadings).front_loadings(rank=2).values

    joint = drawn.panel.joint_loadings(2, 2).values
    joint_back = _rotated(np.hstack(list(joint.back)), np.hstack(list(true_back)))[:, : len(GRID)]

    figure = Figure(figsize=(11, 6), layout="constrained")
    a, b, c, d, e, f = figure.subplots(2, 3, sharex=True).ravel()
    first = "λ(u) of population 1"
    _draw(a, "(a) Algorithm 1, as estimated", first, true_back[0], back[0])
    _draw(b, "(b) The same, mapped at each u", first, true_back[0], mapped)
    _draw(c, "(c) fdfm-joint (ours), rotated", first, true_back[0], joint_back)
    _draw(d, "(d) Algorithm 1, as estimated", "φ(u)", true_front, fit.front_loadings.values)
    _draw(e, "(e) Given the true λ, rotated", "φ(u)", true_front, _rotated(given, true_front))
    _draw(
        f, "(f) fdfm-joint (ours), rotated", "φ(u)", true_front, _rotated(joint.front, true_front)
    )
    keys = [Line2D([], [], color=INK, linestyle="--"), Line2D([], [], color=COLOURS[0])]
    figure.legend(keys, ["True", "Recovered"], loc="outside lower center", ncols=2, frameon=False)
    return figure


def forecast_errors(draws: xr.Dataset) -> Figure:
    """Mean RMSFE by horizon: one panel for each T and N, with the paper's where it has them."""
    found = {t: by_replication(draws["rmsfe"].sel(model=name)) for name, t in METHODS.items()}
    colours = dict(zip(found, [*COLOURS[:4], GREY, INK], strict=True))
    designs = list(zip(draws["T"].values, draws["N"].values, strict=True))
    figure = Figure(figsize=(9, 6.4), layout="constrained")
    axes = figure.subplots(len(set(draws["T"].values)), 3, sharex=True, sharey=True).ravel()
    for ax, design in zip(axes, designs, strict=True):
        prepare(ax, "Steps ahead", "RMSFE", "T = {}, N = {}".format(*design))
        for title, values in found.items():
            rows, colour = values.loc[design], colours[title]
            bars = 2 * rows.sem(axis=1).fillna(0)
            ax.errorbar(
                rows.index, rows.mean(axis=1), bars, color=colour, label=title, elinewidth=0.6
            )
            if title in PAPER_RMSFE and design in PAPER_RMSFE.index:
                paper = PAPER_RMSFE[title].loc[design]
                ax.plot(paper, ":", color=colour, linewidth=2, label=f"{title}, paper")
        ax.xaxis.set_major_locator(whole_ticks())
        ax.margins(x=0.04)
        ax.label_outer()
    keys, names = axes[-1].get_legend_handles_labels()
    figure.legend(keys, names, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _nearest(columns: Array, target: Array) -> Array:
    """The combinations of `columns` (..., point, curve) that lie nearest to those of `target`."""
    return columns @ np.linalg.pinv(columns) @ target


def _rotated(curves: Array, target: Array) -> Array:
    return _nearest(curves.T, target.T).T


def _draw(ax: Axes, title: str, symbol: str, true: Array, recovered: Array) -> None:
    prepare(ax, "u", symbol)
    ax.set_title(title, fontsize="medium", loc="left")
    for curve, colour in zip(recovered, COLOURS, strict=False):
        ax.plot(GRID, curve, color=colour, linewidth=1.8)
    ax.plot(GRID, true.T, color=INK, linestyle="--", linewidth=1)
