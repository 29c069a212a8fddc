"""Forecasters of factor series. Any of them plugs into any factor model."""

from hdfts.dynamics.arima import AutoARIMA
from hdfts.dynamics.base import Dynamics, FittedDynamics
from hdfts.dynamics.matrix_ar import MatrixAR
from hdfts.dynamics.trend import DampedTrend, Drift
from hdfts.dynamics.var import VAR, BayesianVAR

__all__ = [
    "VAR",
    "AutoARIMA",
    "BayesianVAR",
    "DampedTrend",
    "Drift",
    "Dynamics",
    "FittedDynamics",
    "MatrixAR",
]
