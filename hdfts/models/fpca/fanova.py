"""Functional analysis of variance, as Jiménez-Varón, Sun and Shang (2024) forecast with it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.errors import HdftsError, check_choice
from hdfts.forecasting.estimate import Estimate
from hdfts.functional.long_run import long_run_weights
from hdfts.models.common.factors import FactorEstimate, FactorTerm, NamedArray
from hdfts.models.common.fpca_terms import fpca, weighted_series
from hdfts.models.common.settings import FactorModel
from hdfts.models.fpca.anova import mean_effects, median_polish
from hdfts.panel import FunctionalPanel


@dataclass(frozen=True, kw_only=True)
class FANOVA(FactorModel):
    """X = μ + α(region) + β(group) + R, with each region's R forecast by dynamic FPCA.

    A region's groups, such as its sexes, are joined into one long curve, so they share scores.
    The long-run covariance has a Bartlett kernel and Rice and Shang's bandwidth.

    Parameters
    ----------
    effects
        `means`, or `median-polish`, which outlying years move less.
    separator
        Splits each population's name into a region and a group, as "/" does "Tokyo/female".
        With none, the groups are the sexes if every region has each of them. Otherwise each
        population is a region, and there is no β.
    rank, variance
        The number of components, or else the share of variance that they must reach. With
        neither, six.
    dynamics
        The forecaster of the scores of R.
    """

    name: str = "fanova"
    effects: str = "means"
    separator: str | None = None
    rank: int | None = None
    variance: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("effects", self.effects, ("means", "median-polish"))
        if self.separator is not None and not (isinstance(self.separator, str) and self.separator):
            raise HdftsError(f"separator must be text such as '/', not {self.separator!r}.")

    def estimate(self, panel: FunctionalPanel) -> Estimate:
        region, group = self._layout(panel)
        n_times, _, n_ages = panel.shape
        shape = (region.max() + 1, group.max() + 1)
        table = np.empty((n_times, *shape, n_ages))
        table[:, region, group] = panel.values
        effects = (
            mean_effects(table) if self.effects == "means" else median_polish(table, panel.weights)
        )
        joined = (table - effects.total()).reshape(n_times, shape[0], -1)
        weights = np.tile(panel.weights, shape[1])
        series = weighted_series(joined, weights)
        lag_weights = long_run_weights(series, "bartlett")[0]
        own = fpca(joined, weights, self.rank, self.variance, lag_weights)
        basis = own.basis.reshape(shape[0], -1, shape[1], n_ages)[region, :, group]
        term = RegionTerm(
            NamedArray("scores", ("time", "population", "component"), own.scores[:, region]),
            (NamedArray("basis", ("population", "component", "age"), basis),),
            self.dynamics.fit(own.scores),
            region,
        )
        shown = (
            NamedArray("grand_effect", ("age",), effects.grand),
            NamedArray("region_effects", ("population", "age"), effects.region[region]),
            NamedArray("group_effects", ("population", "age"), effects.group[group]),
            NamedArray("eigenvalues", ("population", "eigenvalue"), own.shares[region]),
        )
        notes = {"effects": self.effects, "regions × groups": f"{shape[0]} × {shape[1]}"}
        return FactorEstimate(effects.total()[region, group], (term,), shown, notes)

    def _layout(self, panel: FunctionalPanel) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The number of each population's region and group."""
        names = [str(name) for name in panel.labels.population]
        if self.separator is None:
            if panel.labels.sex is not None:
                region, group = panel.labels.regions.factorize()[0], panel.labels.sex.factorize()[0]
                if (region.max() + 1) * (group.max() + 1) == len(names):
                    return region, group
            return np.arange(len(names)), np.zeros(len(names), dtype=np.intp)
        parts = np.array([name.rpartition(self.separator) for name in names])
        if unsplit := [name for name in names if self.separator not in name]:
            raise HdftsError(
                f"The population {unsplit[0]!r} has no {self.separator!r} between a region and a "
                "group. Rename it, or leave out separator."
            )
        (regions, region), (groups, group) = (
            np.unique(parts[:, side], return_inverse=True) for side in (0, 2)
        )
        if absent := {self.separator.join((r, g)) for r in regions for g in groups} - set(names):
            raise HdftsError(
                f"{self.label} needs every group in every region, and there is no "
                f"{min(absent)!r}. Add it, or leave its region out."
            )
        return region, group


@dataclass(frozen=True, eq=False)
class RegionTerm(FactorTerm):
    """A term whose populations repeat the scores of their `region`, which are forecast once."""

    region: NDArray[np.intp]

    def predict_from(self, origin: int, horizon: int) -> Array:
        first_members = np.unique(self.region, return_index=True)[1]
        history = self.scores.values[:origin, first_members]
        return self.curves(self.dynamics.forecast(history, horizon)[:, self.region])
