"""Poisson smoothing in which the populations of one year lend each other strength.

A log curve is the year's pooled curve plus a spline departure. The departures' coefficients are
normal with mean m and covariance τᵢ² Σ. All three are estimated from that year's populations
(empirical Bayes), so populations are drawn together only as far as they prove alike, and one that
stands apart gets a large τᵢ and keeps its own shape.
"""

from __future__ import annotations

import numpy as np
from scipy.special import softmax

from hdfts.arrays import Array
from hdfts.smoothing.likelihood import (
    first_guess,
    linearised,
    posterior_mode,
    prior_basis,
    within_reason,
)
from hdfts.smoothing.monotone import non_decreasing
from hdfts.smoothing.poisson import fit_poisson
from hdfts.smoothing.splines import RidgePath, plus_diagonal, solve, times

BASIS_SIZE = 24

# Σ before any data: standard deviations, in log rates, of a departure's parts.
JUMP, LEVEL, SLOPE, BEND = 0.03, 0.12, 0.06, 0.05

# log τᵢ has a Student distribution around the year's value, which is standard normal.
LOG_SCALES = np.arange(-3, 5, 0.25)
SCALE_SPREAD, SCALE_DEGREES = 0.3, 6

SCORING_STEPS = 2
PRIOR_POPULATIONS = 8  # the first Σ counts for this many exactly known departures
MOST_SHRINKAGE_A_STEP = 0.3


def fit_pooled(deaths: Array, exposure: Array, ages: Array, rising_from: int | None) -> Array:
    """Log rates (time, population, J). A curve with no exposure gets its year's typical curve."""
    pooled = fit_poisson(deaths.sum(axis=1), _at_one_level(deaths, exposure), ages, rising_from)
    basis = prior_basis(ages, BASIS_SIZE)
    basis = basis * np.concatenate([[JUMP, LEVEL, SLOPE], np.full(basis.shape[1] - 3, BEND)])
    curves = np.repeat(pooled[:, None], deaths.shape[1], axis=1)
    for year in np.flatnonzero(exposure.any(axis=2).sum(axis=1) > 1):
        curves[year] = _fit_year(deaths[year], exposure[year], pooled[year], basis, rising_from)
    return within_reason(curves, deaths, exposure, axis=(1, 2))


def _at_one_level(deaths: Array, exposure: Array) -> Array:
    """Pooled exposure (time, J), with each population's scaled by its level of mortality.

    Otherwise the pooled curve would step wherever one population's cells are missing.
    """
    scaled = exposure
    for _ in range(3):
        total = scaled.sum(axis=1)
        crude = np.divide(deaths.sum(axis=1), total, out=np.zeros_like(total), where=total > 0)
        levels = (deaths.sum(axis=2) + 10) / (times(exposure, crude) + 10)
        scaled = exposure * levels[..., None]
    return scaled.sum(axis=1)


def _fit_year(
    deaths: Array, exposure: Array, pooled: Array, basis: Array, rising_from: int | None
) -> Array:
    expected = exposure * np.exp(pooled)
    start = first_guess(deaths, expected, basis, np.ones(basis.shape[1]))
    gram, right = linearised(deaths, expected, start @ basis.T, basis)

    # Coefficients are kept in coordinates where m is zero and Σ is the identity.
    centre, precision = pooled, _precisions(gram, right)
    for _ in range(SCORING_STEPS):
        mean, root = _scoring_step(gram, right, precision)
        centre, basis = centre + basis @ mean, basis @ root
        gram, right = root.T @ gram @ root, (right - gram @ mean) @ root
        start = (start - mean) @ np.linalg.inv(root).T
    precision = _precisions(gram, right) * np.ones(basis.shape[1])

    departures, hessians = posterior_mode(
        deaths, exposure * np.exp(centre), basis, precision, start
    )
    return non_decreasing(centre + departures @ basis.T, basis, hessians, rising_from)


def _precisions(gram: Array, right: Array) -> Array:
    """1 / τᵢ² (population, 1), at the posterior mean of log τᵢ."""
    evidence = softmax(RidgePath.of(gram, right, 0).log_evidence(np.exp(-2 * LOG_SCALES)), axis=1)
    distances = (LOG_SCALES[:, None] - LOG_SCALES) / SCALE_SPREAD
    around_year = softmax(-(SCALE_DEGREES + 1) / 2 * np.log1p(distances**2 / SCALE_DEGREES), axis=1)
    year = softmax(np.log(evidence @ around_year.T).sum(axis=0) - LOG_SCALES**2 / 2)
    belief = evidence * (year @ around_year)
    return np.exp(-2 * (belief @ LOG_SCALES) / belief.sum(axis=1))[:, None]


def _scoring_step(gram: Array, right: Array, precision: Array) -> tuple[Array, Array]:
    """A damped step of Fisher scoring from m = 0 and Σ = I: the new m, and a root of the new Σ."""
    identity, prior = np.eye(gram.shape[-1]), precision[..., None]
    left_to_prior = prior * np.linalg.inv(plus_diagonal(gram, precision))
    learnt, pull = identity - left_to_prior, times(left_to_prior, right)
    typical = np.exp(np.log(precision).mean())
    mean = solve(np.sum(prior * learnt, axis=0) + typical * identity, pull.sum(axis=0))
    pull = (pull - precision * (learnt @ mean)) / np.sqrt(precision)

    # The information about Σ is nearly diagonal on the axes of what the year's data can tell.
    _, axes = np.linalg.eigh(learnt.sum(axis=0))
    shares = np.sum((learnt @ axes) * axes, axis=1)
    score = axes.T @ (pull.T @ pull - learnt.sum(axis=0)) @ axes
    variances, turn = np.linalg.eigh(identity + score / (shares.T @ shares + PRIOR_POPULATIONS))
    return mean, axes @ turn * np.sqrt(np.maximum(variances, MOST_SHRINKAGE_A_STEP))
