"""The look that all figures share. It is set on each axes, never in matplotlib's settings."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.font_manager import fontManager
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from hdfts.arrays import Array
from hdfts.errors import HdftsError
from hdfts.figures.palette import COLOURS, FAINT, GREY, RAINBOW_STOPS, RESIDUAL_STOPS
from hdfts.figures.palette import INK as INK
from hdfts.figures.selection import MOST_TIMES

DASHES = ("-", "--", ":", "-.")
RAINBOW = LinearSegmentedColormap.from_list("rainbow", RAINBOW_STOPS)
RESIDUALS = LinearSegmentedColormap.from_list("residuals", RESIDUAL_STOPS)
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


def use_log_axis(ax: Axes) -> None:
    """Make the vertical axis logarithmic, with ticks as plain numbers."""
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


def tick_times(axis: Any, times: pd.Index) -> None:
    """Ticks at round years, or at round dates."""
    if not isinstance(times, pd.DatetimeIndex):
        axis.set_major_locator(whole_ticks())
        return
    locator = dates.AutoDateLocator(minticks=3, maxticks=7)
    axis.set_major_locator(locator)
    axis.set_major_formatter(dates.ConciseDateFormatter(locator))


def draw_rainbow(ax: Axes, ages: Any, times: pd.Index, curves: Array, bar_title: str) -> None:
    """Draw (time, age) `curves`, coloured by their time; of a long series, an even spread.

    There is a colour bar if it has a title.
    """
    shown = np.linspace(0, len(times) - 1, min(len(times), MOST_TIMES)).round().astype(int)
    is_dated = isinstance(times, pd.DatetimeIndex)
    shades = (dates.date2num(times) if is_dated else np.asarray(times, float))[shown]
    points = np.stack(np.broadcast_arrays(np.asarray(ages, float), curves[shown]), axis=-1)
    lines = LineCollection(
        list(points),
        array=shades,
        cmap=RAINBOW,
        norm=Normalize(shades[0], shades[-1]),
        linewidths=0.9,
    )
    ax.add_collection(lines, autolim=False)
    ax.update_datalim(points[np.isfinite(curves[shown])])
    ax.autoscale_view()
    if bar_title:
        bar = add_colorbar(ax, lines, "")
        tick_times(bar.ax.yaxis, times)
        if is_dated:
            bar.ax.yaxis.set_major_formatter(dates.AutoDateFormatter(bar.locator))
        as_written(bar.ax.set_title(bar_title, fontsize="medium", loc="left"))


def add_colorbar(ax: Axes, mappable: Any, label: str, **options: Any) -> Any:
    """A slim colour bar beside `ax`."""
    bar = ax.figure.colorbar(mappable, ax=ax, label=label, pad=0.02, aspect=28, **options)
    as_written(bar.ax.yaxis.label)
    bar.outline.set_visible(False)
    bar.ax.tick_params(color=GREY)
    return bar


@cache
def _installed_cjk_fonts() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return [name for name in CJK_FONTS if name in installed]
