"""The canonical polyadic decomposition of Dong, Huang, Yu and Haberman (2020)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import check_integer
from hdfts.forecasting.estimate import Estimate
from hdfts.models.common.factors import FactorEstimate, FactorTerm, NamedArray
from hdfts.models.high_dimensional.tensor_model import TensorModel
from hdfts.models.high_dimensional.tensors import first_lowest, polyadic
from hdfts.panel import FunctionalPanel

HIGHEST_RANK = 10


@dataclass(frozen=True, kw_only=True)
class CPD(TensorModel):
    """Xᵢₜ(x) = μᵢ(x) + Σₖ aₖ(x) bₖ(i) cₖ(t), by alternating least squares from five starts.

    Parameters
    ----------
    rank
        The number of terms. With none, the best of 1 to 10 on the last `validation` years.
    seed
        Fixes the starts.
    dynamics
        The forecaster of the cₖ.
    """

    name: str = "cpd"
    rank: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("seed", self.seed, 0)

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        mean = panel.values.mean(axis=0)
        rank = self.rank or self._choose_rank(*self._split(panel.values))
        return FactorEstimate(mean, (self._term(panel.values - mean, rank),))

    def _choose_rank(self, earlier: Array, later: Array) -> int:
        # Past the product of the two smaller sizes, the terms are not determined.
        sizes = sorted([len(earlier) - 1, *earlier.shape[1:]])
        highest = min(HIGHEST_RANK, sizes[0] * sizes[1])
        terms = (self._term(earlier, rank) for rank in range(1, highest + 1))
        errors = [np.sum((t.predict_from(len(earlier), len(later)) - later) ** 2) for t in terms]
        return first_lowest(np.array(errors), np.sum(later**2)) + 1

    def _term(self, centred: Array, rank: int) -> FactorTerm:
        time, population, age = polyadic(centred, rank, self.seed)
        return FactorTerm.fit(
            self.dynamics,
            NamedArray("factors", ("time", "factor"), time),
            NamedArray("population_loadings", ("factor", "population"), population.T),
            NamedArray("age_loadings", ("factor", "age"), age.T),
        )
