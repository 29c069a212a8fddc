"""The settings and steps of models that set shocked or excluded years aside."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Mask
from hdfts.dynamics.shocks import find_shocks
from hdfts.errors import list_some
from hdfts.forecasting.model import Model
from hdfts.models.common.settings import check_settings
from hdfts.panel import FunctionalPanel
from hdfts.panel.labels import Labels

MOST_NAMED_YEARS = 8


@dataclass(frozen=True, kw_only=True)
class ShockAware(Model):
    """Sets aside missing curves, and those that a disaster or an epidemic threw off course."""

    find_shocks: bool = True
    season: float | tuple[float, ...] | str | None = "auto"
    hold_total: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_settings(self)

    def _shocked(self, panel: FunctionalPanel) -> Mask:
        """Marks (time, population) the curves to set aside."""
        excluded = np.asarray(panel.missing.all(axis=1))
        if self.find_shocks:
            return find_shocks(panel.values, excluded)
        return np.repeat(excluded[:, None], panel.shape[1], axis=1)


def name_shocks(shocked: Mask, labels: Labels) -> str:
    """The years that touched the most populations, and who they were. The latest win ties."""
    counts = shocked.sum(axis=1)
    years = np.flatnonzero(counts)
    named = np.sort(years[np.argsort(counts[years], kind="stable")[-MOST_NAMED_YEARS:]])
    notes = [
        f"{labels.time[at]} "
        f"({'all' if shocked[at].all() else list_some(labels.population[shocked[at]], 3)})"
        for at in named
    ]
    if len(years) > len(named):
        notes.append(f"{counts.sum() - counts[named].sum():,} more curves, in fit.shocks")
    return "; ".join(notes)
