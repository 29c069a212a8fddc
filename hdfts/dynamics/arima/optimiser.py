"""BFGS on many small, separate problems at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array

Objective = Callable[[Array, NDArray[np.intp]], Array]

MOST_EVALUATIONS = 60
LONGEST_STEP = 0.5
FINITE_DIFFERENCE = 1e-6
TOLERANCE = 1e-8


def minimise(objective: Objective, start: Array, free: NDArray[np.bool_]) -> Array:
    """The local minimum (problem, parameter) of each problem, moving only the `free` entries.

    `objective(points, problems)` gives the value at each row of `points` for the problem of
    that number. The Hessian should be near the identity. Problems do not wait for each other's
    line searches, and each leaves the batch when it has converged.
    """
    points = start.copy()
    active = np.flatnonzero(free.any(axis=1))
    if not len(active):
        return points
    value, gradient = _value_and_gradient(objective, points[active], free, active)
    identity = np.eye(points.shape[1])
    inverse_hessian = np.tile(identity, (len(active), 1, 1))
    caution = np.ones(len(active))
    for _ in range(MOST_EVALUATIONS):
        step = -np.einsum("pij,pj->pi", inverse_hessian, gradient)
        step *= (caution / np.maximum(1, np.abs(step).max(axis=1) / LONGEST_STEP))[:, None]
        promised = -(step * gradient).sum(axis=1)
        going = promised > TOLERANCE
        active, value, gradient, inverse_hessian, caution, step, promised = (
            array[going]
            for array in (active, value, gradient, inverse_hessian, caution, step, promised)
        )
        if not len(active):
            break
        new_value, new_gradient = _value_and_gradient(
            objective, points[active] + step, free, active
        )
        accepted = (new_value < value - 1e-4 * promised) & np.isfinite(new_gradient).all(axis=1)
        turn = new_gradient - gradient
        curvature = (step * turn).sum(axis=1)
        learn = accepted & (curvature > 0)
        scaled = step[learn] / curvature[learn, None]
        update = identity - scaled[:, :, None] * turn[learn, None]
        inverse_hessian[learn] = (
            update @ inverse_hessian[learn] @ update.mT + scaled[:, :, None] * step[learn, None]
        )
        # Where the surface curves downward, the steps so far have been too short.
        inverse_hessian[accepted & ~learn] *= 2
        points[active[accepted]] += step[accepted]
        value[accepted], gradient[accepted] = new_value[accepted], new_gradient[accepted]
        caution = np.where(accepted, 1, caution / 4)
    return points


def _value_and_gradient(
    objective: Objective, points: Array, free: NDArray[np.bool_], problems: NDArray[np.intp]
) -> tuple[Array, Array]:
    rows, columns = np.nonzero(free[problems])
    nudged = points[rows]
    nudged[np.arange(len(rows)), columns] += FINITE_DIFFERENCE
    values = objective(np.vstack([points, nudged]), np.append(problems, problems[rows]))
    gradient = np.zeros_like(points)
    gradient[rows, columns] = (values[len(points) :] - values[rows]) / FINITE_DIFFERENCE
    return values[: len(points)], gradient
