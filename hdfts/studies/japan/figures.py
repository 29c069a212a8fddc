"""The study's figures, each a grid of `hdfts.plot`'s."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from hdfts import plot
from hdfts.figures.style import as_written
from hdfts.studies.japan.measure import Measured
from hdfts.studies.japan.structure import shown_populations

SHOWN_COMPONENTS = 4
PANEL_INCHES = (4.9, 3.3)


def rainbows(found: Measured) -> Figure:
    """The smoothed log rates of four populations."""
    panel, populations = found.fit.panel.to_scale("log"), shown_populations(found.fit)
    figure, axes = _grid(len(populations), sharey=True)
    for ax, population in zip(axes, populations, strict=True):
        plot.rainbow(panel, population, ax=ax)
    return figure


def back_loadings(found: Measured) -> Figure:
    """Those populations' first four back loadings."""
    figure, axes = _grid(min(SHOWN_COMPONENTS, found.fit.ranks["back"]))
    for component, ax in enumerate(axes, 1):
        plot.back_loadings(found.fit, shown_populations(found.fit), component, ax=ax)
    return _one_legend(figure)


def common_series(found: Measured) -> Figure:
    """The first four common series."""
    figure, axes = _grid(min(SHOWN_COMPONENTS, found.fit.ranks["back"]))
    for component, ax in enumerate(axes, 1):
        plot.common_series(found.fit, component, ax=ax)
    return figure


def front_loadings(sexes: Sequence[Measured]) -> Figure:
    """The first four front loadings of each sex."""
    figure, axes = _grid(len(sexes), sharey=True)
    for ax, found in zip(axes, sexes, strict=True):
        factors = list(range(1, min(SHOWN_COMPONENTS, found.fit.ranks["front"]) + 1))
        plot.front_loadings(found.fit, factors, ax=ax).set_title(found.sex.capitalize())
    return _one_legend(figure)


def log_errors(sexes: Sequence[Measured]) -> Figure:
    """Each method's RMSFE of log rates by horizon."""
    figure, axes = _grid(len(sexes))
    for ax, found in zip(axes, sexes, strict=True):
        plot.errors_by_horizon(found.backtest, ax=ax).set_title(found.sex.capitalize())
    return _one_legend(figure)


def interval_scores(found: Measured) -> Figure:
    """Box plots of the horizons' interval scores, as in the paper, and coverage by horizon."""
    figure, (boxes, lines) = _grid(2)
    scores = found.backtest.on_scale("rate").scores
    scaled = scores.assign(interval_score=100 * scores["interval_score"])
    plot.interval_scores(scaled, over="horizon", ax=boxes)
    boxes.set_xlabel("100 × interval score (lower is better)")
    plot.coverage(scores, ax=lines)
    return figure


def _grid(count: int, **options: Any) -> tuple[Figure, list[Any]]:
    columns = min(count, 2)
    rows = -(-count // columns)
    width, height = PANEL_INCHES
    figure = Figure((width * columns, height * rows + 0.4), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def _one_legend(figure: Figure) -> Figure:
    """Move a legend that every axes repeats to below them all, where it hides no line."""
    legends: list[Any] = [ax.get_legend() for ax in figure.axes]
    names = {tuple(text.get_text() for text in one.get_texts()) if one else () for one in legends}
    if len(names) > 1 or not (labels := names.pop()):
        return figure
    merged = figure.legend(
        legends[0].legend_handles,
        labels,
        title=legends[0].get_title().get_text(),
        loc="outside lower center",
        ncols=min(len(labels), 2 + 3 * (len(legends) > 1)),
        frameon=False,
    )
    as_written(*merged.get_texts())
    for legend in legends:
        legend.remove()
    return figure
