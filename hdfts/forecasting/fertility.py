"""Fertility as a total and a shape over age. Logs would give the ages of few births most weight."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.intervals import ErrorModel
from hdfts.panel.container import LEAST_RATE

# Hyndman and Booth's power, which about evens out the variance of the ages.
POWER = 0.4


def powered(log_rates: Array) -> Array:
    """Rates to the power 0.4, from their logs."""
    return np.exp(POWER * log_rates)


def split(log_rates: Array) -> tuple[Array, Array]:
    """The log of each curve's sum (time, population), and its shares to the power 0.4."""
    log_totals = np.log(np.exp(log_rates).sum(axis=2))
    return log_totals, powered(log_rates - log_totals[..., None])


def join(log_totals: Array, shapes: Array) -> Array:
    """The inverse of `split`, for shapes that may have left the range of shares."""
    log_shares = _logs(shapes)
    log_shares -= np.log(np.exp(log_shares).sum(axis=2, keepdims=True))
    return np.maximum(log_totals[..., None] + log_shares, np.log(LEAST_RATE))


@dataclass(frozen=True)
class PoweredErrors(ErrorModel):
    """Errors in logs around the log rates `centre`, from `errors` in their `powered` form."""

    errors: ErrorModel
    centre: Array

    def sample(self, generator: np.random.Generator) -> Array:
        return self._in_logs(self.errors.sample(generator))

    def bounds(self, level: float, generator: np.random.Generator) -> tuple[Array, Array]:
        below, above = self.errors.bounds(level, generator)
        return self._in_logs(below), self._in_logs(above)

    def simultaneous_bounds(
        self, level: float, generator: np.random.Generator
    ) -> tuple[Array, Array]:
        below, above = self.errors.simultaneous_bounds(level, generator)
        return self._in_logs(below), self._in_logs(above)

    def _in_logs(self, errors: Array) -> Array:
        floor = np.minimum(self.centre, np.log(LEAST_RATE))
        return _logs(powered(self.centre) + errors, floor) - self.centre


def _logs(values: Array, floor: Array | None = None) -> Array:
    least = LEAST_RATE**POWER if floor is None else powered(floor)
    return np.log(np.maximum(values, least)) / POWER
