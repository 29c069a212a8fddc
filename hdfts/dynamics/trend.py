"""Trends, one series at a time: a random walk with drift, and a damped local trend."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.dynamics.base import Dynamics, FittedDynamics
from hdfts.dynamics.rules import MEMORY, Rule, rule_weights, weigh_rules

# How far one series' errors move the weights: a rule with 10% less error gains about a third.
EVIDENCE = 3.0

# Rules with their prior weights. Those with little weight win only on clear evidence.
REVERTING = {
    Rule(level, reversion=reversion): 0.05 for level in (0.5, 1) for reversion in (0, 0.6, 0.9)
}
LASTING = {
    **{
        Rule(level, slope, recent, lasting=0.8, damping=0.94): 1.0
        for level in (0.4, 0.7, 1)
        for slope in (0.07, 0.15)
        for recent in (0.4, 0.7, 1)
    },
    **{Rule(level, 0, recent=1, lasting=1): 0.5 for level in (0.2, 0.5, 1)},
    **REVERTING,
}
BOUNDED = {
    **{
        Rule(level, 0.07, recent, damping=0.9): 1.0
        for level in (0.5, 1)
        for recent in (0, 0.3, 0.6, 0.9)
    },
    Rule(1, 0.07, recent=1, damping=0.97): 0.2,
    **REVERTING,
}
# Where no trend is assumed, these together have about as much prior weight as the trends.
LEVEL = {
    Rule(level, reversion=reversion): 2.0 for level in (0.1, 0.3, 1) for reversion in (0.6, 0.9, 1)
}


@dataclass(frozen=True, kw_only=True)
class Drift(Dynamics):
    """The last value plus h times the mean change, (x_T − x₁) / (T − 1)."""

    def fit(self, series: Array) -> FittedDrift:
        return FittedDrift(np.asarray((series[-1] - series[0]) / (len(series) - 1)))


@dataclass(frozen=True, eq=False)
class FittedDrift(FittedDynamics):
    """Each series' mean change a step."""

    drift: Array

    def forecast(self, history: Array, horizon: int) -> Array:
        return history[-1] + np.multiply.outer(np.arange(1, horizon + 1), self.drift)

    def describe(self) -> str:
        return "random walk with drift"


@dataclass(frozen=True, kw_only=True)
class DampedTrend(Dynamics):
    """A local level and slope, with the slope fading toward most of the long-run drift.

    The forecast averages exponential-smoothing rules (`hdfts.dynamics.rules.Rule`), weighted by
    their errors 1 to 10 steps ahead within the training years. All series share the weights, so
    rotating the factors changes nothing. A straight line is continued exactly, and series that
    keep returning to their mean are forecast to do so. If `bounded`, the slope fades to zero.
    Without `assume_trend`, a trend has to earn its weight against rules that have none.
    """

    bounded: bool = False
    assume_trend: bool = True

    def fit(self, series: Array) -> FittedDampedTrend:
        prior = (BOUNDED if self.bounded else LASTING) | ({} if self.assume_trend else LEVEL)
        flat = series[-MEMORY:].reshape(min(len(series), MEMORY), -1)
        flat = flat - flat.mean(axis=0)
        gram = flat @ flat.T
        # Series that move together, as under one trend, are one piece of evidence.
        independent = np.trace(gram) ** 2 / np.sum(gram**2) if np.sum(gram**2) > 0 else 1
        weights = weigh_rules(
            tuple(prior), np.array(list(prior.values())), gram, EVIDENCE * independent
        )
        return FittedDampedTrend(np.array(list(prior), dtype=np.float64), weights)


@dataclass(frozen=True, kw_only=True)
class UsualTrend(DampedTrend):
    """The default dynamics of `fdfm`, which adapts them to the kind of curves.

    For mortality they are as given. Other curves may well have no trend, and their populations
    may part for good, so they get `DampedTrend(assume_trend=False)`.
    """


@dataclass(frozen=True, eq=False)
class FittedDampedTrend(FittedDynamics):
    """`rules` (rule, field of `Rule`) and their `weights` (rule,)."""

    rules: Array
    weights: Array

    def forecast(self, history: Array, horizon: int) -> Array:
        history = history[-MEMORY:]
        by_time = np.tensordot(self.weights, rule_weights(self.rules, len(history), horizon), 1)
        return np.tensordot(by_time, history, 1)

    def describe(self) -> str:
        mean = Rule(*(self.weights @ self.rules))
        if mean.reversion < 0.95:
            return f"returning to the mean by {1 - mean.reversion:.0%} a step"
        end = f"{mean.lasting:.0%} of the long-run drift" if mean.lasting else "zero"
        return f"damped trend, from {mean.recent:.0%} of the recent slope to {end}"
