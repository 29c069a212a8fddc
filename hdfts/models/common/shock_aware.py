"""The settings and steps of models that set shocked or excluded years aside."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Mask
from hdfts.dynamics.shocks import find_shocks
from hdfts.errors import HdftsError, HdftsWarning, check_number, list_some
from hdfts.forecasting.fit import Fit
from hdfts.forecasting.model import Model
from hdfts.models.common.settings import check_settings
from hdfts.panel import FunctionalPanel
from hdfts.panel.labels import Labels

MOST_NAMED_YEARS = 8


@dataclass(frozen=True, kw_only=True)
class ShockAware(Model):
    """Sets aside `exclude_years`, and curves that a disaster or an epidemic threw off course."""

    find_shocks: bool = True
    exclude_years: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        check_settings(self)
        years = self.exclude_years
        listed = years if isinstance(years, Iterable) and not isinstance(years, str) else [years]
        checked = tuple(check_number("An excluded year", year, -np.inf) for year in listed)
        object.__setattr__(self, "exclude_years", checked)

    def fit(self, panel: FunctionalPanel) -> Fit:
        fit = super().fit(panel)
        # Only a warning, since one model serves every window of a backtest.
        absent = [f"{year:g}" for year in self.exclude_years if year not in panel.labels.time]
        if absent:
            message = f"The data have no year {list_some(absent)} to exclude."
            warnings.warn(message, HdftsWarning, stacklevel=2)
        return fit

    def _shocked(self, panel: FunctionalPanel) -> Mask:
        """Marks (time, population) the curves to set aside."""
        time = panel.labels.time
        excluded = np.isin(time.to_numpy(), self.exclude_years)
        if np.sum(~(excluded[1:] | excluded[:-1])) < self.min_years // 2:
            raise HdftsError(
                f"Too few consecutive years are left from {time[0]} to {time[-1]} after excluding "
                f"{list_some(time[excluded])}. Exclude fewer."
            )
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
