"""The populations of each sex, whose errors have a size of their own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hdfts.arrays import Array, Mask
from hdfts.panel import FunctionalPanel
from hdfts.panel.selection import Positions


@dataclass(frozen=True)
class Sexes:
    """`codes` (population,) number each population's sex. A panel without sexes has one."""

    codes: Positions

    @classmethod
    def of(cls, panel: FunctionalPanel) -> Sexes:
        codes = np.zeros(panel.shape[1], dtype=np.intp)
        for code, members in enumerate(panel.by_sex().values()):
            codes[members] = code
        return cls(codes)

    @property
    def count(self) -> int:
        return int(self.codes.max()) + 1

    @property
    def members(self) -> Mask:
        """Marks (sex, population) who is of each sex."""
        return self.codes == np.arange(self.count)[:, None]

    def mean(self, values: np.ndarray, weights: ArrayLike) -> Array:
        """Means (..., sex, age) of (..., population, age), given `weights` (..., population)."""
        shares = np.expand_dims(weights, -2) * self.members
        return shares / np.maximum(shares.sum(axis=-1, keepdims=True), 1e-300) @ values
