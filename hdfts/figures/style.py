"""The look that all figures share. It is set on each axes, never in matplotlib's settings."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.font_manager import fontManager
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from hdfts.arrays import Array
from hdfts.errors import HdftsError

INK, GREY, FAINT = "#1f2933", "#8a94a0", "#d5dae0"
# Okabe and Ito's colours, which stay apart under colour blindness, with a darker yellow.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#3b3b3b", "#8c7a00")
DASHES = ("-", "--", ":", "-.")
# Demographers' convention: the earliest year is red and the latest violet.
RAINBOW = ListedColormap(matplotlib.colormaps["turbo"](np.linspace(0.93, 0.03, 256)))
VALUE_NAMES = {"rate": "Rate", "log": "Log rate", "log10": "Log₁₀ rate", "identity": "Value"}
CJK_FONTS = (
    "Noto Sans CJK JP",
    "Hiragino Sans",
    "Yu Gothic",
    "Meiryo",
    "IPAexGothic",
    "IPAGothic",
    "Microsoft YaHei",
    "Malgun Gothic",
)
# Named lines may run anywhere; a forecast leaves a corner free for a longer legend.
MOST_LINES_INSIDE, MOST_HANDLES_INSIDE = 4, 7


def prepare(ax: Axes | None, xlabel: str, ylabel: str, title: object = "") -> Axes:
    """Label and style `ax`, or the axes of a new figure."""
    if ax is None:
        # Through pyplot, so that notebooks and plt.show() find the figure.
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6.4, 4), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise HdftsError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(which="both", color=GREY)
    ax.grid(color=FAINT, linewidth=0.5, alpha=0.7)
    ax.set_axisbelow(True)
    ax.margins(x=0.01)
    as_written(ax.set_xlabel(xlabel), ax.set_ylabel(ylabel), ax.set_title(str(title)))
    return ax


def as_written(*texts: Text) -> None:
    """Keep names as text: a dollar sign starts no formula, and Japanese finds a font."""
    for text in texts:
        text.set_parse_math(False)
        if not text.get_text().isascii():
            text.set_fontfamily([*text.get_fontfamily(), *_installed_cjk_fonts()])


def line_style(position: int) -> dict[str, Any]:
    """The colour and dashes of the line at `position` among several."""
    turn, colour = divmod(position, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": DASHES[turn % len(DASHES)], "linewidth": 1.6}


def add_legend(ax: Axes, title: str | None = None, handles: Sequence[Any] | None = None) -> None:
    """A legend of `handles` or of the named lines; beside the axes if it is long."""
    most_inside = MOST_LINES_INSIDE if handles is None else MOST_HANDLES_INSIDE
    if handles is None:
        handles = [line for line in ax.lines if not str(line.get_label()).startswith("_child")]
    place: dict[str, Any] = {"loc": "best"}
    if len(handles) > most_inside:
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": -(-len(handles) // 20)}
    if len(handles) > len(COLOURS):
        place["handlelength"] = 3  # Long enough to show the dashes.
    # Named afterwards, because matplotlib drops labels that start with an underscore.
    legend = ax.legend(
        handles, [" "] * len(handles), title=title, edgecolor="none", fontsize="small", **place
    )
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set_text(handle.get_label())
    legend.get_title().set_fontsize("small")
    as_written(*legend.get_texts())


def use_scale(ax: Axes, scale: str) -> None:
    """Put rates on a logarithmic axis, with ticks as plain numbers."""
    if scale != "rate":
        return
    ax.set_yscale("log", nonpositive="mask")
    ax.autoscale_view()
    low, high = ax.get_ylim()
    if high < 10 * low:
        ax.yaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
    elif high < 100 * low:
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter(
        FuncFormatter(lambda value, _: np.format_float_positional(value, 4, True, False, "-"))
    )
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.tick_params(axis="y", which="minor", length=0)


def whole_ticks() -> MaxNLocator:
    """Ticks at round whole numbers, for years, horizons and ranks."""
    return MaxNLocator(7, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def draw_rainbow(ax: Axes, ages: Any, times: pd.Index, curves: Array, colorbar: bool) -> None:
    """Draw (time, age) `curves`, coloured by their time."""
    points = np.stack(np.broadcast_arrays(np.asarray(ages, float), curves), axis=-1)
    lines = LineCollection(
        list(points),
        array=np.asarray(times, float),
        cmap=RAINBOW,
        norm=Normalize(times[0], times[-1]),
        linewidths=0.9,
    )
    ax.add_collection(lines, autolim=False)
    ax.update_datalim(points[np.isfinite(curves)])
    ax.autoscale_view()
    if colorbar:
        bar = add_colorbar(ax, lines, "", ticks=whole_ticks())
        bar.ax.set_title("Year", fontsize="medium", loc="left")


def add_colorbar(ax: Axes, mappable: Any, label: str, **options: Any) -> Any:
    """A slim colour bar beside `ax`."""
    bar = ax.figure.colorbar(mappable, ax=ax, label=label, pad=0.02, aspect=28, **options)
    bar.outline.set_visible(False)
    bar.ax.tick_params(color=GREY)
    return bar


@cache
def _installed_cjk_fonts() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return [name for name in CJK_FONTS if name in installed]
