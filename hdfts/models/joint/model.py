"""The dual-factor model, with φ, F and λ estimated together."""

from __future__ import annotations

from dataclasses import dataclass

from hdfts.dynamics import Dynamics
from hdfts.dynamics.var import BayesianVAR
from hdfts.forecasting.estimate import Component, Estimate
from hdfts.models.common.factors import FactorEstimate, FactorTerm, NamedArray
from hdfts.models.common.settings import FactorModel
from hdfts.panel import FunctionalPanel


@dataclass(frozen=True, kw_only=True)
class JointModel(FactorModel):
    """Xₜ⁽ⁱ⁾(u) = μ⁽ⁱ⁾(u) + φ(u) Fₜ λ⁽ⁱ⁾(u)' + ε (equation 1), by penalised least squares.

    This estimator is ours, not the paper's. It is for recovering the model's parts; `fdfm`
    forecasts mortality better. It warns where the data do not identify the loadings.

    Parameters
    ----------
    front_rank, back_rank
        The paper's r and k. An information criterion picks any that is not given.
    penalty, n_basis
        The roughness penalty and the number of splines, as in `FunctionalPanel.joint_loadings`.
    dynamics
        Forecasts all of F together.
    """

    name: str = "fdfm-joint"
    front_rank: int | None = None
    back_rank: int | None = None
    penalty: float | tuple[float, float] | None = None
    n_basis: int | None = None
    dynamics: Dynamics = BayesianVAR()  # noqa: RUF009 (frozen, so safe to share)

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        found = panel.joint_loadings(
            self.front_rank, self.back_rank, penalty=self.penalty, n_basis=self.n_basis
        ).values
        term = FactorTerm.fit(
            self.dynamics,
            NamedArray("factors", ("time", "factor", "component"), found.factors),
            NamedArray("front_loadings", ("factor", "age"), found.front),
            NamedArray("back_loadings", ("population", "component", "age"), found.back),
        )
        notes = {"not identified": found.doubt} if found.doubt else {}
        return JointEstimate(found.mean, (term,), notes=notes)


@dataclass(frozen=True, eq=False)
class JointEstimate(FactorEstimate):
    """One term, whose loadings are φ and then λ."""

    def components(self) -> dict[str, Component]:
        (term,) = self.terms
        common = term.scores.values.mT @ term.loadings[0].values
        return super().components() | {"common_series": (("time", "component", "age"), common)}

    def ranks(self) -> dict[str, int]:
        _, r, k = self.terms[0].scores.values.shape
        return {"front": r, "back": k}

    def describe(self) -> dict[str, str]:
        ranks = "r = {front} front, k = {back} back".format(**self.ranks())
        return {"ranks": ranks, **self.notes, "dynamics": self.terms[0].dynamics.describe()}
