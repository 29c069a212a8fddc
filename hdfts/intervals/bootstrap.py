"""The paper's bootstrap of in-sample forecast errors (its section on forecasting)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.dynamics.bridging import bridge
from hdfts.errors import HdftsError, check_integer
from hdfts.intervals.base import ErrorModel, Intervals, TrackRecord
from hdfts.intervals.past_errors import stride_for

FIRST_ORIGIN = 2
FEWEST_ERRORS = 4


@dataclass(frozen=True, kw_only=True)
class Bootstrap(Intervals):
    """Percentiles of each cell's own in-sample h-step errors, resampled `draws` times.

    The errors are X(δ + h) − X̂(δ + h | δ) for δ = 2, ..., T − h, with the parameters of the full
    fit. Past the last horizon that has half as many errors as the first, those are stretched
    by the root of the horizon; the paper does not go there. So are those of a population whose
    last curves are missing. A series of 128 times or more takes evenly spaced δ.
    """

    draws: int = 1000

    def __post_init__(self) -> None:
        check_integer("draws", self.draws, 10)

    def fit(self, record: TrackRecord, horizon: int) -> ErrorModel:
        n_times = record.panel.shape[0] - record.gap
        truth = bridge(record.panel.values, record.set_aside)[:n_times]
        in_sample = record.in_sample(n_times - 1, 1) is not None
        predict = record.in_sample if in_sample else record.refit
        first = FIRST_ORIGIN if in_sample else record.first_origin
        most = n_times - first
        reach = min(record.gap + horizon, most - max(FEWEST_ERRORS, most // 2) + 1)
        errors: list[dict[int, np.ndarray]] = [{} for _ in range(reach)]
        missing = record.panel.missing[:n_times]
        for origin in range(first, n_times, stride_for(n_times)) if errors else ():
            future = truth[origin : origin + reach]
            if (forecast := predict(origin, len(future))) is not None:
                # Single precision halves the largest array that a big panel needs.
                for step, error in enumerate((future - forecast).astype(np.float32)):
                    errors[step][origin + step] = error
        kept = [
            _from_data(np.stack(list(own.values())), missing[list(own)])
            for own in errors
            if len(own) >= FEWEST_ERRORS
        ]
        if not kept and (record.set_aside & ~record.panel.missing).any():
            # A short panel needs all it has, even the curves that the model set aside.
            return self.fit(replace(record, set_aside=record.panel.missing), horizon)
        if not kept:
            unit = record.panel.labels.step_name
            raise HdftsError(
                f"The bootstrap needs at least {first + FEWEST_ERRORS} {unit}s for this model, and "
                f"more at high ranks; the panel has {n_times}. Give more {unit}s, or ask for no "
                "intervals (level=None, --no-intervals)."
            )
        return _Resampled(kept, horizon, record.gap, self.draws, np.argmin(missing[::-1], axis=0))


def _from_data(errors: np.ndarray, missing: Mask) -> np.ndarray:
    """`errors` (origin, population, age), with those against `missing` curves replaced.

    A population's other errors stand in, or if it has too few, those of the fullest population.
    """
    for population in np.flatnonzero(missing.any(axis=0)):
        is_enough = np.sum(~missing[:, population]) >= FEWEST_ERRORS
        donor = population if is_enough else np.argmin(missing.sum(axis=0))
        gaps, known = np.flatnonzero(missing[:, population]), np.flatnonzero(~missing[:, donor])
        if len(known):
            errors[gaps, population] = errors[np.resize(known, len(gaps)), donor]
    return errors


@dataclass(frozen=True)
class _Resampled(ErrorModel):
    errors: list[np.ndarray]  # for each horizon: (origin, population, age)
    horizon: int
    gap: int
    draws: int
    stale: np.ndarray  # the missing curves (population,) at each one's end

    def sample(self, generator: np.random.Generator) -> Array:
        # One origin for all cells keeps their dependence. Late origins lack the long horizons, so
        # a path moves to earlier ones as it goes, and each horizon still draws from all its errors.
        share = generator.random()
        return self._extended(np.stack([own[int(share * len(own))] for own in self.errors]))

    def bounds(self, level: float, generator: np.random.Generator) -> tuple[Array, Array]:
        # Resampling a cell's errors is resampling their ranks, so one set of draws serves all.
        tails = [50 - level / 2, 50 + level / 2]
        shares = np.percentile(generator.random(self.draws), tails, method="nearest")
        below, above = np.stack(
            [np.sort(errors, axis=0)[(shares * len(errors)).astype(int)] for errors in self.errors],
            axis=1,
        )
        return self._extended(below), self._extended(above)

    def _extended(self, errors: np.ndarray) -> Array:
        stretch = np.sqrt(np.arange(len(errors) + 1, self.gap + self.horizon + 1) / len(errors))
        whole = np.concatenate([errors, stretch[:, None, None] * errors[-1]], dtype=np.float64)
        steps = self.gap + np.arange(1, self.horizon + 1)[:, None, None]
        return whole[self.gap :] * np.sqrt(1 + self.stale[:, None] / steps)
