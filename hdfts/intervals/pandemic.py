"""What is not yet known of a pandemic: how much of it stays, and how fast the rest fades."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.dynamics.shocks import PANDEMIC_YEARS
from hdfts.intervals.base import TrackRecord
from hdfts.intervals.mixture import Part
from hdfts.intervals.sexes import Sexes
from hdfts.panel import FunctionalPanel
from hdfts.smoothing.age_kernel import smooth_along_grid

AGE_SHARE = 0.08
# Standard deviations, as shares of the departure: of what stays, and of what is left a year on.
LASTING = 0.25
FADING = 0.5


def pandemic_times(panel: FunctionalPanel) -> Mask:
    """Marks (time,) the pandemic's years, in curves of a kind that it touched."""
    return np.isin(panel.labels.years, PANDEMIC_YEARS) & panel.devices.pandemic


def aftermath(record: TrackRecord, usual: Array, sexes: Sexes, horizon: int) -> list[Part]:
    """The error that a pandemic in the data adds. It halves with each year of data since.

    Its size is the departure from the last forecast before the pandemic, beyond the `usual`
    variance (population, age) of such a forecast. Half of that is a population's own and half
    its sex's, since those that were spared at first were often struck later.
    """
    panel = record.panel
    times = np.flatnonzero(pandemic_times(panel) & ~panel.missing.all(axis=1))
    if not len(times) or times[0] < record.first_origin:
        return []
    first = int(np.argmax(pandemic_times(panel)))
    before = record.refit(first, times[-1] + 1 - first)
    if before is None:
        return []
    known = ~panel.missing[times]
    departure = smooth_along_grid(panel.values[times] - before[times - first], AGE_SHARE)
    departure *= known[..., None]
    own = np.sum(departure**2, axis=0) / np.maximum(known.sum(axis=0), 1)[:, None]
    own = np.maximum(own - usual, 0)
    variance = (own + sexes.mean(own, known.any(axis=0))[sexes.codes]) / 2
    since = panel.shape[0] - 1 - times[-1]
    steps = np.arange(1, horizon + 1)
    loadings = FADING**since * np.column_stack([np.full(horizon, LASTING), FADING**steps])
    return [Part(variance, loadings, departure)]
