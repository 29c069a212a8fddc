"""Intervals from a model's own out-of-sample errors within its training years."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from hdfts.arrays import Array
from hdfts.dynamics.bridging import bridge, trailing_years
from hdfts.dynamics.shocks import find_shocks
from hdfts.errors import HdftsError, check_integer
from hdfts.intervals.base import ErrorModel, Intervals, TrackRecord
from hdfts.intervals.variance import TREND_STEPS, Variance, fit_variance, growth

# Errors are gathered this far ahead whatever horizon is asked for, so that it changes no band.
REACH = 12
EVERY_ORIGIN = 6
ORIGIN_DISCOUNT = 0.95
NORMAL_SCORES = np.linspace(0, 4, 161)
# The common errors come from one short history, whose trend has had little chance to break.
COMMON_ALLOWANCE = 1.5
# With fewer origins than this, that allowance grows in proportion.
ENOUGH_ORIGINS = 10


@dataclass(frozen=True, kw_only=True)
class Calibrated(Intervals):
    """Refit the model at origins up to `span` steps back, and learn from how it then did.

    Errors are split into a part common to all populations and each one's own. The variance of
    each is a constant plus a term that grows with the horizon, which carries it past the horizons
    on hand. It is smoothed over age, and scaled by each population's noise and size. The errors,
    standardised and pooled, then give the quantile for any level. Bands are symmetric in logs.
    """

    span: int = 24

    def __post_init__(self) -> None:
        check_integer("span", self.span, 3)

    def fit(self, record: TrackRecord, horizon: int) -> ErrorModel:
        panel = record.panel
        truth = _calm_truth(record)
        errors = self._errors(record, truth)
        reach = max(map(len, errors.values()))
        shares = _precision_shares(errors.values())
        weights = np.zeros(reach)
        common_squares = np.zeros((reach, panel.shape[2]))
        own_squares = np.zeros((reach, *panel.shape[1:]))
        for origin, error in errors.items():
            weight = ORIGIN_DISCOUNT ** (len(truth) - origin - np.arange(1, len(error) + 1))
            common = shares @ error
            weights[: len(error)] += weight
            common_squares[: len(error)] += weight[:, None] * common**2
            own_squares[: len(error)] += weight[:, None, None] * (error - common[:, None]) ** 2
        exposure = panel.exposure
        size = None if exposure is None else np.log1p(np.nansum(exposure.values[-1], axis=1))
        variance = fit_variance(
            common_squares / weights[:, None], own_squares / weights[:, None, None], weights, size
        )
        return _Standardised(list(errors.values()), variance, horizon, record.gap)

    def _errors(self, record: TrackRecord, truth: Array) -> dict[int, np.ndarray]:
        """Errors (horizon, population, age) by origin: the last six, then every second one."""
        n_times = len(truth)
        errors = {}
        for origin in range(max(n_times - self.span, record.first_origin), n_times):
            # Even origins, rather than every second one back, are shared by a backtest's windows.
            if origin % 2 and origin < n_times - EVERY_ORIGIN:
                continue
            future = truth[origin : origin + REACH]
            forecast = record.refit(origin, len(future))
            if forecast is not None:
                errors[origin] = (future - forecast).astype(np.float32)
        if len(errors) < 2:
            raise HdftsError(
                f"Intervals need at least {record.first_origin + 2} years, so that the model can "
                f"be tried on two of them, and more at high ranks; the panel has {n_times}. Give "
                "more years, or ask for no intervals (level=None, --no-intervals)."
            )
        return errors


@dataclass(frozen=True)
class _Standardised(ErrorModel):
    errors: list[np.ndarray]
    variance: Variance
    horizon: int
    gap: int

    def bounds(self, level: float, generator: np.random.Generator) -> tuple[Array, Array]:
        half = (
            np.interp(level / 100, 2 * ndtr(NORMAL_SCORES) - 1, self._quantiles) * self._deviation
        )
        return -half, half

    def simultaneous_bounds(
        self, level: float, generator: np.random.Generator
    ) -> tuple[Array, Array]:
        largest = np.concatenate([error.max(axis=2).ravel() for error in self._standardised()])
        half = np.percentile(largest, level) * self._deviation
        half = np.maximum(half, self.bounds(level, generator)[1])
        return -half, half

    def sample(self, generator: np.random.Generator) -> Array:
        # Normal mixtures of past error fields share their dependence across ages and populations.
        normal = np.zeros_like(self._deviation)
        for fields, grows in self._fields:
            mixture = generator.standard_normal((self.gap + self.horizon, len(fields)))
            if grows:
                drift = generator.standard_normal(len(fields)) / np.sqrt(TREND_STEPS)
                mixture = np.cumsum(mixture + drift, axis=0)
            normal += np.tensordot(mixture[self.gap :], fields, 1)
        normal /= np.maximum(self._deviation, 1e-300)
        return (
            np.sign(normal)
            * np.interp(abs(normal), NORMAL_SCORES, self._quantiles)
            * self._deviation
        )

    @cached_property
    def _deviation(self) -> Array:
        return self._widened.deviation(self.gap + self.horizon)[self.gap :]

    @cached_property
    def _widened(self) -> Variance:
        allowance = COMMON_ALLOWANCE * max(ENOUGH_ORIGINS / len(self.errors), 1)
        return replace(self.variance, common_growing=allowance * self.variance.common_growing)

    def _standardised(self) -> list[np.ndarray]:
        deviation = self.variance.deviation(max(map(len, self.errors)))
        inverse = (1 / np.maximum(deviation, 1e-30)).astype(np.float32)
        return [np.abs(error) * inverse[: len(error)] for error in self.errors]

    @cached_property
    def _quantiles(self) -> Array:
        """Quantiles of the standardised errors' size, at the shares of `NORMAL_SCORES`."""
        pooled = np.concatenate([error.ravel() for error in self._standardised()])
        pooled.sort()
        shares = 2 * ndtr(NORMAL_SCORES) - 1
        return pooled[(shares * (len(pooled) - 1)).astype(int)].astype(np.float64)

    @cached_property
    def _fields(self) -> list[tuple[Array, bool]]:
        """Past errors (field, population, age), scaled to each part of the variance."""
        parts = self._widened
        first = np.stack([error[0] for error in self.errors], dtype=np.float64)
        # The mean over horizons keeps what lasts, and loses most of the noise.
        lasting = np.stack(
            [
                error.mean(axis=0) / np.sqrt(growth(len(error))[-1]) * len(error)
                for error in self.errors
            ]
        )
        shares = _precision_shares(self.errors)[None]
        first_common, lasting_common = shares @ first, shares @ lasting
        return [
            (_scaled(first_common, parts.common_fixed), False),
            (_scaled(first - first_common, parts.own_fixed), False),
            (_scaled(lasting_common, parts.common_growing), True),
            (_scaled(lasting - lasting_common, parts.own_growing), True),
        ]


def _calm_truth(record: TrackRecord) -> Array:
    """The curves to score against. A past disaster must not widen a population's bands for good.

    Shocked years at the end could only be extrapolated, which would flatter any forecast of them.
    They are left out, or in a panel too short for that, left as they are.
    """
    values = record.panel.values
    shocked = record.set_aside | find_shocks(values, np.asarray(record.set_aside.all(axis=1)))
    if shocked.all(axis=0).any():
        shocked = record.set_aside
    known = len(values) - trailing_years(shocked)
    calm = bridge(values, shocked)[:known]
    return calm if known >= record.first_origin + 2 else np.concatenate([calm, values[known:]])


def _precision_shares(errors: Iterable[np.ndarray]) -> Array:
    """Weights (population,) for the common error. Noisy populations count less, so that their
    noise is not charged to quiet ones."""
    noise = np.mean([np.mean(error[0] ** 2, axis=1, dtype=np.float64) for error in errors], axis=0)
    precision = 1 / (noise + 0.1 * np.median(noise) + 1e-100)
    return precision / precision.sum()


def _scaled(fields: Array, variance: Array) -> Array:
    """`fields` scaled so that their squares sum to `variance` in every cell."""
    return fields * np.sqrt(variance / np.maximum((fields**2).sum(axis=0), 1e-100))
