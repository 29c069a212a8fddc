"""A combination of models, weighted by how they did within the training years."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.dynamics import VAR
from hdfts.errors import HdftsError, check_choice
from hdfts.forecasting.estimate import Component, Estimate
from hdfts.forecasting.model import Model
from hdfts.models.common.outlook import Outlook
from hdfts.models.common.shock_aware import ShockAware
from hdfts.models.registry import model
from hdfts.panel import FunctionalPanel

HELD_OUT_YEARS = 6
# A member with 10% more squared error on the held-out years gets about half the weight.
EVIDENCE = 8


@dataclass(frozen=True, kw_only=True)
class Ensemble(ShockAware):
    """A weighted mean of several models' forecasts of the log rate.

    Every member gets the panel without its shocks, and the long run is applied to their mean.

    Parameters
    ----------
    members
        Names or models. By default: `fdfm`; the same with the paper's back loadings, with the
        matrix factor model's, and with the paper's VAR; `li-lee`; and `naive`.
    weights
        `learned`: each member is fitted without the last six training years and weighted by its
        squared error on them, to the power −8. `equal`: the plain mean.
    find_shocks, pandemic, year_weights, long_run
        How shocks are weighed, and whether a long run takes over; see `ShockAware`.
    name, intervals, exclude_years, season, hold_total
        As in `Model`, but `season` is `auto` and `hold_total` is on.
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
        calmed = self._calmed(panel, usual_long_run=self.members is None)
        members = [one for one in self.members or _defaults(panel) if isinstance(one, Model)]
        return EnsembleEstimate(
            names=tuple(one.label for one in members),
            estimates=tuple(one.learn(calmed.panel) for one in members),
            weights=self._weights(members, calmed.panel, calmed.weights),
            shocked=calmed.shocked,
            shock_note=calmed.note,
            outlook=calmed.outlook,
            step_name=panel.labels.step_name,
        )

    def _weights(self, members: list[Model], panel: FunctionalPanel, by_curve: Array) -> Array:
        origin = max(panel.shape[0] - HELD_OUT_YEARS, *(one.min_years for one in members))
        equal = np.full(len(members), 1 / len(members))
        if self.weights == "equal" or not by_curve[origin:].any():
            return equal
        truth, earlier = panel.values[origin:], panel.window(0, origin)
        try:
            misses = (one.learn(earlier).predict(len(truth)) - truth for one in members)
            squares = [np.mean(miss**2, axis=2) for miss in misses]
        except HdftsError:  # too few of the earlier years have data
            return equal
        errors = np.array([np.average(one, weights=by_curve[origin:]) for one in squares])
        errors += 1e-12 * panel.values.var() + 1e-100
        weights = (errors.min() / errors) ** EVIDENCE
        return weights / weights.sum()


def _defaults(panel: FunctionalPanel) -> list[Model]:
    _, n_populations, n_ages = panel.shape
    plain = partial(model, "fdfm", find_shocks=False, long_run=False, season=None)
    return [
        plain(),
        plain(name="fdfm (curves)", back_form="curves"),
        plain(name="fdfm (scalars)", back_form="scalars", back_rank=min(3, n_populations)),
        plain(name="fdfm (VAR)", dynamics=VAR(), front_rank=min(6, n_ages)),
        model("li-lee"),
        model("naive"),
    ]


@dataclass(frozen=True, eq=False)
class EnsembleEstimate(Estimate):
    """Each member's name and estimate, its weight, and the curves that were mostly shock."""

    names: tuple[str, ...]
    estimates: tuple[Estimate, ...]
    weights: Array
    shocked: Mask
    shock_note: str
    outlook: Outlook = field(default_factory=Outlook)
    step_name: str = "year"

    def fitted(self) -> Array:
        return self.outlook.fitted(self._mean(one.fitted() for one in self.estimates))

    def predict(self, horizon: int) -> Array:
        return self.outlook.forecast(self._mean(one.predict(horizon) for one in self.estimates))

    def components(self) -> dict[str, Component]:
        return {
            "member_weights": (("member",), self.weights),
            "shocks": (("time", "population"), np.asarray(self.shocked)),
            **self.outlook.components(),
        }

    def set_aside(self) -> Mask:
        return self.shocked

    def describe(self) -> dict[str, str]:
        pairs = zip(self.names, self.weights, strict=True)
        lines = {"weights": ", ".join(f"{name} {weight:.2f}" for name, weight in pairs)}
        lines |= self.outlook.describe()
        return lines | (
            {f"{self.step_name}s set aside": self.shock_note} if self.shock_note else {}
        )

    def _mean(self, curves: Iterable[Array]) -> Array:
        return np.asarray(sum(w * one for w, one in zip(self.weights, curves, strict=True)))
