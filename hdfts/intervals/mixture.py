"""Errors as normal mixtures of past error fields, with the tails that past errors had."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from hdfts.arrays import Array
from hdfts.intervals.base import ErrorModel
from hdfts.panel.selection import Positions

SCORE_STEP = 0.025
NORMAL_SCORES = SCORE_STEP * np.arange(161)
SHARES = 2 * ndtr(NORMAL_SCORES) - 1
# Paths are shaped in blocks of this many values, which stay in the processor's cache.
BLOCK = 32_768


@dataclass(frozen=True)
class Part:
    """One independent source of error.

    Attributes
    ----------
    variance
        Its size (population, age).
    loadings
        Its course (horizon, shock): times standard normal shocks, they give one path.
    fields
        Examples (field, population, age) of it, at any scale. Each gets a path of its own, and
        their sum has their dependence across ages and populations.
    """

    variance: Array
    loadings: Array
    fields: np.ndarray


@dataclass(frozen=True)
class Tails:
    """The sizes of standardised errors: `cells` at the `SHARES`, and `curves`' largest, sorted."""

    cells: Array
    curves: np.ndarray

    @classmethod
    def of(cls, sizes: Iterable[np.ndarray], thinning: int) -> Tails:
        """From batches (curve, age) of sizes. Cells come from every `thinning`th curve."""
        kept, largest = zip(
            *((batch[::thinning].ravel().copy(), batch.max(axis=1)) for batch in sizes), strict=True
        )
        pooled = np.sort(np.concatenate(kept))
        cells = pooled[(SHARES * (len(pooled) - 1)).astype(int)].astype(np.float64)
        return cls(cells, np.concatenate(largest))


class Mixture(ErrorModel):
    """The sum of independent `parts`, with each cell's normal quantiles replaced by the `tails`."""

    def __init__(self, parts: Iterable[Part], tails: Tails) -> None:
        self._tails = tails
        self._loadings, variances, fields = [], [], []
        for part in parts:
            self._loadings.append((part.loadings, len(part.fields)))
            variances.append(part.variance)
            fields.append(_scaled(part.fields, part.variance))
        courses = np.column_stack([np.sum(one**2, axis=1) for one, _ in self._loadings])
        self._deviation = np.sqrt(np.tensordot(courses, np.stack(variances), 1))
        # Single precision doubles the speed. The unit keeps tiny and huge curves within its range.
        self._unit = float(self._deviation.max()) or 1.0
        self._fields = np.concatenate(
            [(own * (size / self._unit)).astype(np.float32) for own, size in fields]
        )

    def bounds(self, level: float, generator: np.random.Generator) -> tuple[Array, Array]:
        half = np.interp(level / 100, SHARES, self._tails.cells) * self._deviation
        return -half, half

    def simultaneous_bounds(
        self, level: float, generator: np.random.Generator
    ) -> tuple[Array, Array]:
        half = np.percentile(self._tails.curves, level) * self._deviation
        half = np.maximum(half, self.bounds(level, generator)[1])
        return -half, half

    def sample(self, generator: np.random.Generator) -> Array:
        (weights,) = self._weights(generator, 1)
        fields = self._fields.reshape(len(self._fields), -1)
        deviation = self._short_deviation.reshape(len(weights), -1)
        path = np.empty(deviation.shape)
        for cells in _blocks(path.shape[1], len(weights)):
            path[:, cells] = self._shaped(weights @ fields[:, cells], deviation[:, cells])
        path *= self._unit
        return path.reshape(self._deviation.shape)

    def sample_cells(
        self, generator: np.random.Generator, count: int, steps: Positions, ages: Positions
    ) -> Array:
        weights = self._weights(generator, count)
        paths = np.empty((count, len(steps), self._deviation.shape[1]))
        for cell, (step, age) in enumerate(zip(steps, ages, strict=True)):
            fields = np.ascontiguousarray(self._fields[..., age])
            deviation = self._short_deviation[step, :, age].copy()
            for some in _blocks(count, len(deviation)):
                paths[some, cell] = self._shaped(weights[some, step] @ fields, deviation)
        paths *= self._unit
        return paths

    def _weights(self, generator: np.random.Generator, count: int) -> np.ndarray:
        """The weight (path, horizon, field) of each field. No path depends on `count`."""
        sizes = [loadings.shape[1] * n_fields for loadings, n_fields in self._loadings]
        shocks = np.split(generator.standard_normal((count, sum(sizes))), np.cumsum(sizes)[:-1], 1)
        weights = [
            loadings @ own.reshape(count, -1, n_fields)
            for own, (loadings, n_fields) in zip(shocks, self._loadings, strict=True)
        ]
        return np.concatenate(weights, axis=2, dtype=np.float32)

    def _shaped(self, normal: np.ndarray, deviation: np.ndarray) -> np.ndarray:
        """Normal errors moved to the same quantiles of the tails, on straight lines."""
        levels, slopes = self._segments
        position = np.abs(normal) / deviation
        position *= 1 / SCORE_STEP
        segment = position.astype(np.intp)
        position *= slopes.take(segment, mode="clip")
        position += levels.take(segment, mode="clip")
        position *= deviation
        return np.copysign(position, normal, out=position)

    @cached_property
    def _segments(self) -> tuple[np.ndarray, np.ndarray]:
        quantiles = np.append(0, self._tails.cells[1:])
        slopes = np.append(np.diff(quantiles), 0)
        levels = quantiles - slopes * np.arange(len(slopes))
        return levels.astype(np.float32), slopes.astype(np.float32)

    @cached_property
    def _short_deviation(self) -> np.ndarray:
        return np.maximum(self._deviation / self._unit, 1e-30).astype(np.float32)


def _blocks(length: int, width: int) -> Iterator[slice]:
    size = max(BLOCK // width, 1)
    return (slice(start, start + size) for start in range(0, length, size))


def _scaled(fields: np.ndarray, variance: Array) -> tuple[np.ndarray, Array]:
    """`fields`, and the factor that makes their squares sum to `variance` in every cell.

    A population with no examples borrows another's, in an order that leaves the two unrelated.
    """
    seen = fields.any(axis=2).sum(axis=0)
    fields = fields.astype(np.float32)
    for turn, population in enumerate(np.flatnonzero(seen == 0) if seen.any() else (), 1):
        shift = 1 + turn % max(len(fields) - 1, 1)
        fields[:, population] = np.roll(fields[:, np.argmax(seen)], shift, axis=0)
    squares = np.einsum("fpa,fpa->pa", fields, fields, dtype=np.float64)
    fields[0][squares == 0] = 1
    return fields, np.sqrt(variance / np.where(squares > 0, squares, 1))
