"""The Tucker decomposition of Dong, Huang, Yu and Haberman (2020)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.forecasting.estimate import Estimate
from hdfts.models.common.factors import FactorEstimate, FactorTerm, NamedArray
from hdfts.models.high_dimensional.tensor_model import TensorModel
from hdfts.models.high_dimensional.tensors import first_lowest, higher_order_svd, project, tucker
from hdfts.panel import FunctionalPanel

HIGHEST_RANK = 15


@dataclass(frozen=True, kw_only=True)
class Tucker(TensorModel):
    """X = μ + G ×₁ A ×₂ B ×₃ C: a small core G, and a basis each for years, populations and ages.

    Parameters
    ----------
    time_rank, population_rank, age_rank
        The core's size. Those not given are the best of 1 to 15 on the last `validation` years.
        Candidates are cut from one higher-order SVD; only the chosen one is iterated.
        No rank can exceed the product of the other two.
    dynamics
        The forecaster of the columns of A.
    """

    name: str = "tucker"
    time_rank: int | None = None
    population_rank: int | None = None
    age_rank: int | None = None

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        mean = panel.values.mean(axis=0)
        ranks = self._choose_ranks(*self._split(panel.values))
        core, (time, population, age) = tucker(panel.values - mean, ranks)
        term = FactorTerm.fit(
            self.dynamics,
            NamedArray("factors", ("time", "time_factor"), time),
            NamedArray("core", ("time_factor", "population_factor", "age_factor"), core),
            NamedArray("age_loadings", ("age_factor", "age"), age.T),
            NamedArray("population_loadings", ("population_factor", "population"), population.T),
        )
        return FactorEstimate(mean, (term,))

    def _choose_ranks(self, earlier: Array, later: Array) -> list[int]:
        given = [self.time_rank, self.population_rank, self.age_rank]
        bases = higher_order_svd(earlier, [rank or HIGHEST_RANK for rank in given])
        future = self.dynamics.fit(bases[0]).forecast(bases[0], len(later))
        # The bases are orthonormal and nested, so the squared errors of all candidates are, but
        # for a constant, running sums over the core.
        forecasts = np.einsum("ha,abc->habc", future, project(earlier, bases)).cumsum(axis=1)
        target = project(later, [None, *bases[1:]])[:, None]
        errors = (forecasts * (forecasts - 2 * target)).sum(axis=0).cumsum(axis=1).cumsum(axis=2)
        errors = errors[tuple(slice(-1 if rank else 0, None) for rank in given)]
        best = np.unravel_index(first_lowest(errors.ravel(), np.sum(later**2)), errors.shape)
        return [rank or int(at) + 1 for rank, at in zip(given, best, strict=True)]
