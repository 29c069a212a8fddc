"""The protocol that interval methods share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.dynamics.bridging import trailing_years
from hdfts.panel import FunctionalPanel
from hdfts.panel.selection import Positions
from hdfts.stored import Stored

SAMPLED_PATHS = 400


@dataclass(frozen=True)
class TrackRecord:
    """How a model would have done within its training years.

    Attributes
    ----------
    panel
        The training data, in natural logs if they are rates.
    set_aside
        Marks (time, population) the curves that are missing, or that the model took for shocks.
    first_origin
        The fewest times that the model can be fitted to.
    refit
        `refit(origin, horizon)` is the forecast (horizon, population, age) of the model fitted
        to the first `origin` times alone, or None if it cannot be.
    in_sample
        The same with the parameters of the full fit, or None if the model does not offer it.
    is_thread_safe
        Whether `refit` may run in several threads at once.
    """

    panel: FunctionalPanel
    set_aside: NDArray[np.bool_]
    first_origin: int
    refit: Callable[[int, int], Array | None]
    in_sample: Callable[[int, int], Array | None]
    is_thread_safe: bool = False

    @property
    def gap(self) -> int:
        """The number of last times that were set aside whole. A forecast reaches over them too."""
        return trailing_years(self.set_aside)


class ErrorModel(ABC):
    """The distribution of a forecast's errors (truth less forecast) on the log scale.

    Only `sample` must be written; the bounds follow from it.
    """

    @abstractmethod
    def sample(self, generator: np.random.Generator) -> Array:
        """One whole path of errors (horizon, population, age)."""

    def sample_cells(
        self, generator: np.random.Generator, count: int, steps: Positions, ages: Positions
    ) -> Array:
        """The next `count` paths of `sample`, at the positions (`steps[i]`, `ages[i]`) alone.

        The result is (path, cell, population). Override it where a few cells, such as a cohort's,
        can be drawn more cheaply than whole paths.
        """
        return np.stack([self.sample(generator)[steps, :, ages] for _ in range(count)])

    def bounds(self, level: float, generator: np.random.Generator) -> tuple[Array, Array]:
        """The errors between which each cell lies with probability `level` per cent."""
        draws = np.stack([self.sample(generator) for _ in range(SAMPLED_PATHS)])
        below, above = np.percentile(draws, [50 - level / 2, 50 + level / 2], axis=0)
        return below, above

    def simultaneous_bounds(
        self, level: float, generator: np.random.Generator
    ) -> tuple[Array, Array]:
        """The pointwise bounds, widened until they hold `level` per cent of whole curves."""
        below, above = self.bounds(level, generator)
        middle, half = (above + below) / 2, np.maximum((above - below) / 2, 1e-12)
        stretches = [
            (np.abs(self.sample(generator) - middle) / half).max(axis=2)
            for _ in range(SAMPLED_PATHS)
        ]
        stretch = np.maximum(np.percentile(stretches, level, axis=0), 1)[..., None]
        return middle - stretch * half, middle + stretch * half


class Intervals(Stored, ABC):
    """The settings of an interval method."""

    @abstractmethod
    def fit(self, record: TrackRecord, horizon: int) -> ErrorModel:
        """Learn the errors of forecasts 1 to `horizon` steps ahead."""
