"""Groups of populations: their rates are their members' deaths over their members' exposure."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.arrays import Array
from hdfts.errors import HdftsError, list_some
from hdfts.intervals import ErrorModel
from hdfts.intervals.observed import latest_exposure
from hdfts.panel import FunctionalPanel
from hdfts.panel.labels import ALL_SEXES, Labels
from hdfts.panel.scales import convert
from hdfts.panel.selection import Positions

if TYPE_CHECKING:
    from scipy import sparse

TOTAL = "Total"


@dataclass(frozen=True)
class Grouping:
    """The groups' `labels`, and who is in them: `members` (group, population) of ones and zeros."""

    labels: Labels
    members: sparse.csr_array

    @classmethod
    def of(
        cls, groups: Mapping[str, Iterable[Any]] | None, labels: Labels, each_region: bool
    ) -> Grouping:
        """For a history's `labels`: each region if asked, the groups, and then the total."""
        from scipy import sparse

        regions = labels.regions
        named = _members_by_name(groups, regions, each_region)
        if labels.sex is None:
            chosen, own = list(named.values()), labels.with_populations(list(named))
        else:
            if ALL_SEXES in labels.sex:
                raise HdftsError(
                    "The sexes are added up already, so adding up would count everyone twice. "
                    "Select the others with .sel(sex=...)."
                )
            sexes = labels.sex.to_numpy()
            parts = {
                (name, sex): members if sex == ALL_SEXES else members[sexes[members] == sex]
                for name, members in named.items()
                for sex in (*labels.sex.unique(), ALL_SEXES)
            }
            # One sex alone must not pass for the sum of the sexes.
            parts = {
                (name, sex): members
                for (name, sex), members in parts.items()
                if len(set(sexes[members])) > (sex == ALL_SEXES)
            }
            chosen, own = list(parts.values()), labels.with_sexes(*zip(*parts, strict=True))
        rows = np.repeat(np.arange(len(chosen)), [len(members) for members in chosen])
        cells = (np.ones(len(rows)), (rows, np.concatenate(chosen)))
        return cls(own, sparse.csr_array(cells, shape=(len(chosen), len(regions))))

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
        """The groups' own history. A year in which a member is missing counts as missing."""
        labels, missing = replace(self.labels, basis=None), panel.missing[..., None]
        rates = convert(panel.values, panel.scale, "rate")
        # A member with no data in a year keeps its weight, so that the group's rate does not jump.
        weights = np.where(missing, latest_exposure(exposure), exposure)
        # Hidden counts are small, so leaving them out would raise the rate. Take the smooth one.
        raw = np.where(np.isnan(panel.raw_rates), rates, panel.raw_rates)
        observed = np.where(self.add(missing.astype(float)) > 0, np.nan, self.rates(raw, weights))

        def labelled(rates: Array) -> xr.DataArray:
            return labels.attach(convert(rates, "rate", panel.scale))

        return FunctionalPanel(
            labelled(self.rates(rates, weights)),
            exposure=labels.attach(self.add(np.nan_to_num(weights))),
            observed=None if panel.observed is None and not missing.any() else labelled(observed),
            **panel.facts,
        )


def _members_by_name(
    groups: Mapping[str, Iterable[Any]] | None, regions: pd.Index, each_region: bool
) -> dict[Any, Positions]:
    if not isinstance(groups, Mapping | None):
        raise HdftsError('groups must map names to populations: {"North": ["A", "B"], ...}.')
    if TOTAL in (groups or {}):
        raise HdftsError(f"The group {TOTAL!r} is always added; give yours another name.")
    if regions.nunique() > 1 and any(str(name).casefold() == TOTAL.casefold() for name in regions):
        raise HdftsError(
            "One population is a total already, so adding up would count everyone twice. "
            "Leave it out with panel.sel(population=...), and fit again."
        )
    positions = pd.Series(np.arange(len(regions))).groupby(regions.to_numpy(), sort=False).indices
    named = {str(name): positions[name] for name in regions.unique()} if each_region else {}
    for name, given in (groups or {}).items():
        wanted = (
            list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        )
        unknown = [population for population in wanted if population not in positions]
        if unknown or not wanted:
            fault = f"the unknown population {list_some(unknown)}" if wanted else "no population"
            raise HdftsError(f"Group {name} has {fault}. Choose from: {list_some(positions)}.")
        members = np.unique(np.concatenate([positions[one] for one in wanted]))
        if not np.array_equal(named.setdefault(name, members), members):
            raise HdftsError(f"Group {name} has the name of a region; give it another.")
    return named | {TOTAL: np.arange(len(regions))}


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

    def sample_cells(
        self, generator: np.random.Generator, count: int, steps: Positions, ages: Positions
    ) -> Array:
        errors = self.errors.sample_cells(generator, count, steps, ages)
        # As (cell, population, path), which adds up as (time, population, age) does.
        rates = np.exp(self.centre[steps, :, ages] + errors).transpose(1, 2, 0)
        group_rates = self.grouping.rates(rates, self.exposure[steps, :, ages][..., None])
        logs = np.log(np.maximum(group_rates, 1e-300)).transpose(2, 0, 1)
        return logs - self.group_centre[steps, :, ages]

    def bounds(self, level: float, generator: np.random.Generator) -> tuple[Array, Array]:
        below, above = super().bounds(level, generator)
        # A sum of medians lies a little under the median of the sum, and a band must hold it.
        return np.minimum(below, 0), np.maximum(above, 0)
