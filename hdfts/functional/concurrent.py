"""The roughness-penalised concurrent regression of equation 7, for all years at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError, check_integer
from hdfts.functional.bases import design_matrix, knots_along, penalty_matrix
from hdfts.functional.quadrature import trapezoid_weights

DEFAULT_BASIS_SIZE = 25
# Candidates for GCV, relative to the penalty at which fit and roughness have the same trace.
RELATIVE_PENALTIES = np.logspace(-6, 6, 49)
# Keeps the system solvable where the loadings leave a coefficient undetermined.
RIDGE = 1e-9


class Regression(NamedTuple):
    """Coefficient curves ℱ (time, component, age) and the penalties γ (component,)."""

    coefficients: Array
    penalty: Array


def concurrent_regression(
    curves: Array,
    loadings: Array,
    ages: Array,
    penalty: float | Sequence[float] | None = None,
    n_basis: int | None = None,
    derivative: int = 2,
) -> Regression:
    """Minimise Σᵢ ∫ (Yᵢ − Σ_q λᵢq ℱq)² + Σ_q γq ∫ (Dᵈ ℱq)² in each year.

    `curves` is (time, population, age) and `loadings` (population, component, age). The years
    share one system matrix. With no `penalty`, one γ for all is picked by GCV over all years.
    """
    from scipy import linalg

    n_times, n_populations, n_ages = curves.shape
    rank = loadings.shape[1]
    design, roughness = _basis(ages, n_basis, derivative)
    size = rank * design.shape[1]
    weights = trapezoid_weights(ages)

    by_age = np.ascontiguousarray(loadings.transpose(2, 1, 0))
    products = (by_age @ by_age.mT).transpose(1, 2, 0) * weights
    blocks = design.T @ (products[..., None] * design)
    system = blocks.transpose(0, 2, 1, 3).reshape(size, size)
    moments = np.einsum("nkj,tnj->tkj", loadings, curves)
    right = ((moments * weights) @ design).reshape(n_times, size)
    typical = np.trace(system) / size or 1.0
    system = system + RIDGE * typical * np.eye(size)

    if penalty is None:
        unit = typical * design.shape[1] / (np.trace(roughness) or 1.0)
        rough = np.kron(np.eye(rank), unit * roughness)
        # One basis diagonalises both matrices, so each candidate costs a division.
        stiffness, directions = linalg.eigh(rough, system + rough, check_finite=False)
        stiffness = np.clip(stiffness, 0, 1)
        projected = right @ directions
        gains = 1 / (1 - stiffness + RELATIVE_PENALTIES[:, None] * stiffness)
        explained = (2 * gains - (1 - stiffness) * gains**2) @ (projected**2).sum(axis=0)
        total = np.einsum("tnj,tnj->j", curves, curves) @ weights
        spare = np.maximum(n_populations * n_ages - gains @ (1 - stiffness), 1e-6)
        best = np.argmin(np.maximum(total - explained, 1e-9 * total) / spare**2)
        solution = (projected * gains[best]) @ directions.T
        penalties = np.full(rank, unit * RELATIVE_PENALTIES[best])
    else:
        penalties = _checked_penalties(penalty, rank)
        solution = np.linalg.solve(system + np.kron(np.diag(penalties), roughness), right.T).T
    return Regression(solution.reshape(n_times, rank, -1) @ design.T, penalties)


def _basis(ages: Array, n_basis: int | None, derivative: int) -> tuple[Array, Array]:
    """The design (age, basis) and roughness (basis, basis) matrices."""
    derivative = check_integer("derivative", derivative, 0, 3)
    if len(ages) < 4:  # too few for a cubic: each age keeps its own coefficient
        return np.eye(len(ages)), np.zeros((len(ages), len(ages)))
    if n_basis is None:
        n_basis = min(DEFAULT_BASIS_SIZE, len(ages))
    knots = knots_along(ages, check_integer("n_basis", n_basis, 4, len(ages)))
    return design_matrix(knots, ages), penalty_matrix(knots, derivative)


def _checked_penalties(penalty: float | Sequence[float], rank: int) -> Array:
    try:
        penalties = np.array(np.broadcast_to(penalty, rank), dtype=np.float64)
    except (TypeError, ValueError):
        penalties = np.array([np.nan])
    if not (np.isfinite(penalties) & (penalties >= 0)).all():
        raise HdftsError(
            f"penalty must be one number of zero or more, or {rank} of them (one a component), "
            f"not {penalty!r}."
        )
    return penalties
