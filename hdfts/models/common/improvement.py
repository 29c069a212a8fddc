"""The long run of mortality: improvement that goes on, at older and older ages.

Times are in years, and slopes in log rate a year.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.models.common.sexes import each_sex
from hdfts.panel import FunctionalPanel
from hdfts.smoothing.age_kernel import local_average
from hdfts.stored import Stored

MEMORY_YEARS, SETTLING_YEARS = 15, 2
# A trend's wandering is measured over this long; over less, noise hides it.
WANDER_YEARS = 5
# The usual pace of rich countries since 1960, and how far a panel's may lie from it.
USUAL_PACE, USUAL_SPREAD = -0.018, 0.005
# How far one population's lasting slope may lie from that of the others.
OWN_SPREAD = 0.003
# Li, Lee and Gerland's rotation ends in a pattern that is flat, and then falls with age.
FLAT_TO, ZERO_AT = 75, 105
AGE_WIDTH, OWN_AGE_WIDTH = 3, 10
HANDOVER, ROTATION, CONVERGENCE = 7.0, 15.0, 20.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Improvement(Stored):
    """The slope h years on: ultimate + 2^(−h / rotation) passing + 2^(−h / convergence) own.

    `ultimate` and `passing` are by age, and add up to the panel's recent slope. `own`
    (population, age) is each population's departure from that, its sex's included. The slope
    takes the share 1 − 2^(−(h / handover)³) of each change in the forecast. `step` is in years.
    """

    ultimate: Array
    passing: Array
    own: Array
    step: float
    handover: float
    rotation: float
    convergence: float

    @classmethod
    def of(cls, panel: FunctionalPanel) -> Improvement:
        """From log rates that are free of shocks."""
        ages, step, missing = panel.ages, float(panel.labels.step), panel.missing
        # Kept above zero, so that a panel of the very old alone still has a pattern.
        pattern = np.clip((ZERO_AT - ages) / (ZERO_AT - FLAT_TO), 0.05, 1)
        by_sex, slopes = [], np.empty(panel.shape[1:])
        for members in each_sex(panel):
            common, own = _slopes(
                panel.values[:, members], missing[:, members], ages, step, pattern
            )
            by_sex.append(common)
            slopes[members] = common + own
        recent = np.mean(by_sex, axis=0)
        ultimate = pattern * recent.mean() / pattern.mean()
        return cls(
            ultimate=ultimate,
            passing=recent - ultimate,
            own=slopes - recent,
            step=step,
            handover=HANDOVER,
            rotation=ROTATION,
            convergence=CONVERGENCE,
        )

    def continued(self, curves: Array) -> Array:
        """The forecast `curves` (horizon, population, age), with their changes handed over."""
        years = self.step * np.arange(len(curves))[:, None, None]
        slopes = self.ultimate + 0.5 ** (years / self.rotation) * self.passing
        slopes = slopes + 0.5 ** (years / self.convergence) * self.own
        changes = np.diff(curves, axis=0, prepend=curves[:1])
        share = 1 - 0.5 ** ((years / self.handover) ** 3)
        return curves + np.cumsum(share * (self.step * slopes - changes), axis=0)

    def describe(self) -> str:
        """A few words for a fit's summary."""
        pace = float(np.expm1(self.ultimate[0]))
        return (
            f"takes over after about {self.handover:.0f} years; in the end rates "
            f"{'fall' if pace < 0 else 'rise'} by {abs(pace):.1%} a year, less above age {FLAT_TO}"
        )


def _slopes(
    curves: Array, missing: Mask, ages: Array, step: float, pattern: Array
) -> tuple[Array, Array]:
    """The common slope (age,) and the own ones (population, age), as in a random-effects model.

    A population with a steady record counts for more in the common slope, and keeps more of its
    own. The less steady the common record, the more its pace is drawn to the usual one.
    """
    # The latest changes count less, or one bad winter would tilt the whole future.
    years_ago = step * np.arange(len(curves) - 1, 0, -1)
    weights = np.exp(-years_ago / MEMORY_YEARS) * (1 - np.exp(-years_ago / SETTLING_YEARS))
    weights /= weights.sum()
    lag = int(np.clip(round(WANDER_YEARS / step), 1, max(len(curves) // 3, 1)))
    # Curves that were filled in look steady, but are no record.
    on_record = np.maximum(weights @ ~(missing[1:] | missing[:-1]), 1e-3)

    def slope(series: Array) -> Array:
        return np.tensordot(weights, np.diff(series, axis=0), 1) / step

    def variance(series: Array) -> Array:
        wandering = (series[lag:] - series[:-lag]).var(axis=0) / lag / (1 - lag / len(series))
        return wandering * np.sum(weights**2) / step**2

    shares = on_record**2 / (variance(curves.mean(axis=2)) + OWN_SPREAD**2)
    mean_curves = shares / shares.sum() @ curves
    common = slope(mean_curves) @ local_average(ages, AGE_WIDTH)
    doubt = 1 - USUAL_SPREAD**2 / (USUAL_SPREAD**2 + variance(mean_curves.mean(axis=1)))
    common += doubt * (USUAL_PACE - common.mean() / pattern.mean()) * pattern

    departures = (curves - mean_curves[:, None]) @ local_average(ages, OWN_AGE_WIDTH)
    kept = OWN_SPREAD**2 / (OWN_SPREAD**2 + variance(departures) / on_record[:, None] ** 2)
    return common, kept * slope(departures)
