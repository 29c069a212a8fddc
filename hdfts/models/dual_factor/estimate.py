"""What the dual-factor model learned, and the forecast that follows from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.dynamics import FittedDynamics
from hdfts.errors import HdftsError
from hdfts.forecasting.estimate import Component, Estimate
from hdfts.models.dual_factor.cohort import cohort_path


def combine(front: Array, factors: Array, back: Array) -> Array:
    """φ(u) Fₜ λ⁽ⁱ⁾(u)' as (time, population, age)."""
    return np.einsum("tkj,nkj->tnj", factors.mT @ front, back)


def _continued(dynamics: FittedDynamics, history: Array, horizon: int) -> Array:
    """The dynamics' forecast, checked, as it may come from a user's own class."""
    future, expected = (
        np.asarray(dynamics.forecast(history, horizon)),
        (horizon, *history.shape[1:]),
    )
    if future.shape != expected or not np.isfinite(future).all():
        fault = f"the shape {future.shape}" if future.shape != expected else "NaN or infinity"
        raise HdftsError(
            f"{type(dynamics).__name__}.forecast must return finite values of the shape "
            f"(horizon, factor, component) = {expected}, and gave {fault}."
        )
    return future


@dataclass(frozen=True, eq=False, kw_only=True)
class DualFactorEstimate(Estimate):
    """The arrays that `components` names and gives the shapes of. None marks a part not in use."""

    mean: Array
    back: Array
    back_shares: Array | None
    common: Array
    front: Array
    front_shares: Array | None
    factors: Array
    dynamics: FittedDynamics
    own_dynamics: FittedDynamics | None
    carried: Array | None
    cohort: Array | None
    ageing: Array | None
    least_rise: Array | None
    shocked: NDArray[np.bool_]
    shock_note: str

    def fitted(self) -> Array:
        return self.mean + combine(self.front, self.factors, self.back)

    def predict(self, horizon: int) -> Array:
        curves = self._from_factors(len(self.factors), horizon)
        if self.carried is not None:
            curves += self.carried
        if self.cohort is not None and self.ageing is not None:
            curves += cohort_path(self.cohort, self.ageing, horizon)[:, None]
        if self.least_rise is not None:
            for age in np.flatnonzero(np.isfinite(self.least_rise)):
                lowest = curves[..., age] + self.least_rise[age]
                np.maximum(curves[..., age + 1], lowest, out=curves[..., age + 1])
        return curves

    def predict_from(self, origin: int, horizon: int) -> Array | None:
        # The carried residual and the cohort effects are known for the last year alone.
        if self.carried is not None or self.cohort is not None:
            return None
        return self._from_factors(origin, horizon)

    def components(self) -> dict[str, Component]:
        parts = {
            "mean_curves": (("population", "age"), self.mean),
            "back_loadings": (("population", "component", "age"), self.back),
            "back_eigenvalues": (("population", "eigenvalue"), self.back_shares),
            "common_series": (("time", "component", "age"), self.common),
            "front_loadings": (("factor", "age"), self.front),
            "front_eigenvalues": (("eigenvalue",), self.front_shares),
            "factors": (("time", "factor", "component"), self.factors),
            "carried_residuals": (("population", "age"), self.carried),
            "cohort_changes": (("age",), self.cohort),
            "shocks": (("time", "population"), self.shocked),
        }
        return {
            name: (dims, np.asarray(values))
            for name, (dims, values) in parts.items()
            if values is not None
        }

    def set_aside(self) -> NDArray[np.bool_]:
        return self.shocked

    def ranks(self) -> dict[str, int]:
        return {"front": len(self.front), "back": self.back.shape[1]}

    def describe(self) -> dict[str, str]:
        lines = {"ranks": f"r = {len(self.front)} front, k = {self.back.shape[1]} back"}
        if self.back_shares is not None:
            first = self.back_shares[:, 0]
            lines["first back eigenvalue"] = f"{first.min():.3f} to {first.max():.3f}"
        if self.front_shares is not None:
            lines["first front eigenvalue"] = f"{self.front_shares[0]:.4f}"
        lines["dynamics"] = self.dynamics.describe()
        if self.own_dynamics is not None:
            lines["own dynamics"] = self.own_dynamics.describe()
        if self.shock_note:
            lines["years set aside"] = self.shock_note
        return lines

    def _from_factors(self, origin: int, horizon: int) -> Array:
        history = self.factors[:origin]
        if self.own_dynamics is None:
            future = _continued(self.dynamics, history, horizon)
        else:
            first = _continued(self.dynamics, history[..., :1], horizon)
            future = np.dstack([first, _continued(self.own_dynamics, history[..., 1:], horizon)])
        return self.mean + combine(self.front, future, self.back)
