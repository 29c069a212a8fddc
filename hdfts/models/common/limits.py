"""Orders that forecast death rates keep: of the old ages, and of the sexes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.panel import FunctionalPanel
from hdfts.smoothing.age_kernel import local_average
from hdfts.stored import Stored

# A gap between neighbouring old ages, or between the sexes, keeps this share of its recent size.
LEAST_SHARE = 0.25
RISE_YEARS, GAP_YEARS = 5, 15
GAP_AGE_WIDTH = 4


def least_rise(panel: FunctionalPanel, first_age: float) -> Array:
    """The least step (age - 1,) from each age to the next; -inf where there is no limit."""
    rise = np.diff(panel.values[-RISE_YEARS:].mean(axis=(0, 1)))
    return np.where((panel.ages[:-1] >= first_age) & (rise > 0), LEAST_SHARE * rise, -np.inf)


def keep_rising(curves: Array, least: Array) -> None:
    """Raise `curves` (..., age), in place, until each step with age is at least `least`."""
    for age in np.flatnonzero(np.isfinite(least)):
        np.maximum(curves[..., age + 1], curves[..., age] + least[age], out=curves[..., age + 1])


@dataclass(frozen=True, eq=False)
class SexGaps(Stored):
    """The positions (region,) of each region's `men` and `women`, and the `least` (region, age)
    that men's log rates lie above women's. It is negative where they have lately been below."""

    men: NDArray[np.intp]
    women: NDArray[np.intp]
    least: Array

    @classmethod
    def of(cls, panel: FunctionalPanel) -> SexGaps | None:
        """From log rates; None if no region has both sexes."""
        positions, regions = panel.by_sex(), panel.labels.region
        if regions is None or not {"male", "female"} <= set(positions):
            return None
        partners = regions[positions["female"]].get_indexer(regions[positions["male"]])
        men, women = positions["male"][partners >= 0], positions["female"][partners[partners >= 0]]
        if not len(men):
            return None
        recent = panel.values[-GAP_YEARS:].mean(axis=0)
        gaps = (recent[men] - recent[women]) @ local_average(panel.ages, GAP_AGE_WIDTH)
        return cls(men, women, gaps - (1 - LEAST_SHARE) * np.abs(gaps))

    def kept_apart(self, curves: Array) -> Array:
        """`curves` (horizon, population, age), with both sexes moved alike where too close."""
        lacking = np.maximum(self.least - (curves[:, self.men] - curves[:, self.women]), 0)
        curves = curves.copy()
        curves[:, self.men] += lacking / 2
        curves[:, self.women] -= lacking / 2
        return curves
