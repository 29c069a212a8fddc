"""What suppressed counts leave unknown. Past errors cannot show it, as they never saw the truth."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.intervals.sexes import Sexes
from hdfts.panel import FunctionalPanel
from hdfts.smoothing.age_kernel import smooth_along_grid
from hdfts.smoothing.counts import Counts

# How far true log rates lie from the standard shape, on which hidden ages rest.
GUESS_DEVIATION = 0.4
RECENT_YEARS = 5
AGE_SHARE = 0.03


def guessed_share(panel: FunctionalPanel, calm: Mask, sexes: Sexes) -> Array:
    """From 0 to 1 (population, age): how far hidden counts leave a sex's curve to the prior.

    A prior variance σ² and information I leave the share 1 / (1 + σ²I). This is that share with
    the sex's recent counts as given, less the share if all were shown.
    """
    if panel.suppressed is None or panel.exposure is None or panel.scale == "identity":
        return np.zeros(panel.shape[1:])
    times = np.flatnonzero(calm.any(axis=1))[-RECENT_YEARS:]
    curves, raw = panel.values[times], panel.raw_rates[times]
    exposure = np.nan_to_num(panel.exposure.values[times])
    shown = np.where(np.isfinite(raw), exposure, 0)
    counts = Counts(np.nan_to_num(raw) * shown, shown)
    counts = counts.with_hidden(exposure, panel.suppressed.values[times])

    def left(at_risk: Array) -> Array:
        information = sexes.members @ np.sum(at_risk * np.exp(curves), axis=0)
        return 1 / (1 + GUESS_DEVIATION**2 * information)

    shares = left(counts.as_seen_near(curves)[1]) - left(counts.exposure)
    return smooth_along_grid(np.maximum(shares, 0), AGE_SHARE)[sexes.codes]
