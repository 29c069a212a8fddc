"""Labelled results of the test of stationarity and of the clustering of populations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.arrays import Array
from hdfts.display import Displayed
from hdfts.errors import HdftsError, check_choice, check_integer, counted, list_some
from hdfts.functional.clustering import LIKENESSES, cluster
from hdfts.functional.stationarity import stationarity_test
from hdfts.panel.container import Container

FEWEST_TIMES_TO_TEST = 10
# Kaufman and Rousseeuw (1990) read a mean silhouette under this as no real structure.
WEAK_SILHOUETTE = 0.25


@dataclass(frozen=True, eq=False, repr=False)
class StationarityTest(Displayed):
    """Each population's `statistic` and `p_value`. A small p-value speaks against stationarity."""

    statistic: xr.DataArray
    p_value: xr.DataArray

    @classmethod
    def of(cls, panel: Container) -> StationarityTest:
        """Test each population of a panel of finite curves, on those that are not missing."""
        labels, known = panel.labels, ~panel.missing.T
        counts = known.sum(axis=1)
        if counts.max() < FEWEST_TIMES_TO_TEST:
            raise HdftsError(
                f"The test of stationarity needs at least {FEWEST_TIMES_TO_TEST} "
                f"{labels.step_name}s, and this panel has {counts.max()}."
            )
        # Bridged curves follow the other populations, and would pass for a change in the mean.
        series, found = _series(panel), np.full((2, len(counts)), np.nan)
        for count in np.unique(counts[counts >= FEWEST_TIMES_TO_TEST]):
            alike = counts == count
            own = series[alike][known[alike]].reshape(alike.sum(), count, -1)
            found[:, alike] = stationarity_test(own - own[:, :1])
        return cls(*(labels.attach(values, ("population",)) for values in found))

    def to_dataframe(self) -> pd.DataFrame:
        """One row a population."""
        return xr.Dataset(vars(self)).to_dataframe()

    def __repr__(self) -> str:
        return self._as_text()

    def _overview(self) -> tuple[str, dict[str, str]]:
        names, p_values = self.p_value.indexes["population"], self.p_value.values
        rows = {"rejected at 5%": names[p_values < 0.05], "not rejected": names[p_values >= 0.05]}
        if np.isnan(p_values).any():
            rows["too short to test"] = names[np.isnan(p_values)]
        title = f"Test of stationarity of {counted(len(names), 'population')}"
        return title, {row: _counted_names(members) for row, members in rows.items()}

    def _details(self) -> pd.DataFrame:
        return self.to_dataframe()


@dataclass(frozen=True, eq=False, repr=False)
class Clusters(Displayed):
    """Groups of a panel's populations, numbered from 1 for the largest.

    Attributes
    ----------
    group
        Each population's number.
    silhouette
        How far apart the groups stand, from about 0 for not at all up to 1.
    linkage
        Ward's tree, as `scipy.cluster.hierarchy` writes it.
    """

    panel: Container
    group: xr.DataArray
    silhouette: float
    linkage: Array

    @classmethod
    def of(cls, panel: Container, centred: Container, n_groups: int | None, by: str) -> Clusters:
        """Cluster the populations of `panel` by its `centred` curves."""
        check_choice("way to cluster", by, LIKENESSES)
        n_times, n_populations, _ = panel.shape
        if n_populations < 3 or n_times < 2:
            raise HdftsError(
                f"Clustering needs at least 3 populations and 2 {panel.labels.step_name}s, and "
                f"this panel has {n_populations} and {n_times}."
            )
        if n_groups is not None:
            check_integer("n_groups", n_groups, 1, n_populations)
        groups, linkage, silhouette = cluster(_series(centred), n_groups, by)
        return cls(panel, panel.labels.attach(groups + 1, ("population",)), silhouette, linkage)

    @property
    def groups(self) -> dict[int, list[Any]]:
        """Each group's populations."""
        names, numbers = self.panel.labels.population, self.group.values
        return {number: names[numbers == number].tolist() for number in np.unique(numbers).tolist()}

    @property
    def panels(self) -> dict[int, Any]:
        """Each group's own panel, to be fitted apart."""
        return {number: self.panel.sel(population=names) for number, names in self.groups.items()}

    def to_dataframe(self) -> pd.DataFrame:
        """One row a population."""
        return self.group.to_dataframe("group")

    def __repr__(self) -> str:
        return self._as_text()

    def _overview(self) -> tuple[str, dict[str, str]]:
        groups = self.groups
        rows = {f"group {number}": _counted_names(names) for number, names in groups.items()}
        is_weak = self.silhouette < WEAK_SILHOUETTE and len(groups) > 1
        rows["silhouette"] = f"{self.silhouette:.2f}" + ", so the groups are weak" * is_weak
        return f"{len(self.group):,} populations in {counted(len(groups), 'group')}", rows


def _series(panel: Container) -> Array:
    return panel.values.transpose(1, 0, 2) * np.sqrt(panel.weights)


def _counted_names(names: Any) -> str:
    return f"{len(names):,}: {list_some(names)}" if len(names) else "none"
