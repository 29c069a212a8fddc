"""Groups of populations: their rates are their members' deaths over their members' exposure."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hdfts.arrays import Array
from hdfts.errors import HdftsError, list_some
from hdfts.intervals import ErrorModel
from hdfts.panel import FunctionalPanel
from hdfts.panel.scales import convert

TOTAL = "Total"


@dataclass(frozen=True)
class Grouping:
    """The groups' `names`, and who is in them: `members` (group, population) of ones and zeros."""

    names: pd.Index
    members: sparse.csr_array

    @classmethod
    def of(cls, groups: Mapping[str, Iterable[Any]] | None, populations: pd.Index) -> Grouping:
        """The given groups, and then the total of all populations."""
        if not isinstance(groups, Mapping | None):
            raise HdftsError('groups must map names to populations: {"North": ["A", "B"], ...}.')
        if TOTAL in (groups or {}):
            raise HdftsError(f"The group {TOTAL!r} is always added; give yours another name.")
        if any(str(name).casefold() == TOTAL.casefold() for name in populations):
            raise HdftsError(
                "One population is a total already, so adding up would count everyone twice. "
                "Leave it out with panel.sel(population=...), and fit again."
            )
        listed = {**(groups or {}), TOTAL: populations}
        members = np.zeros((len(listed), len(populations)))
        for row, (name, given) in enumerate(listed.items()):
            wanted = (
                list(given)
                if isinstance(given, Iterable) and not isinstance(given, str)
                else [given]
            )
            unknown = [population for population in wanted if population not in populations]
            if unknown or not wanted:
                fault = (
                    f"the unknown population {list_some(unknown)}" if wanted else "no population"
                )
                raise HdftsError(
                    f"Group {name} has {fault}. Choose from: {list_some(populations)}."
                )
            members[row, populations.get_indexer(wanted)] = 1
        return cls(pd.Index(list(listed), name="population"), sparse.csr_array(members))

    def add(self, values: Array) -> Array:
        """Sums (time, group, age) of values (time, population, age)."""
        return np.stack([self.members @ year for year in values])

    def rates(self, rates: Array, exposure: Array) -> Array:
        """Each group's rate. Where it has no exposure at all, its members count equally."""
        weights = np.where(np.isfinite(rates), np.nan_to_num(exposure) + 1e-100, 0)
        total = self.add(weights)
        deaths = self.add(weights * np.nan_to_num(rates))
        return np.divide(deaths, total, out=np.full_like(total, np.nan), where=total > 0)

    def panel(self, panel: FunctionalPanel, exposure: Array) -> FunctionalPanel:
        """The groups' own history."""
        labels = panel.labels.with_populations(self.names)
        rates = self.rates(convert(panel.values, panel.scale, "rate"), exposure)
        return FunctionalPanel(
            labels.attach(convert(rates, "rate", panel.scale)),
            panel.scale,
            labels.attach(self.add(np.nan_to_num(exposure))),
            smoothed=panel.smoothed,
            open_age=panel.open_age,
            sex=panel.sex,
            source=panel.source,
        )


@dataclass(frozen=True)
class GroupErrors(ErrorModel):
    """The groups' errors, found by adding up whole sample paths of their members."""

    errors: ErrorModel
    grouping: Grouping
    centre: Array
    group_centre: Array
    exposure: Array

    def sample(self, generator: np.random.Generator) -> Array:
        rates = np.exp(self.centre + self.errors.sample(generator))
        # The floor stands in for a group with no deaths, whose log has no percentiles.
        group_rates = np.maximum(self.grouping.rates(rates, self.exposure), 1e-300)
        return np.log(group_rates) - self.group_centre

    def bounds(self, level: float, generator: np.random.Generator) -> tuple[Array, Array]:
        below, above = super().bounds(level, generator)
        # A sum of medians lies a little under the median of the sum, and a band must hold it.
        return np.minimum(below, 0), np.maximum(above, 0)
