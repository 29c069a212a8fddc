"""How far populations lie apart, learned from the evidence on all of them (empirical Bayes).

The coefficients of a population's departure are normal with mean m and covariance τᵢ² Σ. So
populations are drawn together only as far as they prove alike, and one that stands apart gets a
large τᵢ and keeps its own shape.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from hdfts.arrays import Array
from hdfts.smoothing.evidence import Evidence
from hdfts.smoothing.splines import RidgePath, eigen, inverse, plus_diagonal, solve, times

# log τᵢ has a Student distribution around the year's value, which is standard normal.
LOG_SCALES = np.arange(-3, 5, 0.25)
SCALE_SPREAD, SCALE_DEGREES = 0.3, 6

SCORING_STEPS, REWEIGHTINGS = 2, 3
VAGUE_MEAN = 0.01  # the precision of an m of which little is known
PRIOR_POPULATIONS = 8  # the first Σ counts for this many exactly known departures
MOST_SHRINKAGE_A_STEP = 0.3


class Spread(NamedTuple):
    """m (K,), a `root` (K, K) of Σ, and the `variances` τᵢ² (population, 1)."""

    mean: Array
    root: Array
    variances: Array


def learn_spread(evidence: Evidence) -> Spread:
    """Estimate m, Σ and τᵢ from `evidence` on each population, starting at m = 0 and Σ = I."""
    size = evidence.right.shape[1]
    mean, root = np.zeros(size), np.eye(size)
    variances = _variances(RidgePath.of(evidence.gram, evidence.right, 0))
    for _ in range(SCORING_STEPS):
        step, turn = scoring_step(evidence, variances)
        mean, root = mean + root @ step, root @ turn
        evidence = evidence.beyond(step).along(turn)
    return Spread(mean, root, _variances(RidgePath.of(evidence.gram, evidence.right, 0)))


def variances_around_mean(evidence: Evidence) -> Array:
    """τᵢ² (population, 1) for Σ = I and an unknown m, which those that stand apart hardly move."""
    strengths, directions = eigen(evidence.gram)
    scores = times(directions.mT, evidence.right)
    size, variances = strengths.shape[1], np.ones((len(strengths), 1))
    stacked = directions.mT.reshape(-1, size)
    for _ in range(REWEIGHTINGS):
        kept = 1 / (1 + variances * strengths)
        gram = stacked.T * (kept * strengths).ravel() @ stacked
        mean = solve(gram + VAGUE_MEAN * np.eye(size), (kept * scores).ravel() @ stacked)
        variances = _variances(RidgePath(strengths, scores - strengths * (mean @ directions)))
    return variances


def _variances(path: RidgePath) -> Array:
    """τᵢ² (population, 1) for m = 0 and Σ = I, at the posterior mean of log τᵢ."""
    likelihood = softmax(path.log_evidence(np.exp(-2 * LOG_SCALES)), axis=1)
    distances = (LOG_SCALES[:, None] - LOG_SCALES) / SCALE_SPREAD
    around_year = softmax(-(SCALE_DEGREES + 1) / 2 * np.log1p(distances**2 / SCALE_DEGREES), axis=1)
    year = softmax(np.log(likelihood @ around_year.T).sum(axis=0) - LOG_SCALES**2 / 2)
    belief = likelihood * (year @ around_year)
    return np.exp(2 * (belief @ LOG_SCALES) / belief.sum(axis=1))[:, None]


def scoring_step(evidence: Evidence, variances: Array) -> tuple[Array, Array]:
    """A damped step of Fisher scoring from m = 0 and Σ = I: the new m, and a root of the new Σ."""
    precision = 1 / variances
    identity, prior = np.eye(evidence.right.shape[1]), precision[..., None]
    left_to_prior = prior * inverse(plus_diagonal(evidence.gram, precision))
    learnt, pull = identity - left_to_prior, times(left_to_prior, evidence.right)
    typical = np.exp(np.log(precision).mean())
    mean = solve(np.sum(prior * learnt, axis=0) + typical * identity, pull.sum(axis=0))
    pull = (pull - precision * (learnt @ mean)) / np.sqrt(precision)

    # The information about Σ is nearly diagonal on the axes of what the data can tell.
    _, axes = np.linalg.eigh(learnt.sum(axis=0))
    shares = np.sum((learnt @ axes) * axes, axis=1)
    score = axes.T @ (pull.T @ pull - learnt.sum(axis=0)) @ axes
    sizes, turn = np.linalg.eigh(identity + score / (shares.T @ shares + PRIOR_POPULATIONS))
    return mean, axes @ turn * np.sqrt(np.maximum(sizes, MOST_SHRINKAGE_A_STEP))
