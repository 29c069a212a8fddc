"""Exponential-smoothing rules for short series, and their weighting by past errors.

Every rule is linear in the series, so its squared errors from all past origins and horizons are a
quadratic form. One Gram matrix then scores hundreds of rules on thousands of series.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hdfts.arrays import Array

# Rules look this many steps back, and are scored this far ahead from this many origins.
MEMORY = 60
SCORED_HORIZON = 10
SCORED_ORIGINS = 30
ORIGIN_DISCOUNT = 0.95


class Rule(NamedTuple):
    """x̂(T + h) = m + reversion^h (l − m) + Σⱼ [damping^j recent b + (1 − damping^j) lasting d].

    The sum runs over j = 0 to h − 1. m is the series' mean and d its mean change. b is its recent
    change, an exponentially weighted mean with the rate `slope_rate`. The level l is such a mean,
    with the rate `level_rate`, of the values, each moved up to date along the slope.
    """

    level_rate: float
    slope_rate: float = 0.1
    recent: float = 0.0
    lasting: float = 0.0
    damping: float = 0.0
    reversion: float = 1.0


def discounted(count: int, rate: float | Array) -> Array:
    """Weights (..., count) that sum to one and fall by the share `rate` with each step back."""
    weights = (1 - np.asarray(rate))[..., None] ** np.arange(count)[::-1]
    return weights / weights.sum(axis=-1, keepdims=True)


def rule_weights(rules: Array, n_times: int, horizon: int) -> Array:
    """The weights (rule, horizon, time) that each row of `rules` puts on a series' values."""
    level_rate, slope_rate, *rest = rules.T
    recent, lasting, damping, reversion = (column[:, None, None] for column in rest)
    differences = np.diff(np.eye(n_times), axis=0)
    slope = recent * (discounted(n_times - 1, slope_rate) @ differences)[:, None]
    drift = lasting * differences.mean(axis=0)
    level = discounted(n_times, level_rate)[:, None]
    level = level + (level @ np.arange(n_times)[::-1, None]) * slope
    steps = np.arange(1, horizon + 1)[:, None]
    fading = np.cumsum(damping ** (steps - 1), axis=1)
    mean = 1 / n_times
    return mean + reversion**steps * (level - mean) + fading * slope + (steps - fading) * drift


def weigh_rules(rules: tuple[Rule, ...], prior: Array, grams: Array, evidence: float) -> Array:
    """Weights (..., rule) ∝ prior × (mean squared past error)^−evidence.

    `grams` (..., time, time) are Σ xx' over centred series that are to share their weights. A rule
    that has made no error takes all the weight; otherwise the weights move smoothly with the data.
    """
    n_times = grams.shape[-1]
    forms = _error_forms(rules, n_times)
    errors = grams.reshape(*grams.shape[:-2], -1) @ forms.T
    floor = 1e-12 * np.einsum("...tt->...", grams)[..., None] + 1e-300
    scores = np.log(prior) - evidence * np.log(np.maximum(errors, floor))
    weights = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


@lru_cache(maxsize=256)
def _scored_weights(rules: tuple[Rule, ...], origin: int) -> Array:
    """Kept, since the refits behind intervals score the same origins."""
    return rule_weights(np.array(rules), origin, SCORED_HORIZON)


@lru_cache(maxsize=256)
def _error_forms(rules: tuple[Rule, ...], n_times: int) -> Array:
    """Each rule's flattened Ω, for which x'Ωx sums its squared errors on the series x."""
    origins = range(max(n_times - SCORED_ORIGINS, min(8, n_times // 2), 2), n_times)
    operators = [np.zeros((len(rules), 1, n_times))]
    for origin in origins:
        horizon = min(SCORED_HORIZON, n_times - origin)
        operator = np.zeros((len(rules), horizon, n_times))
        operator[..., :origin] = _scored_weights(rules, origin)[:, :horizon]
        operator[..., origin : origin + horizon] -= np.eye(horizon)
        operators.append(operator * ORIGIN_DISCOUNT ** ((n_times - origin) / 2))
    stacked = np.concatenate(operators, axis=1)
    return (stacked.mT @ stacked).reshape(len(rules), -1)
