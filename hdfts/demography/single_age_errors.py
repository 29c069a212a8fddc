"""A forecast's errors, carried from its own age groups to single ages and to Kannisto's curve."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.demography.kannisto import Kannisto
from hdfts.demography.splitting import interpolation
from hdfts.intervals import ErrorModel
from hdfts.panel.selection import Positions

# Errors are smooth over age, so this many groups tell how a path's curve moves. Each one costs
# as much to draw as a cohort's own rate in that year.
GUIDES = 3
# A path with no deaths in a cell counts as this far under the forecast, in logs.
LARGEST_ERROR = 3.0
PATHS_A_BLOCK = 256


@dataclass(frozen=True, eq=False)
class Tail:
    """The single ages from position `first` on, which take their rates from a `curve`.

    Attributes
    ----------
    years
        The middle of each single age, in years from the curve's origin.
    guides
        The positions of the given groups whose errors move the curve.
    response
        How its level and slope (2, horizon, guide, population) move with those errors.
    """

    curve: Kannisto
    first: int
    years: Array
    guides: Positions
    response: Array

    @classmethod
    def of(cls, curve: Kannisto, fitted: Positions, ages: Positions, splice: float) -> Tail:
        """The tail of a `curve` that was fitted to the groups at the positions `fitted`."""
        guides = np.unique(np.linspace(fitted[0], fitted[-1], GUIDES).round().astype(np.intp))
        response = interpolation(guides.astype(float), fitted.astype(float)) @ curve.response
        return cls(curve, int(np.sum(ages < splice)), ages + 0.5 - curve.origin, guides, response)

    def moved(self, errors: Array, steps: Positions) -> tuple[Array, Array]:
        """Levels and slopes (path, step, population), given `errors` (path, step, guide, ...)."""
        errors = np.maximum(errors, -LARGEST_ERROR)
        level, slope = (
            point[steps] + np.einsum("csgp,sgp->csp", errors, own[steps])
            for point, own in zip((self.curve.level, self.curve.slope), self.response, strict=True)
        )
        # A curve that would fall with age stays level at its first rate.
        falling = np.minimum(slope, 0)
        return level + falling * self.years[self.first], slope - falling

    def errors(self, level: Array, slope: Array, steps: Positions, ages: Positions) -> Array:
        """The errors of curves with this `level` and `slope` (path, cell, population)."""
        years = self.years[ages, None]
        point = 1 + np.exp(-self.curve.level[steps] - self.curve.slope[steps] * years)
        return np.log(point / (1 + np.exp(-level - slope * years)))


@dataclass(frozen=True, eq=False)
class SingleAgeErrors(ErrorModel):
    """Each single age errs as the one of the `groups` that it lies in does, or as the `tail`."""

    errors: ErrorModel
    groups: Positions
    tail: Tail | None

    def sample(self, generator: np.random.Generator) -> Array:
        given, tail = self.errors.sample(generator), self.tail
        errors = given[..., self.groups]
        if tail is not None:
            rows = np.arange(len(given))
            level, slope = tail.moved(given[None, ..., tail.guides].swapaxes(2, 3), rows)
            old = np.arange(tail.first, len(self.groups))
            steps, ages = np.repeat(rows, len(old)), np.tile(old, len(rows))
            errors[steps, :, ages] = tail.errors(level[0, steps], slope[0, steps], steps, ages)
        return errors

    def sample_cells(
        self, generator: np.random.Generator, count: int, steps: Positions, ages: Positions
    ) -> Array:
        tail = self.tail
        if tail is None or (own := ages < tail.first).all():
            return self.errors.sample_cells(generator, count, steps, self.groups[ages])
        rows, row_of = np.unique(steps[~own], return_inverse=True)
        drawn_steps = np.append(steps[own], np.repeat(rows, len(tail.guides)))
        drawn_ages = np.append(self.groups[ages[own]], np.tile(tail.guides, len(rows)))
        errors = np.empty((count, len(steps), tail.response.shape[-1]))
        for start in range(0, count, PATHS_A_BLOCK):
            block = errors[start : start + PATHS_A_BLOCK]
            drawn = self.errors.sample_cells(generator, len(block), drawn_steps, drawn_ages)
            block[:, own], guides = np.split(drawn, [own.sum()], axis=1)
            level, slope = tail.moved(
                guides.reshape(len(block), len(rows), len(tail.guides), -1), rows
            )
            block[:, ~own] = tail.errors(
                level[:, row_of], slope[:, row_of], steps[~own], ages[~own]
            )
        return errors

    def bounds(self, level: float, generator: np.random.Generator) -> tuple[Array, Array]:
        bounds = np.stack(self.errors.bounds(level, generator))[..., self.groups]
        if self.tail is not None:
            old = slice(self.tail.first, None)
            bounds[..., old] = np.stack(super().bounds(level, generator))[..., old]
        return bounds[0], bounds[1]
