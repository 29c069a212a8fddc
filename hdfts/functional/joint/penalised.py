"""The whole estimator: the ranks, then sweeps with a penalty on the roughness of φ and λ."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from hdfts.arrays import Array
from hdfts.functional.bases import spline_expansion
from hdfts.functional.concurrent import checked_penalties
from hdfts.functional.joint.convention import Parts, by_convention, whitened
from hdfts.functional.joint.curves import CurveRegression, inverse
from hdfts.functional.joint.patterns import Patterns
from hdfts.functional.joint.selection import (
    MOST_FACTORS,
    RankSearch,
    doubt_about_front,
    doubt_about_ranks,
)
from hdfts.functional.joint.start import smooth_start
from hdfts.functional.joint.sweeps import (
    MOST_SWEEPS,
    TOLERANCE,
    Unpenalised,
    best_factors,
    common_series,
    fit_unpenalised,
    front_equations,
)
from hdfts.functional.quadrature import trapezoid_weights

BASIS_SIZE = 40
# Noise turns a weak factor partly out of the leading time patterns, so some more are kept.
SPARE_PATTERNS = 8
SWEEPS_WITH_GCV = 2
NEAR_TIE = 1.01


class JointFit(NamedTuple):
    """μ (population, age), φ (r, age), F (time, r, k) and λ (population, k, age).

    `penalty` holds the weights for φ and λ. `doubt` says why the loadings are not identified, and
    is empty if they are.
    """

    mean: Array
    front: Array
    factors: Array
    back: Array
    penalty: Array
    doubt: str


def fit_jointly(
    centred: Array,
    mean: Array,
    ages: Array,
    r: int | None = None,
    k: int | None = None,
    penalty: float | Sequence[float] | None = None,
    n_basis: int | None = None,
) -> JointFit:
    """Minimise Σₜᵢ ∫ (Yₜᵢ − φFₜλᵢ')² + γ₁ ∫ ‖φ''‖² + γ₂ Σᵢ ∫ ‖λᵢ''‖², at a fixed size of φ and λ.

    `centred` (time, population, age) is the curves less their `mean`. See
    `FunctionalPanel.joint_loadings` for the options.
    """
    weights = trapezoid_weights(ages)
    splines = spline_expansion(ages, min(BASIS_SIZE, len(ages)) if n_basis is None else n_basis)
    given = checked_penalties(0 if penalty is None else penalty, 2, "for φ, one for λ")
    regressions = [CurveRegression(splines, weights, one, penalty is None) for one in given]

    count = max(MOST_FACTORS, (r or 1) * (k or 1)) + SPARE_PATTERNS
    patterns = Patterns.of(centred, weights, count, splines)
    search = RankSearch.of(patterns, centred)
    start = chosen = search.best()
    if (r or _ranks(chosen)[0], k or _ranks(chosen)[1]) != _ranks(chosen):
        start = search.best(r, k)
    (front, _, back), penalties = _sweep(patterns, start, regressions)
    if penalty is None and penalties[0] == 0 and 1 < _ranks(start)[1] <= centred.shape[1]:
        # Where splines cannot follow φ, runs of ages may have settled in different optima.
        other = fit_unpenalised(patterns, *_ranks(start), start=smooth_start)
        if other.residual < NEAR_TIE * start.residual:
            parts, own_penalties = _sweep(patterns, other, regressions)
            if own_penalties[0] > 0:
                (front, _, back), penalties = parts, own_penalties

    moments = centred.transpose(2, 0, 1) @ back
    factors, explained = best_factors(front, moments, back.mT @ back, weights)
    front, factors, back = by_convention(Parts(front, factors, back), weights)
    residual = max(patterns.total - explained, 0)
    if penalty is None:
        mean = _smoothed_mean(mean, len(centred), residual, CurveRegression(splines, weights))
    doubt = doubt_about_ranks(_ranks(start), _ranks(chosen), centred.shape[1])
    doubt = doubt or doubt_about_front(front, factors, patterns, residual)
    return JointFit(mean, front.T, factors, back.transpose(1, 2, 0), penalties, doubt)


def _sweep(
    patterns: Patterns, start: Unpenalised, regressions: list[CurveRegression]
) -> tuple[Parts, Array]:
    """The penalised fit that `start` leads to, and its penalties for φ and λ."""
    of_front, of_back = map(copy, regressions)
    (n_times, n_populations, n_ages), weights = patterns.shape, patterns.weights
    total, by_population = patterns.total, patterns.loadings.mT
    common = common_series(start.front, start.factors)
    back = by_population @ common @ inverse(common.mT @ common)
    # The convention also makes the curves continuous, which a fit of each age alone does not.
    front, factors, back = by_convention(Parts(start.front, start.factors, back), weights)
    residual = np.inf
    for sweep in range(1, MOST_SWEEPS + 1):
        common = common_series(front, factors)
        back = of_back.fit(common.mT @ common, by_population @ common, total, n_times * n_ages)
        moments, squares = patterns.loadings @ back, back.mT @ back
        products, right = front_equations(factors, moments, squares)
        front = of_front.fit(products, right[:, None], total, n_times * n_populations * n_ages)[
            :, 0
        ]
        factors, explained = best_factors(front, moments, squares, weights)
        # Left alone, the loadings would shrink and F grow until no penalty was felt.
        front, factors, back = whitened(Parts(front, factors, back), weights)
        before, residual = residual, max(total - explained, 0)
        if sweep >= SWEEPS_WITH_GCV:
            of_front.is_choosing = of_back.is_choosing = False
            if abs(before - residual) <= TOLERANCE * residual + 1e-14 * total:
                break
    return Parts(front, factors, back), np.array([of_front.penalty, of_back.penalty])


def _smoothed_mean(mean: Array, n_times: int, residual: float, curves: CurveRegression) -> Array:
    """The mean curves hold noise too. They are the regression of all the curves on a constant."""
    level = mean.mean(axis=1, keepdims=True)  # taken off, as it would swamp the residual
    moments, n_ages = n_times * (mean - level).T[..., None], mean.shape[1]
    total = residual + n_times * np.sum((mean - level) ** 2 @ curves.weights)
    products = np.full((n_ages, 1, 1), float(n_times))
    return level + curves.fit(products, moments, total, n_times * n_ages)[..., 0].T


def _ranks(fit: Unpenalised) -> tuple[int, int]:
    return fit.factors.shape[1], fit.factors.shape[2]
