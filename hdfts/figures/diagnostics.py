"""Figures of the test of stationarity and of the clustering of populations."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from hdfts.figures import style
from hdfts.figures.selection import expect
from hdfts.panel.diagnostics import Clusters, StationarityTest

MOST_NAMES = 60
LEAST_SHOWN = 1e-4


def stationarity(test: StationarityTest, *, ax: Axes | None = None) -> Axes:
    """Each population's p-value, in rising order, against the 5% level."""
    p_values = expect(test, StationarityTest, "stationarity").p_value
    p_values = p_values.sortby(p_values)
    ax = style.prepare(ax, "", f"p-value ({LEAST_SHOWN:g} if less)", "Test of stationarity")
    places, shown = np.arange(len(p_values)), np.maximum(p_values.values, LEAST_SHOWN)
    kinds = {"Rejected": shown < 0.05, "Not rejected": shown >= 0.05}
    for (name, chosen), colour in zip(kinds.items(), style.COLOURS[1::-1], strict=True):
        if chosen.any():
            ax.plot(places[chosen], shown[chosen], "o", color=colour, markersize=4, label=name)
    ax.axhline(0.05, color=style.INK, linestyle="--", linewidth=1, label="5% level")
    ax.set(yscale="log", ylim=(LEAST_SHOWN / 2, 1.5))
    ax.yaxis.set_major_formatter("{x:g}")
    _name_places(ax, p_values.indexes["population"])
    style.add_legend(ax)
    return ax


def clusters(found: Clusters, *, ax: Axes | None = None) -> Axes:
    """The tree in which populations join, with a colour for each group."""
    from scipy.cluster.hierarchy import leaves_list

    numbers = expect(found, Clusters, "clusters").group.values.tolist()
    ax = style.prepare(ax, "", "Ward's distance", "Populations by their dynamics")
    order = leaves_list(found.linkage)
    tops = [(float(place), 0.0) for place in np.argsort(order)]
    forks = []
    for left, right, height, _ in found.linkage:
        first, second = tops[int(left)], tops[int(right)]
        forks.append([first, (first[0], height), (second[0], height), second])
        tops.append(((first[0] + second[0]) / 2, height))
        # A fork that joins two groups belongs to none, and gets the number 0.
        numbers.append(numbers[int(left)] * (numbers[int(left)] == numbers[int(right)]))
    colours = [style.GREY, *(style.line_style(at)["color"] for at in range(max(numbers)))]
    of_leaves, of_forks = np.split(np.array(colours)[numbers], [len(order)])
    ax.add_collection(LineCollection(forks, colors=list(of_forks), linewidths=1.3))
    ax.scatter(np.argsort(order), np.zeros(len(order)), 9, list(of_leaves), zorder=3)
    _name_places(ax, found.group.indexes["population"][order])
    keys = [Line2D([], [], color=colours[number], label=str(number)) for number in found.groups]
    style.add_legend(ax, "Group", keys)
    return ax


def _name_places(ax: Axes, names: Sequence[object]) -> None:
    ax.set_xlim(-0.8, len(names) - 0.2)
    ax.grid(False, axis="x")
    if len(names) > MOST_NAMES:
        ax.set(xticks=[], xlabel=f"{len(names):,} populations")
        return
    size = "small" if len(names) <= MOST_NAMES // 2 else "xx-small"
    ax.set_xticks(range(len(names)), list(map(str, names)), rotation=90, fontsize=size)
    style.as_written(*ax.get_xticklabels())
