"""A model's out-of-sample errors within its training times."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array, Mask
from hdfts.dynamics.bridging import trailing_years
from hdfts.dynamics.shocks import LONGEST_SHOCK, find_shocks
from hdfts.errors import HdftsError, HdftsWarning
from hdfts.intervals.base import TrackRecord
from hdfts.intervals.pandemic import pandemic_times
from hdfts.intervals.sexes import Sexes
from hdfts.threads import in_parallel

# Errors are gathered this far ahead whatever horizon is asked for, so that it changes no band.
REACH = 12
EVERY_ORIGIN = 6
ORIGIN_DISCOUNT = 0.95
TIMES_A_STRIDE = 64
# A change of this many times a population's usual one is a break in its series.
BREAK_DEVIATIONS = 10


def stride_for(n_times: int) -> int:
    """The factor by which a long series stretches the spacing and reach of its origins.

    It is 1 up to 127 times, and doubles with the length. So the number of refits never grows.
    """
    return 1 << max((n_times // TIMES_A_STRIDE).bit_length() - 1, 0)


def reach_for(n_times: int) -> int:
    """How many steps ahead the errors of a series of this length are gathered."""
    return REACH * stride_for(n_times)


@dataclass(frozen=True)
class Origin:
    """The errors (horizon, population, age) of the forecast from the first `at` times.

    They are zero where `known` (horizon, population) is false.
    """

    at: int
    errors: NDArray[np.float32]
    known: Mask


@dataclass(frozen=True)
class PastErrors:
    """Errors from several `origins`, against the `calm` (time, population) curves alone."""

    origins: list[Origin]
    calm: Mask
    sexes: Sexes
    stride: int

    @classmethod
    def gather(cls, record: TrackRecord, span: int) -> PastErrors:
        """Refit at the last six origins, and at every second one up to `span` strides back."""
        panel = record.panel
        recorded = ~panel.missing
        present = recorded & ~record.set_aside
        pandemic = pandemic_times(panel)
        ordinary = present & ~pandemic[:, None]
        # A past disaster must not widen the bands for good. But a short panel needs all it has,
        # and at last even the curves that the model set aside.
        ordinary &= ~find_shocks(panel.values, np.asarray(~ordinary.any(axis=1)))
        for calm in (ordinary, present, recorded):
            n_times = len(calm) - trailing_years(~calm)
            stride = stride_for(n_times)
            # Even origins, rather than every second one back, are shared by a backtest's windows.
            chosen = [
                at
                for at in range(max(n_times - span * stride, record.first_origin), n_times)
                if (at % (2 * stride) == 0 or at >= n_times - EVERY_ORIGIN)
                and (calm is not ordinary or not pandemic[at - 1])
            ]
            origins = _tried(record, chosen, calm[:n_times], reach_for(n_times))
            if len(origins) >= 2:
                return cls(origins, calm, Sexes.of(panel), stride)
        unit = panel.labels.step_name
        raise HdftsError(
            f"Intervals need at least {record.first_origin + 2} {unit}s, so that the model can be "
            f"tried on two of them, and more at high ranks; the panel has "
            f"{recorded.any(axis=1).sum()}. Give more {unit}s, or ask for no intervals "
            "(level=None, --no-intervals)."
        )

    @property
    def reach(self) -> int:
        """The longest horizon on hand."""
        return max(len(origin.errors) for origin in self.origins)

    @cached_property
    def precision(self) -> Array:
        """Weights (population,) for the common error. Noisy populations count less, so that
        their noise is not charged to quiet ones."""
        errors, known = self.first()
        squares, counts = np.mean(errors**2, axis=2, dtype=np.float64).sum(0), known.sum(axis=0)
        noise = squares / np.maximum(counts, 1)
        return (counts > 0) / (noise + 0.1 * np.median(noise[counts > 0]) + 1e-100)

    def split(self, errors: np.ndarray, known: Mask) -> tuple[Array, Array]:
        """Errors (row, population, age) as each sex's common one (row, sex, age), and the rest."""
        common = self.sexes.mean(errors, known * self.precision)
        return common, (errors - common[:, self.sexes.codes]) * known[..., None]

    def first(self) -> tuple[np.ndarray, Mask]:
        """Each origin's nearest errors (origin, population, age), and which are known."""
        rows = [(one, int(np.argmax(one.known.any(axis=1)))) for one in self.origins]
        return (
            np.stack([one.errors[step] for one, step in rows]),
            np.stack([one.known[step] for one, step in rows]),
        )

    def mean_squares(self) -> tuple[Array, Array, Array, Array]:
        """Common (horizon, sex, age) and own (horizon, population, age) mean squared errors.

        The weights behind them follow, as (horizon, sex) and (horizon, population). A recent
        error weighs about one, and older ones less.
        """
        _, n_populations, n_ages = self.origins[0].errors.shape
        common = np.zeros((self.reach, self.sexes.count, n_ages))
        own = np.zeros((self.reach, n_populations, n_ages))
        common_weights, own_weights = np.zeros(common.shape[:2]), np.zeros(own.shape[:2])
        end = max(origin.at + len(origin.errors) for origin in self.origins)
        for origin in self.origins:
            steps = len(origin.errors)
            age = (end - origin.at - np.arange(1, steps + 1)) / self.stride
            weight = origin.known * ORIGIN_DISCOUNT ** age[:, None]
            shared = (weight[:, None] * self.sexes.members).max(axis=2)
            common_error, own_error = self.split(origin.errors, origin.known)
            common[:steps] += shared[..., None] * common_error**2
            own[:steps] += weight[..., None] * own_error**2
            common_weights[:steps] += shared
            own_weights[:steps] += weight
        common /= np.maximum(common_weights, 1e-100)[..., None]
        own /= np.maximum(own_weights, 1e-100)[..., None]
        return common, own, common_weights, own_weights


def _tried(record: TrackRecord, chosen: list[int], calm: Mask, reach: int) -> list[Origin]:
    values, has_begun = record.panel.values, np.logical_or.accumulate(~record.panel.missing)
    breaks = np.cumsum(_breaks(values, record.panel.missing), axis=0)

    def attempt(at: int) -> Origin | None:
        known = calm[at : at + reach] & has_begun[at - 1]
        # Until a few times have passed, a model cannot tell a break from a shock.
        known &= breaks[at : at + len(known)] == breaks[max(at - 1 - LONGEST_SHOCK, 0)]
        if not known.any() or (forecast := record.refit(at, len(known))) is None:
            return None
        errors = (values[at : at + len(known)] - forecast) * known[..., None]
        return Origin(at, errors.astype(np.float32), known)

    if not record.is_thread_safe:
        return list(filter(None, map(attempt, chosen)))
    # Warning filters belong to the process, so they are set and put back around all the threads.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HdftsWarning)
        return list(filter(None, in_parallel(attempt, chosen, values.size)))


def _breaks(values: Array, missing: Mask) -> Mask:
    """Marks (time, population) where one population leaps, as when its borders move."""
    sizes = np.zeros(missing.shape)
    for time in range(1, len(values)):
        change = values[time] - values[time - 1]
        sizes[time] = np.mean((change - np.median(change, axis=0)) ** 2, axis=1)
    usual = np.ma.median(np.ma.array(sizes[1:], mask=missing[1:] | missing[:-1]), axis=0)
    usual = np.maximum(usual.filled(np.inf), np.median(sizes[1:]))
    return (sizes > BREAK_DEVIATIONS**2 * usual) & (usual > 0)
