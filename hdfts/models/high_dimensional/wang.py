"""Wang, Liu and Chen's (2019) factor model for matrix-valued time series."""

from __future__ import annotations

from dataclasses import dataclass

from hdfts.forecasting.estimate import Estimate
from hdfts.functional.ranks import shares
from hdfts.models.common.factors import FactorEstimate, FactorTerm, NamedArray
from hdfts.models.common.settings import FactorModel
from hdfts.models.high_dimensional.lagged import lagged_directions
from hdfts.panel import FunctionalPanel


@dataclass(frozen=True, kw_only=True)
class Wang(FactorModel):
    """Yₜ = R Fₜ C′ for each year's centred age × population matrix, every age weighted equally.

    R and C are eigenvectors of Σ ΩΩ′ over the lagged covariances of the columns, and of the rows.

    Parameters
    ----------
    age_rank, population_rank
        The numbers of columns of R and C.
    variance
        The share that sets each rank that is not given. With neither, the largest ratio of
        consecutive eigenvalues does.
    lags
        The authors' h₀.
    dynamics
        The forecaster of the entries of F.
    """

    name: str = "wang"
    age_rank: int | None = None
    population_rank: int | None = None
    variance: float | None = None
    lags: int = 1

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        mean = panel.values.mean(axis=0)
        centred = panel.values - mean
        of_ages, ages = lagged_directions(centred, self.lags, self.age_rank, self.variance)
        of_populations, populations = lagged_directions(
            centred.mT, self.lags, self.population_rank, self.variance
        )
        factors = ages @ (populations @ centred).mT
        term = FactorTerm.fit(
            self.dynamics,
            NamedArray("factors", ("time", "age_factor", "population_factor"), factors),
            NamedArray("age_loadings", ("age_factor", "age"), ages),
            NamedArray("population_loadings", ("population_factor", "population"), populations),
        )
        shown = tuple(
            NamedArray(f"{side}_eigenvalues", (f"{side}_eigenvalue",), shares(values))
            for side, values in (("age", of_ages), ("population", of_populations))
        )
        return FactorEstimate(mean, (term,), shown)
