"""Chang, Fang, Qiao and Yao's two-step model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.dynamics import VAR, Dynamics
from hdfts.errors import HdftsError
from hdfts.forecasting.estimate import Component, Estimate
from hdfts.models.common.factors import FactorTerm, NamedArray
from hdfts.models.common.settings import FactorModel
from hdfts.models.high_dimensional.lagged import lagged_directions
from hdfts.models.high_dimensional.segmentation import decorrelate, find_groups
from hdfts.panel import FunctionalPanel

# Its N × N eigenproblems take time in N³, and are solved again for every window of the intervals.
MOST_POPULATIONS = 1000


@dataclass(frozen=True, eq=False)
class ChangEstimate(Estimate):
    """Groups of new series, each a factor term, and the `mixing` (population, series) back.

    The series are numbered group by group, and take the place of populations in the terms.
    """

    mean_curves: Array
    mixing: Array
    groups: tuple[FactorTerm, ...]

    def fitted(self) -> Array:
        return self._mix([group.curves(group.scores.values) for group in self.groups])

    def predict(self, horizon: int) -> Array:
        return self.predict_from(len(self.groups[0].scores.values), horizon)

    def predict_from(self, origin: int, horizon: int) -> Array:
        return self._mix([group.predict_from(origin, horizon) for group in self.groups])

    def components(self) -> dict[str, Component]:
        numbers = np.arange(1.0, len(self.groups) + 1)
        factors = [group.scores.values for group in self.groups]
        return {
            "mean_curves": (("population", "age"), self.mean_curves),
            "mixing": (("population", "series"), self.mixing),
            "series_group": (("series",), np.repeat(numbers, self._sizes())),
            "factors": (("time", "factor"), np.hstack(factors)),
            "factor_group": (("factor",), np.repeat(numbers, [f.shape[1] for f in factors])),
        }

    def ranks(self) -> dict[str, int]:
        factors = sum(group.scores.values.shape[1] for group in self.groups)
        return {"group": len(self.groups), "factor": factors}

    def describe(self) -> dict[str, str]:
        sizes = self._sizes()
        return {
            "groups": f"{len(sizes)}, the largest of {max(sizes)} series",
            "factors": str(self.ranks()["factor"]),
            "largest group": self.groups[int(np.argmax(sizes))].dynamics.describe(),
        }

    def _sizes(self) -> list[int]:
        return [group.loadings[0].values.shape[1] for group in self.groups]

    def _mix(self, curves: list[Array]) -> Array:
        return self.mean_curves + self.mixing @ np.concatenate(curves, axis=1)


@dataclass(frozen=True, kw_only=True)
class Chang(FactorModel):
    """Mix the populations into uncorrelated groups of series, then find each group's factors.

    Only the outline is checked against their paper; the formulas follow the scalar method of R's
    `HDTSA::PCA_TS`. Small cross-covariances are not thresholded, as the authors do for large N. It
    takes at most 1,000 populations.

    Parameters
    ----------
    rank, variance
        The number of factors in each group, or else the share that they must reach. With
        neither, the largest ratio of consecutive eigenvalues chooses.
    lags
        The autocovariances used in both steps.
    whiten
        Give the populations an identity covariance first, so that any mixing can be undone, not
        just an orthogonal one. That suits long, stationary series. On short, trending ones it
        scatters the trend over several groups, which then lose part of it.
    dynamics
        The forecaster of each group's factors.
    """

    name: str = "chang"
    rank: int | None = None
    variance: float | None = None
    lags: int = 5
    whiten: bool = False
    dynamics: Dynamics = VAR()  # noqa: RUF009

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        n_times, n_populations, n_ages = panel.shape
        if n_populations > MOST_POPULATIONS:
            raise HdftsError(
                f"{self.label} takes at most {MOST_POPULATIONS:,} populations, because its time "
                f"grows as their cube, and this panel has {n_populations:,}. Select fewer, or use "
                "fdfm, gao or nisol."
            )
        mean, root = panel.values.mean(axis=0), np.sqrt(panel.weights)
        lags = min(self.lags, n_times // 2)
        series, mixing = decorrelate((panel.values - mean) * root, lags, self.whiten)
        membership = find_groups(series, lags)
        groups = []
        for group in range(membership.max() + 1):
            joined = series[:, membership == group].reshape(n_times, -1)
            vectors = lagged_directions(joined[:, None], lags, self.rank, self.variance)[1]
            loadings = vectors.reshape(len(vectors), -1, n_ages) / root
            groups.append(
                FactorTerm.fit(
                    self.dynamics,
                    NamedArray("factors", ("time", "factor"), joined @ vectors.T),
                    NamedArray("loadings", ("factor", "population", "age"), loadings),
                )
            )
        return ChangEstimate(mean, mixing[:, np.argsort(membership, kind="stable")], tuple(groups))
