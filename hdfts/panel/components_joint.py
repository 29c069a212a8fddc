"""The labelled result of estimating φ, F and λ together."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.errors import HdftsError, HdftsWarning, check_integer
from hdfts.functional.joint.penalised import JointFit, fit_jointly
from hdfts.panel.labels import Labels

# The algebraic start solves eigenproblems of the size (rk)².
MOST_JOINT_FACTORS = 40


@dataclass(frozen=True, eq=False, repr=False)
class JointLoadings:
    """μ, φ, F and λ, estimated together and fixed by `hdfts.functional.joint.convention`."""

    labels: Labels
    values: JointFit

    @property
    def mean_curves(self) -> xr.DataArray:
        """(population, age)."""
        return self.labels.attach(self.values.mean.copy(), ("population", "age"))

    @property
    def front_loadings(self) -> xr.DataArray:
        """(factor, age), orthonormal over age."""
        return self.labels.attach(self.values.front.copy(), ("factor", "age"))

    @property
    def factors(self) -> xr.DataArray:
        """(time, factor, component), with the largest row and column first."""
        return self.labels.attach(self.values.factors.copy(), ("time", "factor", "component"))

    @property
    def back_loadings(self) -> xr.DataArray:
        """(population, component, age), with a mean square of one at each age."""
        return self.labels.attach(self.values.back.copy(), ("population", "component", "age"))

    @property
    def ranks(self) -> dict[str, int]:
        """The paper's r and k, as `front` and `back`."""
        return {"front": len(self.values.front), "back": self.values.back.shape[1]}

    @property
    def penalty(self) -> tuple[float, ...]:
        """The weights of the roughness of φ and of λ."""
        return tuple(self.values.penalty.tolist())

    @property
    def is_identified(self) -> bool:
        """Whether the data and the convention fix the loadings. If not, a warning said why."""
        return not self.values.doubt

    def __repr__(self) -> str:
        doubt = "" if self.is_identified else f"; not identified, as {self.values.doubt}"
        return "JointLoadings: r = {front} front, k = {back} back".format(**self.ranks) + doubt

    @classmethod
    def estimate(
        cls,
        centred: Array,
        mean: Array,
        labels: Labels,
        r: int | None,
        k: int | None,
        penalty: float | Sequence[float] | None,
        n_basis: int | None,
    ) -> JointLoadings:
        """From centred curves (time, population, age) and their `mean`."""
        n_times, n_populations, n_ages = centred.shape
        if n_times < 2:
            raise HdftsError(f"Loadings need at least 2 {labels.step_name}s, not 1.")
        most = min(n_times - 1, n_populations * n_ages)
        size = check_integer("front_rank", 1 if r is None else r, 1, n_ages)
        size *= check_integer("back_rank", 1 if k is None else k, 1)
        if size > most:
            raise HdftsError(
                f"The model is not identified with {size} entries in F: front_rank times back_rank "
                f"can be at most {most} for this panel. Lower them, or give more data."
            )
        check_integer("front_rank times back_rank", size, 1, MOST_JOINT_FACTORS)
        ages = labels.age.to_numpy(dtype=np.float64)
        found = cls(labels, fit_jointly(centred, mean, ages, r, k, penalty, n_basis))
        if not found.is_identified:
            message = (
                "With r = {front} and k = {back} the loadings are not identified: {0}. The fitted "
                "curves stand, but read nothing into φ, F or λ alone."
            )
            warnings.warn(message.format(found.values.doubt, **found.ranks), HdftsWarning, 4)
        return found
