"""Intervals from a model's own out-of-sample errors within its training times."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.errors import check_integer
from hdfts.intervals.base import ErrorModel, Intervals, TrackRecord
from hdfts.intervals.mixture import Mixture, Part, Tails
from hdfts.intervals.observed import latest_exposure
from hdfts.intervals.pandemic import aftermath
from hdfts.intervals.past_errors import PastErrors
from hdfts.intervals.suppressed import GUESS_DEVIATION, guessed_share
from hdfts.intervals.unseen import unseen_variance
from hdfts.intervals.variance import Variance, common_variance, own_variance

# With fewer origins than this, the common growing variance rises in proportion.
ENOUGH_ORIGINS = 10
# The common errors come from one short history, whose trend has had little chance to change. So
# its age pattern may shift, with this share of the growing variance, or less in a long series.
SHIFT_SIZE = 0.5
SHIFT_HALF_WAVES = (3, 4, 5)
# Few past errors reach beyond this many strides, so from there its pace may break too. That is a
# walk of all ages and populations together, with this multiple of the mean growing variance.
BREAK_AFTER = 10
BREAK_SIZE = 3.2
# Errors of a guessed curve are broad.
GUESS_HALF_WAVES = (1, 2, 3)
MOST_POOLED_CELLS = 4_000_000


@dataclass(frozen=True, kw_only=True)
class Calibrated(Intervals):
    """Refit the model at origins up to `span` steps back, and learn from how it then did.

    Errors are split into a part common to each sex and each population's own. The variance of
    each is noise plus a term that grows with the horizon, which carries it past the horizons on
    hand. It is smoothed over age, and scaled by each population's noise and size. Added to it are
    changes of the trend, and what is not known of the present: missing curves, the truth
    behind smoothed rates and suppressed counts, and a recent pandemic. The errors, standardised
    and pooled, give the quantile for any level. Bands are symmetric in logs. A series of 128 times
    or more stretches the span in proportion.
    """

    span: int = 24

    def __post_init__(self) -> None:
        check_integer("span", self.span, 3)

    def fit(self, record: TrackRecord, horizon: int) -> ErrorModel:
        past = PastErrors.gather(record, self.span)
        # Curves that errors had to be taken from are no gap for the forecast to reach over too.
        record = replace(record, set_aside=record.set_aside & ~past.calm)
        common_squares, own_squares, common_weights, own_weights = past.mean_squares()
        exposure = record.panel.exposure
        size = None if exposure is None else np.log1p(latest_exposure(exposure.values).sum(axis=1))
        own = own_variance(own_squares, own_weights, past.stride, past.sexes.members, size)
        common = common_variance(common_squares, common_weights, past.stride)
        common = replace(
            common,
            passing=common.passing[past.sexes.codes],
            growing=common.growing[past.sexes.codes],
        )
        tails = _tails(past, common, own)
        scarcity = max(ENOUGH_ORIGINS / len(past.origins), 1)
        common = replace(common, growing=scarcity * common.growing)
        return Mixture(_parts(record, past, common, own, self.span, horizon), tails)


def _parts(
    record: TrackRecord, past: PastErrors, common: Variance, own: Variance, span: int, horizon: int
) -> Iterator[Part]:
    """The sources of error, given both variances by (population, age)."""
    sexes, gap, at_once = past.sexes, record.gap, np.ones((horizon, 1))
    stale, share = _gaps(record, span * past.stride)
    # Where curves are missing, less is known of a population's level and of its trend.
    sparse = 1 / np.sqrt(share)[:, None]
    own = replace(own, passing=sparse * own.passing, growing=sparse * own.growing)
    # The others tell how a stale population has moved, unless all of its sex are stale.
    all_stale = np.array([stale[members].min() for members in sexes.members])[sexes.codes]
    common_near, own_near = past.split(*past.first())
    common_far, own_far = past.split(*_lasting(past, common))
    for variance, steps, near, far in (
        (common, all_stale, common_near[:, sexes.codes], common_far[:, sexes.codes]),
        (own, stale, own_near, own_far),
    ):
        course, growing = variance.course, variance.growing
        yield Part(variance.passing, course.passing_loadings(gap + horizon)[gap:], near)
        yield Part(growing, course.growing_loadings(gap + horizon)[gap:], far)
        if steps.any():
            yield Part(growing * course.growth(steps)[:, None], at_once, far)

    guessed = guessed_share(record.panel, past.calm, sexes)
    yield from _changes_of_trend(common, 1 - guessed, past.stride, gap, horizon)
    if guessed.any():
        yield Part(GUESS_DEVIATION**2 * guessed, at_once, _waves(GUESS_HALF_WAVES, guessed.shape))
    unseen = unseen_variance(record.panel, past.calm, sexes)
    if unseen.any():
        yield Part(sparse * unseen, at_once, own_near)
    yield from aftermath(record, _total(common, own, 2)[-1], sexes, horizon)


def _changes_of_trend(
    common: Variance, seen: Array, stride: int, gap: int, horizon: int
) -> Iterator[Part]:
    """A shift in the trend's age pattern, and a late break in its pace, as the `seen` ages show."""
    shape, reach = common.growing.shape, gap + horizon
    yield Part(
        SHIFT_SIZE / stride * common.growing,
        common.course.growing_loadings(reach)[gap:],
        _waves(SHIFT_HALF_WAVES, shape),
    )
    usual = np.average(common.growing, axis=1, weights=seen, keepdims=True)
    yield Part(
        np.broadcast_to(BREAK_SIZE * usual, shape),
        np.tri(reach)[gap:] * (np.arange(reach) >= BREAK_AFTER * stride),
        np.ones((1, *shape)),
    )


def _waves(half_waves: tuple[int, ...], shape: tuple[int, ...]) -> Array:
    """Cosines and sines over age (field, population, age), alike in all populations."""
    angles = np.pi * np.outer(half_waves, np.linspace(0, 1, shape[1]))
    waves = np.concatenate([np.cos(angles), np.sin(angles)])[:, None]
    return np.broadcast_to(waves, (len(waves), *shape))


def _gaps(record: TrackRecord, span: int) -> tuple[np.ndarray, Array]:
    """For each population: the missing curves at its end, and the share of recent ones it has.

    Times that all populations lack at the end are in `record.gap`, and do not count here.
    """
    missing = record.panel.missing[: len(record.set_aside) - record.gap]
    stale = np.argmin(missing[::-1], axis=0)
    recent = missing[-span:]
    return stale, np.maximum(np.sum(~recent, axis=0), 1) / len(recent)


def _lasting(past: PastErrors, variance: Variance) -> tuple[Array, Mask]:
    """Each origin's errors summed over horizons, which keeps what lasts and loses most noise."""
    sums = [
        one.errors.sum(axis=0) / np.sqrt(variance.course.growth(np.array(len(one.errors))))
        for one in past.origins
    ]
    return np.stack(sums), np.stack([one.known.any(axis=0) for one in past.origins])


def _total(common: Variance, own: Variance, horizon: int) -> Array:
    """The variance (horizon, population, age) that past errors had."""
    steps = np.arange(1, horizon + 1)
    courses = [(one.course.passing(horizon), one.course.growth(steps)) for one in (common, own)]
    sizes = np.array([(one.passing, one.growing) for one in (common, own)])
    return np.tensordot(np.moveaxis(np.array(courses), 2, 0), sizes, 2)


def _tails(past: PastErrors, common: Variance, own: Variance) -> Tails:
    inverse = (1 / np.sqrt(np.maximum(_total(common, own, past.reach), 1e-60))).astype(np.float32)
    sizes = ((np.abs(one.errors) * inverse[: len(one.errors)])[one.known] for one in past.origins)
    return Tails.of(sizes, sum(one.errors.size for one in past.origins) // MOST_POOLED_CELLS | 1)
