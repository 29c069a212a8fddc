"""Figures of panels, fits, forecasts and backtests, and self-contained HTML reports.

Each figure function draws on `ax`, or on a new figure if there is none, and returns the axes.
"""

from hdfts.figures.curves import fan, forecast_curves, rainbow, residuals
from hdfts.figures.diagnostics import clusters, stationarity
from hdfts.figures.parts import (
    back_loadings,
    common_series,
    component,
    eigenvalues,
    factors,
    front_loadings,
)
from hdfts.figures.scores import coverage, errors_by_age, errors_by_horizon, interval_scores
from hdfts.report.backtest_page import backtest_report
from hdfts.report.forecast_page import forecast_report

__all__ = [
    "back_loadings",
    "backtest_report",
    "clusters",
    "common_series",
    "component",
    "coverage",
    "eigenvalues",
    "errors_by_age",
    "errors_by_horizon",
    "factors",
    "fan",
    "forecast_curves",
    "forecast_report",
    "front_loadings",
    "interval_scores",
    "rainbow",
    "residuals",
    "stationarity",
]
