"""The errors of part of a forecast."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.intervals import ErrorModel
from hdfts.panel.selection import Positions, Selection


@dataclass(frozen=True)
class SelectedErrors(ErrorModel):
    """The `chosen` cells of the whole forecast's `errors`, so that a seed gives the same paths."""

    errors: ErrorModel
    chosen: Selection

    def sample(self, generator: np.random.Generator) -> Array:
        return self.chosen.of(self.errors.sample(generator))

    def sample_cells(
        self, generator: np.random.Generator, count: int, steps: Positions, ages: Positions
    ) -> Array:
        chosen = self.chosen
        cells = self.errors.sample_cells(generator, count, chosen.time[steps], chosen.age[ages])
        return cells[..., chosen.population]

    def bounds(self, level: float, generator: np.random.Generator) -> tuple[Array, Array]:
        below, above = self.errors.bounds(level, generator)
        return self.chosen.of(below), self.chosen.of(above)

    def simultaneous_bounds(
        self, level: float, generator: np.random.Generator
    ) -> tuple[Array, Array]:
        below, above = self.errors.simultaneous_bounds(level, generator)
        return self.chosen.of(below), self.chosen.of(above)
