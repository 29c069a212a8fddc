"""The age at which the command closes raw data when it is not told one."""

from __future__ import annotations

import numpy as np

from hdfts.panel import FunctionalPanel

OLDEST, YOUNGEST, STEP = 100, 80, 5
FEWEST_DEATHS = 5
SHARE_OF_CURVES = 0.9
# A grid that runs past this is not one of human ages.
OLDEST_HUMAN_AGE = 130
# A population that has anyone at this age may have no rates above it for want of people alone.
NEARLY_OLDEST = 95


def last_age_with_data(panel: FunctionalPanel) -> float | None:
    """The age after which an office gives no rates at all, as CDC WONDER does from 85; or None.

    To pool such ages would let the last closed group pass for an open one.
    """
    is_known = ~np.isnan(panel.values)
    if panel.exposure is not None:
        is_known |= panel.exposure.values >= 0
    ages = panel.labels.age[is_known.any(axis=(0, 1))]
    is_short = len(ages) and ages[-1] < min(panel.labels.age[-1], NEARLY_OLDEST)
    return ages[-1] if is_short and panel.devices.closing_ages else None


def closing_age(panel: FunctionalPanel, first_years: int | None = None) -> float | None:
    """The oldest of 100, 95, ..., 80 whose open group is well filled in nine curves of ten.

    Well filled means five deaths or more; without exposures, a rate above zero at that age.
    Both sexes close at the age that suits the thinner. None means that there is nothing to pool.
    `first_years` limits the judgement to that many years from the start of each population.
    """
    ages = panel.labels.age
    if not panel.devices.closing_ages or not YOUNGEST < ages[-1] <= OLDEST_HUMAN_AGE:
        return None
    candidates = [
        age
        for age in ages[:0:-1]
        if YOUNGEST <= age <= OLDEST and (age % STEP == 0 or age == ages[-1])
    ]
    if not candidates:
        return None
    is_judged = ~panel.missing
    if first_years is not None:
        is_judged &= np.cumsum(is_judged, axis=0) <= first_years
    if not is_judged.any():
        return None
    panel = panel.window(0, int(np.flatnonzero(is_judged.any(axis=1))[-1]) + 1)
    rates = np.nan_to_num(panel.to_scale("rate").values)
    if panel.exposure is None:
        filled = rates > 0
    else:
        deaths = rates * np.nan_to_num(panel.exposure.values)
        # Deaths come back from rates, so five can be a hair under five.
        filled = np.cumsum(deaths[..., ::-1], axis=-1)[..., ::-1] >= FEWEST_DEATHS - 1e-6
    # A curve with no data at all says nothing about where data run thin.
    has_data = (rates > 0).any(axis=-1) & is_judged[: len(rates)]
    by_sex = [filled[:, own][has_data[:, own]] for own in panel.by_sex().values()]
    if not has_data.any():
        return None
    least = np.min([own.mean(axis=0) for own in by_sex if len(own)], axis=0)
    shares = dict(zip(ages, least, strict=True))
    age = next((age for age in candidates if shares[age] >= SHARE_OF_CURVES), candidates[-1])
    return None if age == ages[-1] else age
