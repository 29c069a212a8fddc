"""The protocol that forecasters of factor series share."""

from __future__ import annotations

from abc import ABC, abstractmethod

from hdfts.arrays import Array
from hdfts.stored import Stored


class FittedDynamics(Stored, ABC):
    """Learned parameters, which can continue any stretch of the series that they came from."""

    @abstractmethod
    def forecast(self, history: Array, horizon: int) -> Array:
        """The `horizon` values (horizon, ...) that follow `history` (time, ...).

        `history` is the training series, or its first two or more rows.
        """

    def describe(self) -> str:
        """A few words for a fit's summary."""
        return type(self).__name__


class Dynamics(Stored, ABC):
    """The settings of a forecaster."""

    @abstractmethod
    def fit(self, series: Array) -> FittedDynamics:
        """Learn from `series` (time, ...). The axes after the first may have any shape."""
