"""Poisson regression with normal priors: deaths ~ Poisson(expected × exp(basis @ coefficients))."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.smoothing.evidence import Evidence
from hdfts.smoothing.splines import gram_matrices, plus_diagonal, solve

MOST_STEPS = 50
LONGEST_STEP = 2.0
TOLERANCE = 0.01  # on a Newton step in log rates; the error left is about its square
LARGEST_SHIFT = 40.0


def fitted_deaths(expected: Array, shift: Array) -> Array:
    """The deaths expected once log rates move by `shift`, kept from overflowing."""
    return expected * np.exp(np.minimum(shift, LARGEST_SHIFT))


def linearised(deaths: Array, expected: Array, shift: Array, basis: Array) -> Evidence:
    """The quadratic that matches the log likelihood near log rates moved by `shift`."""
    fitted = fitted_deaths(expected, shift)
    return Evidence(gram_matrices(fitted, basis), (fitted * shift + deaths - fitted) @ basis)


def first_guess(deaths: Array, expected: Array, basis: Array, precision: Array) -> Array:
    """Coefficients (..., K) from each cell's own log ratio, drawn to zero where deaths are few."""
    ratios = np.log((deaths + 2) / (expected + 2))
    return linearised(deaths, expected, ratios, basis).mode(precision)


def independent(precision: Array) -> Evidence:
    """Normal priors of mean zero and the `precision` (curve, K), as evidence."""
    nothing = Evidence.none(*precision.shape)
    return Evidence(plus_diagonal(nothing.gram, precision), nothing.right)


def posterior_mode(
    deaths: Array, expected: Array, basis: Array, prior: Evidence, start: Array
) -> tuple[Array, Array]:
    """The likeliest coefficients (curve, K), and the Hessians there.

    Newton's method, in which each curve stops on its own, whatever the others do.
    """
    coefficients, active = start.copy(), np.arange(len(start))
    hessians = np.empty_like(prior.gram)
    for _ in range(MOST_STEPS):
        current = coefficients[active]
        known = prior[active] + linearised(
            deaths[active], expected[active], current @ basis.T, basis
        )
        hessians[active] = known.gram
        step = solve(known.gram, known.right) - current
        length = np.abs(step @ basis.T).max(axis=1)
        coefficients[active] += step / np.maximum(length / LONGEST_STEP, 1)[:, None]
        active = active[length > TOLERANCE]
        if not len(active):
            break
    return coefficients, hessians
