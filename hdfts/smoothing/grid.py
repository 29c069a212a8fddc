"""The grid that rates are smoothed on, and what may be assumed along it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from hdfts.arrays import Array
from hdfts.smoothing.splines import spline_modes
from hdfts.smoothing.standard import standard_log_rates

# Splines in age ** 0.4 can follow the drop after infancy without wobbling at later ages.
AGE_POWER = 0.4
# Real curves have sharper features, such as the accident hump, than the cubic spline's own
# exponent of 0.5 expects.
ROUGHNESS_EXPONENT = 0.3
HUMAN_RATES = (1e-6, 2.0)


@dataclass(frozen=True, eq=False)
class Grid:
    """The `ages` (J,) of some curves of rates.

    `is_mortality` brings in the standard curve, the warped axis and the jump of an open group.
    Rates do not fall after the position `rising_from`, if there is one.
    """

    ages: Array
    is_mortality: bool = True
    rising_from: int | None = None

    @property
    def points(self) -> Array:
        """The axis (J,) on which curves are smooth."""
        return self.ages**AGE_POWER if self.is_mortality and self.ages[0] >= 0 else self.ages

    @cached_property
    def standard(self) -> Array:
        """The log rates (J,), up to their level, that are expected before any data."""
        return standard_log_rates(self.ages) if self.is_mortality else np.zeros(len(self.ages))

    @lru_cache(maxsize=8)  # noqa: B019 (a grid is small, and every year asks for these)
    def prior_basis(self, size: int) -> Array:
        """Columns (J, K): a step at the last age, a level, a slope, and ever finer bends.

        Each bend is scaled by its prior standard deviation, relative to that of the broadest.
        """
        if len(self.ages) == 1:
            return np.array([[0.0, 1.0, 0.0]])
        modes, roughness = spline_modes(self.points, size, knot_spacing=0.6)
        bends = modes[:, 2:] * (roughness[2:3] / roughness[2:]) ** ROUGHNESS_EXPONENT
        step = (self.ages == self.ages[-1]) & self.is_mortality
        return np.column_stack([step, modes[:, :2], bends])


def within_reason(log_rates: Array, deaths: Array, exposure: Array, axis: int | None) -> Array:
    """Hold log rates within `HUMAN_RATES`, widened to take in the crude rates along `axis`.

    This binds only where a spline would run off across ages with no deaths or no data.
    """
    crude = np.divide(deaths, exposure, out=np.zeros_like(deaths), where=deaths > 0)
    low, high = HUMAN_RATES
    lowest = np.min(crude / 10, axis=axis, where=crude > 0, initial=low, keepdims=True)
    highest = np.max(crude * 2, axis=axis, initial=high, keepdims=True)
    return np.clip(log_rates, np.log(lowest), np.log(highest))
