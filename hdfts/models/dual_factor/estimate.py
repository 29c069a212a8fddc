"""What the dual-factor model learned, and the forecast that follows from it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.dynamics import FittedDynamics
from hdfts.errors import HdftsError
from hdfts.forecasting.estimate import Component, Estimate
from hdfts.models.common.limits import keep_rising
from hdfts.models.common.outlook import Outlook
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


@dataclass(frozen=True, eq=False)
class BySex(FittedDynamics):
    """A forecaster for each column of the factors (time, factor, component), which is a sex's."""

    columns: tuple[FittedDynamics, ...]
    sexes: tuple[str, ...]

    def forecast(self, history: Array, horizon: int) -> Array:
        parts = zip(self.columns, np.dsplit(history, len(self.columns)), strict=True)
        return np.dstack([_continued(dynamics, part, horizon) for dynamics, part in parts])

    def describe(self) -> str:
        pairs = zip(self.sexes, self.columns, strict=True)
        return "; ".join(f"{sex}: {dynamics.describe()}" for sex, dynamics in pairs)


@dataclass(frozen=True, eq=False, kw_only=True)
class DualFactorEstimate(Estimate):
    """The arrays that `components` names and gives the shapes of. None marks a part not in use.

    `dynamics` forecasts the first `n_shared` columns of the factors, if there are `own_dynamics`.
    With several `sexes` (population, sex), `cohort` has a row for each.
    """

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
    step_name: str = "year"
    n_shared: int = 1
    sexes: Array | None = None
    outlook: Outlook = field(default_factory=Outlook)
    basis_notes: dict[str, str] = field(default_factory=dict)

    def fitted(self) -> Array:
        return self.outlook.fitted(self.mean + combine(self.front, self.factors, self.back))

    def predict(self, horizon: int) -> Array:
        curves = self._from_factors(len(self.factors), horizon)
        if self.carried is not None:
            curves += self.carried
        if self.cohort is not None and self.ageing is not None:
            path = cohort_path(self.cohort, self.ageing, horizon)
            curves += path[:, None] if self.sexes is None else self.sexes @ path
        curves = self.outlook.forecast(curves)
        if self.least_rise is not None:
            keep_rising(curves, self.least_rise)
        return curves

    def predict_from(self, origin: int, horizon: int) -> Array | None:
        # These are known for the last year alone.
        if self.carried is not None or self.cohort is not None or not self.outlook.is_empty:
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
        if self.cohort is not None and self.sexes is not None:
            parts["cohort_changes"] = (("population", "age"), self.sexes @ self.cohort)
        parts |= self.outlook.components()
        return {
            name: (dims, np.asarray(values))
            for name, (dims, values) in parts.items()
            if values is not None
        }

    def bases_of_components(self) -> dict[str, str]:
        return self.basis_notes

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
        lines |= self.outlook.describe()
        if self.shock_note:
            lines[f"{self.step_name}s set aside"] = self.shock_note
        return lines

    def _from_factors(self, origin: int, horizon: int) -> Array:
        history = self.factors[:origin]
        if self.own_dynamics is None:
            future = _continued(self.dynamics, history, horizon)
        else:
            shared, own = np.split(history, [self.n_shared], axis=2)
            first = _continued(self.dynamics, shared, horizon)
            future = np.dstack([first, _continued(self.own_dynamics, own, horizon)])
        return self.mean + combine(self.front, future, self.back)
