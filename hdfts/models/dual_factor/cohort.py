"""Cohort effects: changes that move up the ages with the people who show them."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.dynamics.rules import MEMORY, discounted
from hdfts.smoothing.age_kernel import local_average

# Before adulthood a cohort's luck says little about its later life; the oldest ages are noisy.
INFORMATIVE_AGES = (25, 85)
# Changes shared by ages this many years apart belong to the period, not to a cohort.
PERIOD_WIDTH = 10.0
MEMORY_RATE = 0.15
SCORED_HORIZON = 5
STRONGEST = 1.2


def ageing(ages: Array, step: float) -> Array:
    """S (age, age) such that `curve @ S` moves a curve `step` years up the ages."""
    position = np.interp(ages - step, ages, np.arange(len(ages)), left=-2)
    return np.maximum(1 - np.abs(np.arange(len(ages))[:, None] - position), 0)


def cohort_changes(common: Array, ages: Array, step: float) -> Array:
    """The extra change a step (age,) of the cohorts now at each age, from log rates (time, age).

    It is each cohort's recent change beyond that of its ages and its years. That is scaled by how
    well it foretold the next five steps within these data, so it vanishes where there is none.
    """
    changes = np.diff(common[-MEMORY:], axis=0)
    changes -= discounted(len(changes), 0.03) @ changes
    changes -= changes @ local_average(ages, PERIOD_WIDTH)
    informative = (ages >= INFORMATIVE_AGES[0]) & (ages < INFORMATIVE_AGES[1])
    older = ageing(ages, step)
    remembered = np.empty_like(changes)
    state = np.zeros(len(ages))
    for time, change in enumerate(changes * informative):
        state = (1 - MEMORY_RATE) * state @ older + MEMORY_RATE * change
        remembered[time] = state

    origins = len(changes) - SCORED_HORIZON
    if origins < SCORED_HORIZON:
        return np.zeros(len(ages))
    foretold = cohort_path(remembered[:origins], older, SCORED_HORIZON)[-1] * informative
    totals = np.cumsum(changes, axis=0)
    happened = totals[SCORED_HORIZON:] - totals[:origins]
    strength = np.sum(foretold * happened) / (np.sum(foretold**2) + 1e-12)
    return np.clip(strength, 0, STRONGEST) * state


def cohort_path(changes: Array, older: Array, horizon: int) -> Array:
    """What `changes` (..., age) add up to at each age as the cohorts age: (horizon, ..., age)."""
    path = np.empty((horizon, *changes.shape))
    for step in range(horizon):
        path[step] = changes = changes @ older
    return np.cumsum(path, axis=0)
