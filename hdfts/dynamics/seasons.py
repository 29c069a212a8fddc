"""Patterns that recur in time, such as the days of the week.

Each cell is a line, plus sine waves of each period, plus AR(1) noise. The waves are chosen by
BIC, with all cells counted as one series, since they move together.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from hdfts.arrays import Array, Mask
from hdfts.stored import Stored

FEWEST_CYCLES = 2
HARMONICS = (1, 2, 3, 4, 6, 8, 12, 24)
TRIAL_CELLS = 64
# A period that no calendar suggests is sought this far, and needs far more evidence.
LONGEST_UNKNOWN_PERIOD = 60
UNKNOWN_PERIOD_CHANCE = 1e-8
# A time whose squared departure is this many times the median does not shape the season.
OUTLYING = 25

Waves = tuple[tuple[float, int], ...]


@dataclass(frozen=True, eq=False)
class Season(Stored):
    """`waves` pairs each period, in steps, with its number of harmonics.

    `coefficients` (wave, population, age) weigh their sines and cosines.
    """

    waves: Waves
    coefficients: Array

    def at(self, start: int, stop: int) -> Array:
        """The pattern (time, population, age) at these positions; the data's first is 0."""
        waves = _design(range(start, stop), self.waves)[:, 2:]
        return np.tensordot(waves, self.coefficients, 1)


def fit_season(curves: Array, known: Mask, periods: Sequence[float], given: bool) -> Season | None:
    """The season of `curves` (time, population, age) at the `known` (time,) times, if any.

    `periods` that were not `given` are kept only if the data show them. With none, one is sought.
    """
    cells = curves.reshape(len(curves), -1)
    spread_out = np.unique(np.linspace(0, cells.shape[1] - 1, TRIAL_CELLS).astype(int))
    trial = cells[:, spread_out] - cells[:, spread_out].mean(axis=0)
    spread = np.diff(trial, axis=0).std(axis=0)
    moving = spread > 1e-10 * np.abs(cells[:, spread_out]).max(axis=0)
    if not moving.any() or np.sum(known[1:] & known[:-1]) < 6:
        return None
    trial = trial[:, moving] / spread[moving]
    waves: Waves = ()
    for period in periods or _unknown_period(trial, known):
        if known.sum() >= FEWEST_CYCLES * period:
            most = int(period // 2)
            counts = sorted({min(count, most) for count in HARMONICS})
            choices = [(*waves, (float(period), count)) for count in counts] + [waves] * (not given)
            waves = min(choices, key=lambda choice: _bic(trial, known, choice))
    if not waves:
        return None
    design = _design(range(len(curves)), waves)
    squares = np.mean(_residuals(trial, design, known) ** 2, axis=1)
    calm = known & (squares <= OUTLYING * np.median(squares[known]) + 1e-9)
    calm = calm if np.sum(calm[1:] & calm[:-1]) > design.shape[1] else known
    whiten = _whitener(trial, design, calm)
    coefficients = np.linalg.pinv(whiten(design), 1e-9) @ whiten(cells)
    return Season(waves, coefficients[2:].reshape(-1, *curves.shape[1:]))


def _design(steps: range, waves: Waves) -> Array:
    """A constant, a line and the waves (time, column)."""
    positions = np.array(steps, dtype=np.float64)
    columns = [np.ones(len(positions)), positions / 1000]
    for period, count in waves:
        for harmonic in range(1, count + 1):
            angle = 2 * np.pi * harmonic * positions / period
            columns += [np.cos(angle)] + [np.sin(angle)] * (2 * harmonic != period)
    return np.column_stack(columns)


def _residuals(series: Array, design: Array, rows: Mask | slice) -> Array:
    return series - design @ (np.linalg.pinv(design[rows], 1e-9) @ series[rows])


@dataclass(frozen=True)
class _Whitener:
    """yₜ − ρyₜ₋₁ for the `pairs` of neighbouring times that are both known."""

    memory: float
    pairs: Mask

    def __call__(self, series: Array) -> Array:
        return (series[1:] - self.memory * series[:-1])[self.pairs]


def _whitener(series: Array, design: Array, known: Mask) -> _Whitener:
    left, pairs = _residuals(series, design, known), known[1:] & known[:-1]
    memory = np.sum(left[1:][pairs] * left[:-1][pairs]) / (np.sum(left[:-1][pairs] ** 2) + 1e-12)
    return _Whitener(float(np.clip(memory, 0, 0.99)), pairs)


def _bic(series: Array, known: Mask, waves: Waves) -> float:
    design = _design(range(len(series)), waves)
    whiten = _whitener(series, design, known)
    left = _residuals(whiten(series), whiten(design), slice(None))
    count, size = len(left), design.shape[1]
    if count <= size + 1:
        return np.inf
    # Dividing by the degrees of freedom keeps short series from being fitted away.
    variance = np.mean(left**2) * count / (count - size) + 1e-12
    return float(count * np.log(variance) + size * np.log(count))


def _unknown_period(series: Array, known: Mask) -> list[float]:
    """The period whose phases best explain the changes, if that can hardly be chance."""
    times = np.flatnonzero(known[1:] & known[:-1])[-10 * LONGEST_UNKNOWN_PERIOD :]
    changes = series[times + 1] - series[times]
    changes -= changes.mean(axis=0)
    count, total = len(times), np.sum(changes**2) + 1e-12
    best, found = np.inf, []
    for period in range(2, min(count * 2 // 5, LONGEST_UNKNOWN_PERIOD) + 1):
        phases = (times % period == np.arange(period)[:, None]) * 1.0
        explained = np.sum((phases @ changes) ** 2 / np.maximum(phases.sum(axis=1), 1)[:, None])
        left = max(total - explained, 1e-12 * total) / (count - period)
        chance = fdtrc(period - 1, count - period, explained / (period - 1) / left)
        bic = count * np.log(left) + period * np.log(count)
        if chance < UNKNOWN_PERIOD_CHANCE and bic < best:
            best, found = bic, [float(period)]
    return found
