"""Poisson regression with normal priors: deaths ~ Poisson(expected × exp(basis @ coefficients))."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.smoothing.splines import (
    gram_matrices,
    plus_diagonal,
    solve,
    spline_modes,
    warped,
)

Axis = int | tuple[int, ...]

MOST_STEPS = 50
LONGEST_STEP = 2.0
TOLERANCE = 0.01  # on a Newton step in log rates; the error left is about its square
LARGEST_SHIFT = 40.0
HUMAN_RATES = (1e-6, 2.0)

# Real curves have sharper features, such as the accident hump, than the cubic spline's own
# exponent of 0.5 expects.
ROUGHNESS_EXPONENT = 0.3


def prior_basis(ages: Array, size: int) -> Array:
    """Columns (J, K): a step at the last age, a level, a slope, and ever finer bends.

    Each bend is scaled by its prior standard deviation, relative to that of the broadest.
    """
    modes, roughness = spline_modes(warped(ages), size, knot_spacing=0.6)
    if len(ages) == 1:
        return np.array([[0.0, 1.0, 0.0]])
    bends = modes[:, 2:] * (roughness[2:3] / roughness[2:]) ** ROUGHNESS_EXPONENT
    return np.column_stack([ages == ages[-1], modes[:, :2], bends])


def within_reason(log_rates: Array, deaths: Array, exposure: Array, axis: Axis) -> Array:
    """Hold log rates within `HUMAN_RATES`, widened to take in the crude rates along `axis`.

    This binds only where a spline would run off across ages with no deaths or no data.
    """
    crude = np.divide(deaths, exposure, out=np.zeros_like(deaths), where=deaths > 0)
    low, high = HUMAN_RATES
    lowest = np.min(crude / 10, axis=axis, where=crude > 0, initial=low, keepdims=True)
    highest = np.max(crude * 2, axis=axis, initial=high, keepdims=True)
    return np.clip(log_rates, np.log(lowest), np.log(highest))


def fitted_deaths(expected: Array, shift: Array) -> Array:
    """The deaths expected once log rates move by `shift`, kept from overflowing."""
    return expected * np.exp(np.minimum(shift, LARGEST_SHIFT))


def linearised(deaths: Array, expected: Array, shift: Array, basis: Array) -> tuple[Array, Array]:
    """G and r of the least squares that matches the likelihood near log rates moved by `shift`."""
    fitted = fitted_deaths(expected, shift)
    return gram_matrices(fitted, basis), (fitted * shift + deaths - fitted) @ basis


def first_guess(deaths: Array, expected: Array, basis: Array, precision: Array) -> Array:
    """Coefficients (..., K) from each cell's own log ratio, drawn to zero where deaths are few."""
    gram, right = linearised(deaths, expected, np.log((deaths + 2) / (expected + 2)), basis)
    return solve(plus_diagonal(gram, precision), right)


def posterior_mode(
    deaths: Array, expected: Array, basis: Array, precision: Array, start: Array
) -> tuple[Array, Array]:
    """The likeliest coefficients (curve, K) under independent priors, and the Hessians there.

    Newton's method, in which each curve stops on its own, whatever the others do.
    """
    coefficients, active = start.copy(), np.arange(len(start))
    hessians = np.empty((*start.shape, start.shape[1]))
    for _ in range(MOST_STEPS):
        current = coefficients[active]
        gram, right = linearised(deaths[active], expected[active], current @ basis.T, basis)
        hessians[active] = hessian = plus_diagonal(gram, precision[active])
        step = solve(hessian, right) - current
        length = np.abs(step @ basis.T).max(axis=1)
        coefficients[active] += step / np.maximum(length / LONGEST_STEP, 1)[:, None]
        active = active[length > TOLERANCE]
        if not len(active):
            break
    return coefficients, hessians
