"""Li and Lee's (2005) augmented common factor model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.dynamics import Drift, Dynamics
from hdfts.dynamics.var import FittedVAR
from hdfts.errors import check_choice
from hdfts.forecasting.estimate import Estimate
from hdfts.models.common.factors import FactorEstimate, FactorTerm, NamedArray
from hdfts.models.common.settings import FactorModel
from hdfts.models.demographic.lee_carter import JUMP_OFFS, rank_one, start_from
from hdfts.panel import FunctionalPanel

MOST_PERSISTENT = 0.99


@dataclass(frozen=True, kw_only=True)
class StationaryAR1(Dynamics):
    """kₜ = c + φ kₜ₋₁ for each series, by least squares with |φ| held to 0.99."""

    def fit(self, series: Array) -> FittedVAR:
        flat = series.reshape(len(series), -1)
        before = flat[:-1] - flat[:-1].mean(axis=0)
        squares = (before**2).sum(axis=0)
        slopes = (before * flat[1:]).sum(axis=0) / np.where(squares > 0, squares, np.inf)
        held = np.count_nonzero(np.abs(slopes) > MOST_PERSISTENT)
        form = "stationary AR(1)" + (f", {held} held to {MOST_PERSISTENT}" if held else "")
        slopes = np.clip(slopes, -MOST_PERSISTENT, MOST_PERSISTENT)
        return FittedVAR.stabilised(slopes[:, None, None, None], flat, form)


@dataclass(frozen=True, kw_only=True)
class LiLee(FactorModel):
    """log mᵢ(x, t) = aᵢₓ + Bₓ Kₜ + bᵢₓ kᵢₜ, where BK is Lee–Carter for all populations together.

    The pooled rates are all deaths over all exposure; without exposures, the geometric mean.
    Li and Lee drop a population whose kᵢ is not stationary. Here its coefficient is held to 0.99.

    Parameters
    ----------
    jump_off
        Forecasts start from the last `fitted` curve, or from the last `observed` one.
    dynamics, own_dynamics
        The forecasters of K and of each kᵢ.
    """

    name: str = "li-lee"
    jump_off: str = "fitted"
    dynamics: Dynamics = Drift()  # noqa: RUF009
    own_dynamics: Dynamics = StationaryAR1()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("jump_off", self.jump_off, JUMP_OFFS)

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        pooled, pooling = _pool(panel)
        index, response = rank_one((pooled - pooled.mean(axis=0))[:, None])
        common = FactorTerm.fit(
            self.dynamics,
            NamedArray("common_index", ("time",), index[:, 0]),
            NamedArray("common_response", ("age",), response[0]),
        )
        mean = panel.values.mean(axis=0)
        index, response = rank_one(panel.values - mean - common.curves(index[:, 0]))
        own = FactorTerm.fit(
            self.own_dynamics,
            NamedArray("own_index", ("time", "population"), index),
            NamedArray("own_response", ("population", "age"), response),
        )
        notes = {"pooled by": pooling, "jump-off": self.jump_off}
        return start_from(self.jump_off, FactorEstimate(mean, (common, own), notes=notes), panel)


def _pool(panel: FunctionalPanel) -> tuple[Array, str]:
    """The curves (time, age) of all populations together, and how they were weighted."""
    if panel.exposure is None or panel.scale == "identity":
        return panel.values.mean(axis=1), "equal weights"
    exposure = np.nan_to_num(panel.exposure.values)
    exposure = np.where(exposure.any(axis=1, keepdims=True), exposure, 1)
    return np.log(np.average(np.exp(panel.values), axis=1, weights=exposure)), "exposure"
