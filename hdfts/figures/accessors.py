"""The `.plot` of panels, fits, forecasts and backtests."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any

from matplotlib.axes import Axes

from hdfts.errors import HdftsError
from hdfts.evaluation import BacktestResult
from hdfts.figures import curves, diagnostics, parts, scores
from hdfts.forecasting.fit import Fit
from hdfts.forecasting.forecast import Forecast
from hdfts.panel.container import Container
from hdfts.panel.diagnostics import Clusters, StationarityTest

Figure = Callable[..., Axes]

# The first figure of each is the usual one.
FIGURES: dict[type, tuple[Figure, ...]] = {
    Container: (curves.rainbow,),
    Fit: (
        curves.residuals,
        curves.rainbow,
        parts.component,
        parts.front_loadings,
        parts.back_loadings,
        parts.common_series,
        parts.factors,
        parts.eigenvalues,
    ),
    Forecast: (curves.forecast_curves, curves.fan, curves.rainbow),
    BacktestResult: (
        scores.errors_by_horizon,
        scores.errors_by_age,
        scores.interval_scores,
        scores.coverage,
    ),
    StationarityTest: (diagnostics.stationarity,),
    Clusters: (diagnostics.clusters,),
}


class Plots:
    """The figures of one object. Call it for the usual one, or call one of its methods.

    Each method is the function of that name in `hdfts.plot`, less its first argument.
    """

    def __init__(self, drawn: object, figures: tuple[Figure, ...]) -> None:
        self._figures = {
            figure.__name__: update_wrapper(partial(figure, drawn), figure, ("__doc__",), ())
            for figure in figures
        }
        for bound in self._figures.values():
            del bound.__wrapped__  # Or its signature would still show the first argument.

    def __call__(self, *arguments: Any, **options: Any) -> Axes:
        return next(iter(self._figures.values()))(*arguments, **options)

    def __getattr__(self, name: str) -> Figure:
        figures = self.__dict__.get("_figures", {})
        if name not in figures:
            raise AttributeError(f"There is no figure {name!r}. Choose from: {', '.join(figures)}.")
        return figures[name]

    def __dir__(self) -> list[str]:
        return list(self._figures)

    def __repr__(self) -> str:
        usual, *others = self._figures
        return f"Call .plot() for {usual}" + "".join(f", .plot.{name}()" for name in others) + "."


def accessor_for(drawn: object) -> Plots:
    """The figures of a panel, a fit, a forecast, a backtest or a diagnosis."""
    for kind, figures in FIGURES.items():
        if isinstance(drawn, kind):
            return Plots(drawn, figures)
    raise HdftsError(f"There are no figures of a {type(drawn).__name__}.")
