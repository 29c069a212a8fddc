"""Bands and paths for the rate that will be observed: the underlying rate plus Poisson noise."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from hdfts.arrays import Array
from hdfts.intervals.base import ErrorModel
from hdfts.panel import FunctionalPanel
from hdfts.smoothing.age_kernel import smooth_along_grid

RECENT_YEARS = 5
MOST_DEATHS = 1e12
BISECTIONS = 32


def latest_exposure(exposure: Array) -> Array:
    """Each cell's last positive exposure (population, age), or else zero.

    It is sought in the five years up to the population's last with any exposure.
    """
    last = len(exposure) - 1 - np.argmax((exposure[::-1] > 0).any(axis=2), axis=0)
    years = np.maximum(last - np.arange(RECENT_YEARS)[:, None], 0)
    recent = np.nan_to_num(exposure[years, np.arange(exposure.shape[1])])
    return np.take_along_axis(recent, np.argmax(recent > 0, axis=0)[None], axis=0)[0]


def was_smoothed(panel: FunctionalPanel) -> bool:
    """Whether the curves were smoothed from their `observed` values, and not just filled in."""
    if panel.observed is None:
        return False
    observed = panel.observed.values
    return bool(2 * np.sum(observed == panel.values) < np.sum(np.isfinite(observed)))


@dataclass(frozen=True)
class Observed(ErrorModel):
    """Counts are Poisson around an uncertain rate.

    Bounds are whole numbers of deaths over the exposure. They therefore cover a little more than
    their level where deaths are few, and the lower one may be a rate of zero.

    Attributes
    ----------
    expected
        Deaths (horizon, population, age) at the forecast rate and the latest exposure.
    absorbed
        The share (age,) of Poisson variance that smoothed curves keep. `underlying` was
        calibrated on those, so it holds that share already.
    """

    underlying: ErrorModel
    expected: Array
    absorbed: Array

    @classmethod
    def around(cls, underlying: ErrorModel, centre: Array, panel: FunctionalPanel) -> Observed:
        """`centre` is the forecast, and `panel` the training data, both in logs."""
        exposure = panel.exposure
        assert exposure is not None
        expected = np.maximum(latest_exposure(exposure.values), 1) * np.exp(centre)
        raw = panel.observed
        if raw is None or not was_smoothed(panel):
            # The model was fitted to, and tried against, the rates as they came.
            return cls(underlying, expected, np.full(panel.shape[2], float(panel.is_raw)))
        recent, smooth = exposure.values[-RECENT_YEARS:], np.exp(panel.values[-RECENT_YEARS:])
        pearson = recent * (np.exp(raw.values[-RECENT_YEARS:]) - smooth) ** 2 / smooth
        known = np.isfinite(pearson) & (recent > 0)
        left = np.sum(pearson, axis=(0, 1), where=known) / np.maximum(known.sum(axis=(0, 1)), 1)
        return cls(underlying, expected, 1 - np.minimum(smooth_along_grid(left, 0.02), 1))

    def bounds(self, level: float, generator: np.random.Generator) -> tuple[Array, Array]:
        below, above = self.underlying.bounds(level, generator)
        middle, half = self._shrinkage * (above + below) / 2, self._shrinkage * (above - below) / 2
        score = float(ndtri(0.5 + level / 200))
        below, above = np.empty((2, *self.expected.shape))
        for step, log_expected in enumerate(np.log(self.expected)):
            for bound, side in ((below, -1), (above, 1)):
                count = _count_quantile(log_expected + middle[step], half[step], side * score)
                with np.errstate(divide="ignore"):
                    bound[step] = np.log(count) - log_expected
        # A band holds its forecast, even where no death at all is the likely outcome.
        return np.minimum(below, 0), np.maximum(above, 0)

    def simultaneous_bounds(
        self, level: float, generator: np.random.Generator
    ) -> tuple[Array, Array]:
        # Šidák's level: exact for independent ages, as Poisson noise is, and safe otherwise.
        return self.bounds(100 * (level / 100) ** (1 / self.expected.shape[2]), generator)

    def sample(self, generator: np.random.Generator) -> Array:
        mean = self.expected * np.exp(self._shrinkage * self.underlying.sample(generator))
        with np.errstate(divide="ignore"):
            return np.log(generator.poisson(np.minimum(mean, MOST_DEATHS)) / self.expected)

    @cached_property
    def _shrinkage(self) -> Array:
        """The factor on the underlying errors that takes out the noise which they absorbed."""
        below, above = self.underlying.bounds(100 * (2 * ndtr(1) - 1), np.random.default_rng(0))
        variance = ((above - below) / 2) ** 2 + 1e-12
        return np.sqrt(np.maximum(1 - self.absorbed / self.expected / variance, 0.25))


def _count_quantile(log_mean: Array, half: Array, score: float) -> Array:
    """The quantile at a normal `score` of a Poisson count with the mean exp(log_mean ± half).

    The count is at most k when a gamma variable of shape k + 1 exceeds the mean. Its quantiles
    are Wilson and Hilferty's, and its spread and the mean's add in squares, on the log scale. That
    is all but exact when either of them dominates.
    """
    low, high = np.zeros_like(log_mean), np.full_like(log_mean, np.log(MOST_DEATHS))
    least_root = np.cbrt(ndtr(-abs(score)))  # at shape one, a far lower quantile equals its tail
    for _ in range(BISECTIONS):
        log_shape = (low + high) / 2
        ninth = np.exp(-log_shape) / 9
        root = np.maximum(1 - ninth - score * np.sqrt(ninth), least_root)
        spread = np.hypot(3 * np.log(root / (1 - ninth)), half)
        enough = log_shape + 3 * np.log1p(-ninth) - np.sign(score) * spread >= log_mean
        low, high = np.where(enough, low, log_shape), np.where(enough, log_shape, high)
    return np.ceil(np.exp(low) - 1)
