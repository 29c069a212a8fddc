"""A combination of models, weighted by how they did within the training years."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.dynamics import VAR
from hdfts.dynamics.bridging import bridge
from hdfts.errors import HdftsError, check_choice
from hdfts.forecasting.estimate import Component, Estimate
from hdfts.forecasting.model import Model
from hdfts.models.common.shock_aware import ShockAware, name_shocks
from hdfts.models.registry import model
from hdfts.panel import FunctionalPanel

HELD_OUT_YEARS = 6
# A member with 10% more squared error on the held-out years gets about half the weight.
EVIDENCE = 8


@dataclass(frozen=True, kw_only=True)
class Ensemble(ShockAware):
    """A weighted mean of several models' forecasts of the log rate.

    Parameters
    ----------
    members
        Names or models. By default: `fdfm`; the same with the paper's back loadings, with the
        matrix factor model's, and with the paper's VAR; `li-lee`; and `naive`.
    weights
        `learned`: each member is fitted without the last six training years and weighted by its
        squared error on them, to the power −8. `equal`: the plain mean.
    find_shocks, exclude_years
        As in `DualFactorModel`. Every member gets the panel with those curves bridged.
    """

    name: str = "ensemble"
    members: Sequence[str | Model] | None = None
    weights: str = "learned"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("weights", self.weights, ("learned", "equal"))
        if self.members is None:
            return
        listed = isinstance(self.members, Iterable) and not isinstance(self.members, str)
        members = tuple(
            model(one) if isinstance(one, str) else one for one in (self.members if listed else ())
        )
        if not members or not all(isinstance(one, Model) for one in members):
            raise HdftsError(f"members must be a list of names or models, not {self.members!r}.")
        object.__setattr__(self, "members", members)

    def estimate(self, panel: FunctionalPanel) -> EnsembleEstimate:
        shocked, labels = self._shocked(panel), panel.labels
        if shocked.any():
            calm = labels.attach(bridge(panel.values, shocked))
            panel = FunctionalPanel(calm, panel.scale, panel.exposure)
        members = [one for one in self.members or _defaults(panel) if isinstance(one, Model)]
        estimates = tuple(one.fit(panel).estimate for one in members)
        names, weights = tuple(one.label for one in members), self._weights(members, panel)
        return EnsembleEstimate(names, estimates, weights, shocked, name_shocks(shocked, labels))

    def _weights(self, members: list[Model], panel: FunctionalPanel) -> Array:
        origin = max(panel.shape[0] - HELD_OUT_YEARS, *(one.min_years for one in members))
        if self.weights == "equal" or origin >= panel.shape[0]:
            return np.full(len(members), 1 / len(members))
        truth = panel.values[origin:]
        earlier = panel.window(0, origin)
        errors = np.array(
            [np.mean((one.estimate(earlier).predict(len(truth)) - truth) ** 2) for one in members]
        )
        errors += 1e-12 * panel.values.var() + 1e-100
        weights = (errors.min() / errors) ** EVIDENCE
        return weights / weights.sum()


def _defaults(panel: FunctionalPanel) -> list[Model]:
    _, n_populations, n_ages = panel.shape
    return [
        model("fdfm"),
        model("fdfm", name="fdfm (curves)", back_form="curves"),
        model("fdfm", name="fdfm (scalars)", back_form="scalars", back_rank=min(3, n_populations)),
        model("fdfm", name="fdfm (VAR)", dynamics=VAR(), front_rank=min(6, n_ages)),
        model("li-lee"),
        model("naive"),
    ]


@dataclass(frozen=True, eq=False)
class EnsembleEstimate(Estimate):
    """Each member's name and estimate, its weight, and the curves that none of them saw."""

    names: tuple[str, ...]
    estimates: tuple[Estimate, ...]
    weights: Array
    shocked: Mask
    shock_note: str

    def fitted(self) -> Array:
        return self._mean(one.fitted() for one in self.estimates)

    def predict(self, horizon: int) -> Array:
        return self._mean(one.predict(horizon) for one in self.estimates)

    def components(self) -> dict[str, Component]:
        return {
            "member_weights": (("member",), self.weights),
            "shocks": (("time", "population"), np.asarray(self.shocked)),
        }

    def set_aside(self) -> Mask:
        return self.shocked

    def describe(self) -> dict[str, str]:
        pairs = zip(self.names, self.weights, strict=True)
        lines = {"weights": ", ".join(f"{name} {weight:.2f}" for name, weight in pairs)}
        return lines | ({"years set aside": self.shock_note} if self.shock_note else {})

    def _mean(self, curves: Iterable[Array]) -> Array:
        return np.asarray(sum(w * one for w, one in zip(self.weights, curves, strict=True)))
