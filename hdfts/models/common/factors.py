"""The estimate that the rival factor models share: mean curves, plus scores times loadings."""

from __future__ import annotations

from dataclasses import dataclass, field
from string import ascii_lowercase

import numpy as np

from hdfts.arrays import Array
from hdfts.dynamics.base import Dynamics, FittedDynamics
from hdfts.forecasting.estimate import Component, Estimate
from hdfts.panel.labels import DIMS
from hdfts.stored import Stored


@dataclass(frozen=True, eq=False)
class NamedArray(Stored):
    """One of a model's parts, as users will see it among the fit's components."""

    name: str
    dims: tuple[str, ...]
    values: Array


@dataclass(frozen=True, eq=False)
class FactorTerm(Stored):
    """Score series, their forecaster, and the loadings that turn them into curves.

    The scores are multiplied by each of the loadings in turn, and summed over every dimension
    other than time, population and age. A term with no population dimension is common to all.
    """

    scores: NamedArray
    loadings: tuple[NamedArray, ...]
    dynamics: FittedDynamics

    @classmethod
    def fit(cls, dynamics: Dynamics, scores: NamedArray, *loadings: NamedArray) -> FactorTerm:
        """Fit `dynamics` to `scores`, whose first dimension is time."""
        return cls(scores, loadings, dynamics.fit(scores.values))

    def curves(self, scores: Array) -> Array:
        """The curves (time, population or 1, age) for scores at any number of times."""
        values, dims = scores, self.scores.dims
        for position, loading in enumerate(self.loadings, start=1):
            later = [dim for part in self.loadings[position:] for dim in part.dims]
            known = list(dict.fromkeys([*DIMS, *dims, *loading.dims]))
            kept = tuple(
                dim for dim in known if dim in (*dims, *loading.dims) and dim in (*DIMS, *later)
            )
            first, second, result = (
                "".join(ascii_lowercase[known.index(dim)] for dim in names)
                for names in (dims, loading.dims, kept)
            )
            values = np.einsum(f"{first},{second}->{result}", values, loading.values, optimize=True)
            dims = kept
        return values if "population" in dims else values[:, None]

    def predict_from(self, origin: int, horizon: int) -> Array:
        """The curves that follow the first `origin` times."""
        return self.curves(self.dynamics.forecast(self.scores.values[:origin], horizon))


@dataclass(frozen=True, eq=False)
class FactorEstimate(Estimate):
    """Mean curves (population, age) plus one or more terms.

    `shown` holds further components, such as eigenvalues, and `notes` the summary's lines.
    `jump_off` (time, population, age) is added to a forecast that starts after that time.
    """

    mean_curves: Array
    terms: tuple[FactorTerm, ...]
    shown: tuple[NamedArray, ...] = ()
    notes: dict[str, str] = field(default_factory=dict)
    jump_off: Array | None = None

    def fitted(self) -> Array:
        return self.mean_curves + sum(term.curves(term.scores.values) for term in self.terms)

    def predict(self, horizon: int) -> Array:
        return self.predict_from(len(self.terms[0].scores.values), horizon)

    def predict_from(self, origin: int, horizon: int) -> Array:
        start = self.mean_curves + (0 if self.jump_off is None else self.jump_off[origin - 1])
        return start + sum(term.predict_from(origin, horizon) for term in self.terms)

    def components(self) -> dict[str, Component]:
        parts = [part for term in self.terms for part in (term.scores, *term.loadings)]
        return {
            "mean_curves": (("population", "age"), self.mean_curves),
            **{part.name: (part.dims, part.values) for part in (*parts, *self.shown)},
        }

    def ranks(self) -> dict[str, int]:
        return {
            dim: size
            for term in self.terms
            for part in term.loadings
            for dim, size in zip(part.dims, part.values.shape, strict=True)
            if dim not in DIMS
        }

    def describe(self) -> dict[str, str]:
        ranks = {f"{dim.replace('_', ' ')}s": str(size) for dim, size in self.ranks().items()}
        forecasters = {
            f"dynamics of {term.scores.name.replace('_', ' ')}": term.dynamics.describe()
            for term in self.terms
        }
        return {**ranks, **self.notes, **forecasters}
