"""Kannisto's logistic curve for the death rates of the oldest ages."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from hdfts.arrays import Array
from hdfts.panel import FunctionalPanel

# An open group is followed to this age.
END_OF_LIFE = 130
SCORING_STEPS = 12
USUAL_SLOPE, STEEPEST_SLOPE = 0.1, 0.3
# How fast the number of the old grows, where there are no exposures to tell.
USUAL_GROWTH = 0.02
GROWTH_YEARS = 5
GROWTH_RANGE = (-0.03, 0.08)


@dataclass(frozen=True, eq=False)
class Kannisto:
    """logit m(x) = `level` + `slope` (x − `origin`), for curves (time, population).

    `response` (2, time, group, population) is how the level and the slope move with the log rate
    of each age group that they were fitted to. Curves with no deaths there have a NaN level.
    """

    origin: float
    level: Array
    slope: Array
    response: Array

    @classmethod
    def fit(cls, rates: Array, ages: Array, end: float, growth: Array) -> Kannisto:
        """Fit `rates` (time, population, group) of groups that start at `ages` and stop at `end`.

        A group's rate is the curve's mean over a stable population that grows by `growth` (time,
        population) a year, and so is younger than a life table's. That lets an open group inform
        the slope. The fit is Poisson scoring on that population, so zeros and gaps are ordinary.
        """
        middles, starts = np.arange(end - ages[0]) + 0.5, (ages - ages[0]).astype(np.intp)
        is_seen = np.isfinite(rates)
        given = np.where(is_seen, rates, 0)
        typical = given.sum(axis=2) / np.maximum(is_seen.sum(axis=2), 1)
        level = logit(np.clip(typical, 1e-6, 0.9)) - USUAL_SLOPE * starts.mean()
        slope = np.full_like(level, USUAL_SLOPE)
        for _ in range(SCORING_STEPS):
            curve = expit(level[..., None] + slope[..., None] * middles)
            leaving = curve + growth[..., None]
            people = np.exp(leaving / 2 - leaving.cumsum(axis=2))
            at_risk, deaths, aged = (
                np.add.reduceat(part, starts, axis=2)
                for part in (people, people * curve, people * curve * middles)
            )
            fitted, age = np.minimum(deaths / at_risk, 1 - 1e-9), aged / deaths
            weights = is_seen * deaths * (1 - fitted) ** 2 + 1e-100
            weights /= weights.sum(axis=2, keepdims=True)
            centre = (weights * age).sum(axis=2)
            offset = age - centre[..., None]
            tilt = weights * offset / ((weights * offset**2).sum(axis=2, keepdims=True) + 1e-9)
            residual = np.clip((given / fitted - 1) / (1 - fitted), -1e3, 1e3)
            turned = np.clip(slope + (tilt * residual).sum(axis=2), 0, STEEPEST_SLOPE)
            level += np.clip((weights * residual).sum(axis=2), -1, 1) - (turned - slope) * centre
            slope = turned
        response = np.stack([weights - centre[..., None] * tilt, tilt]) / (1 - fitted)
        return cls(ages[0], np.where(typical > 0, level, np.nan), slope, response.swapaxes(2, 3))

    def logits(self, ages: Array) -> Array:
        """logit m (time, population, age) in the single years that start at `ages`."""
        return self.level[..., None] + self.slope[..., None] * (ages + 0.5 - self.origin)


def growth_of_the_old(panel: FunctionalPanel, age: float) -> Array:
    """The yearly growth (time, population) of the exposure from `age` up, over five years."""
    growth = np.full(panel.shape[:2], USUAL_GROWTH)
    n_times, step = panel.shape[0], panel.labels.step
    lag = min(max(round(GROWTH_YEARS / step), 1), n_times - 1)
    if panel.exposure is None or not lag:
        return growth
    old = np.nansum(panel.exposure.values[..., panel.ages >= min(age, panel.ages[-1])], axis=2)
    before = np.maximum(np.arange(n_times) - lag, 0)
    first, last = old[before], old[before + lag]
    is_known = (first > 0) & (last > 0)
    growth[is_known] = np.log(last[is_known] / first[is_known]) / (lag * step)
    return np.clip(growth, *GROWTH_RANGE)
