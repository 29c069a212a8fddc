"""Penalised Poisson regression of each curve's own deaths, in which a zero counts as evidence."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from hdfts.arrays import Array, Mask
from hdfts.smoothing.grid import Grid, within_reason
from hdfts.smoothing.likelihood import (
    first_guess,
    fitted_deaths,
    independent,
    linearised,
    posterior_mode,
)
from hdfts.smoothing.monotone import non_decreasing
from hdfts.smoothing.splines import RidgePath, plus_diagonal

BASIS_SIZE = 30
JUMP, SLOPE, BENDS = 0, 2, 3  # where the parts of `prior_basis` start
LOG_BEND_SIZES = np.arange(-6, 4, 0.3)
PENALTY_ROUNDS = 2

# How far, in log rates, an open group may lie above the trend, by its first age.
OPEN_AGES, OPEN_JUMPS = (85, 100, 110), (0.5, 0.2, 0.1)

# The standard shape is dropped only on this much log evidence against it.
STRONG_EVIDENCE = 5.0


class Prior(NamedTuple):
    """Standard deviations, in log rates. That of the broadest `bend` is itself log-normal."""

    slope: float
    bend: float
    bend_log_spread: float
    level: float = 1.0


AROUND_STANDARD = Prior(slope=0.3, bend=0.12, bend_log_spread=0.5)
AROUND_USUAL = Prior(slope=0.1, bend=0.04, bend_log_spread=1.0)
ANY_SHAPE = Prior(slope=2.0, bend=0.3, bend_log_spread=1.5, level=2.0)


class _Fit(NamedTuple):
    log_rates: Array
    hessians: Array
    log_evidence: Array
    strained: Mask


def fit_poisson(deaths: Array, exposure: Array, grid: Grid, usual: Array | None = None) -> Array:
    """Log rates (curve, J) from each curve's own deaths and exposure.

    A spline is added to the `usual` log rates (J,), or else to the grid's standard ones, with a
    penalty chosen by marginal likelihood. Curves that speak strongly against that shape get a
    spline alone.
    """
    ages, basis = grid.ages, grid.prior_basis(BASIS_SIZE)
    jump = float(np.interp(ages[-1], OPEN_AGES, OPEN_JUMPS))
    prior = AROUND_STANDARD if grid.is_mortality else ANY_SHAPE
    shape, prior = (grid.standard, prior) if usual is None else (usual, AROUND_USUAL)
    fit = _fit(deaths, exposure, shape, basis, prior, jump)
    doubted = np.flatnonzero(fit.strained & (prior is not ANY_SHAPE))
    if len(doubted):
        flat = np.zeros(len(ages))
        other = _fit(deaths[doubted], exposure[doubted], flat, basis, ANY_SHAPE, jump)
        better = other.log_evidence > fit.log_evidence[doubted] + STRONG_EVIDENCE
        fit.log_rates[doubted[better]] = other.log_rates[better]
        fit.hessians[doubted[better]] = other.hessians[better]
    curves = non_decreasing(fit.log_rates, basis, fit.hessians, grid.rising_from)
    return within_reason(curves, deaths, exposure, axis=1)


def _fit(
    deaths: Array, exposure: Array, shape: Array, basis: Array, prior: Prior, jump: float
) -> _Fit:
    level = np.log((deaths.sum(axis=1) + 0.5) / (exposure @ np.exp(shape) + 0.5))
    offset = shape + level[:, None]
    expected = exposure * np.exp(offset)
    precision = np.full((len(deaths), basis.shape[1]), (2 * prior.bend) ** -2.0)
    precision[:, :BENDS] = np.array([jump, prior.level, prior.slope]) ** -2.0
    bend_prior = -0.5 * ((LOG_BEND_SIZES - np.log(prior.bend)) / prior.bend_log_spread) ** 2

    coefficients = first_guess(deaths, expected, basis, precision)
    coefficients, _ = posterior_mode(deaths, expected, basis, independent(precision), coefficients)
    for _ in range(PENALTY_ROUNDS):
        # An open group keeps its jump if the data insist; otherwise this drives it to zero.
        precision[:, JUMP] = 1 / (np.clip(coefficients[:, JUMP], 0, jump) ** 2 + 1e-8)
        precision[:, BENDS:] = 0
        seen = linearised(deaths, expected, coefficients @ basis.T, basis)
        path = RidgePath.of(plus_diagonal(seen.gram, precision), seen.right, BENDS)
        belief = softmax(path.log_evidence(np.exp(-2 * LOG_BEND_SIZES)) + bend_prior, axis=1)
        bend = np.exp(belief @ LOG_BEND_SIZES)
        precision[:, BENDS:] = bend[:, None] ** -2.0
        coefficients, hessians = posterior_mode(
            deaths, expected, basis, independent(precision), coefficients
        )

    shift = coefficients @ basis.T
    laplace = (
        np.sum(deaths * (offset + shift) - fitted_deaths(expected, shift), axis=1)
        + np.sum(np.log(precision) - precision * coefficients**2, axis=1) / 2
        - np.linalg.slogdet(hessians)[1] / 2
    )
    strained = (bend > 2 * prior.bend) | (np.abs(coefficients[:, SLOPE]) > 2 * prior.slope)
    return _Fit(offset + shift, hessians, laplace, strained)
