"""What a model learned, and what a fit needs of the model that learned it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar, Protocol

from hdfts.arrays import Array, Mask
from hdfts.intervals import Intervals
from hdfts.panel import FunctionalPanel
from hdfts.stored import Stored

Component = tuple[tuple[str, ...], Array]


class Estimate(Stored, ABC):
    """What a model learned, as plain arrays on the log scale. Write it as a frozen dataclass."""

    @abstractmethod
    def fitted(self) -> Array:
        """The fitted curves (time, population, age)."""

    @abstractmethod
    def predict(self, horizon: int) -> Array:
        """The next curves (horizon, population, age). Early ones do not depend on `horizon`."""

    def predict_from(self, origin: int, horizon: int) -> Array | None:
        """As `predict`, but after the first `origin` times, with all parameters as they are.

        The paper's bootstrap uses these in-sample forecasts. On None it refits instead.
        """
        return None

    def components(self) -> dict[str, Component]:
        """Parts to show, as name: (dimensions, values). They become attributes of the `Fit`."""
        return {}

    def bases_of_components(self) -> dict[str, str]:
        """For each component that was fitted on a basis of its own, the note that `.fda` reads."""
        return {}

    def set_aside(self) -> Mask | None:
        """Marks (time, population) any curves that were not used. Intervals pass over them too."""
        return None

    def ranks(self) -> dict[str, int]:
        """The numbers of components that were kept, by name."""
        return {}

    def describe(self) -> dict[str, str]:
        """Lines for the fit's summary, such as the chosen ranks."""
        return {}


class Estimator(Protocol):
    """A `Model`, as the fit that it makes sees it."""

    min_years: ClassVar[int]
    uses_counts: ClassVar[bool]

    @property
    def exclude_years(self) -> tuple[float, ...]: ...

    @property
    def season(self) -> float | tuple[float, ...] | str | None: ...

    @property
    def hold_total(self) -> bool: ...

    @property
    def label(self) -> str: ...

    @property
    def intervals(self) -> Intervals: ...

    def estimate(self, panel: FunctionalPanel) -> Estimate: ...
