"""The roughness-penalised concurrent regression of equation 7, for all years at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError, check_integer
from hdfts.functional.bases import Expansion, basis_for, expansion, spline_expansion
from hdfts.functional.quadrature import trapezoid_weights

if TYPE_CHECKING:
    from skfda.representation.basis import Basis

# Candidates for GCV, relative to the penalty at which fit and roughness have the same trace.
RELATIVE_PENALTIES = np.logspace(-6, 6, 49)
# Keeps the system solvable where the loadings leave a coefficient undetermined.
RIDGE = 1e-9


class Regression(NamedTuple):
    """Coefficient curves ℱ (time, component, age), penalties γ (component,) and their basis."""

    coefficients: Array
    penalty: Array
    note: str | None


class NormalEquations(NamedTuple):
    """Many concurrent regressions on one basis that share their regressors.

    `system` is (kK, kK) and `right` (regression, kK), for k regressors and K basis functions.
    """

    design: Array
    system: Array
    right: Array

    @classmethod
    def of(cls, products: Array, moments: Array, weights: Array, design: Array) -> NormalEquations:
        """From X'X (age, k, k), X'y (regression, k, age) and the quadrature weights."""
        size = products.shape[1] * design.shape[1]
        blocks = design.T @ ((products.transpose(1, 2, 0) * weights)[..., None] * design)
        system = blocks.transpose(0, 2, 1, 3).reshape(size, size)
        system = system + RIDGE * (np.trace(system) / size or 1.0) * np.eye(size)
        return cls(design, system, ((moments * weights) @ design).reshape(len(moments), size))

    def solve(self, roughness: Array) -> Array:
        """The curves (regression, k, age), given each regressor's weighted penalty (k, K, K)."""
        blocks = np.eye(len(roughness))[:, None, :, None] * roughness[:, :, None, :]
        matrix = self.system + blocks.reshape(self.system.shape)
        return self._curves(np.linalg.solve(matrix, self.right.T).T)

    def solve_by_gcv(
        self, roughness: Array, total: float, count: float
    ) -> tuple[Array, float, float]:
        """The curves, the one weight of `roughness` (K, K) that GCV picks, and its `gcv` score.

        `total` is the responses' integrated square, and `count` the cells of one regression.
        """
        from scipy import linalg

        rank = len(self.system) // len(roughness)
        unit = np.trace(self.system) / rank / (np.trace(roughness) or 1.0)
        rough = np.kron(np.eye(rank), unit * roughness)
        # One basis diagonalises both matrices, so each candidate costs a division.
        stiffness, directions = linalg.eigh(rough, self.system + rough, check_finite=False)
        stiffness = np.clip(stiffness, 0, 1)
        projected = self.right @ directions
        gains = 1 / (1 - stiffness + RELATIVE_PENALTIES[:, None] * stiffness)
        explained = (2 * gains - (1 - stiffness) * gains**2) @ (projected**2).sum(axis=0)
        scores = gcv(total, explained, count - gains @ (1 - stiffness))
        best = np.argmin(scores)
        curves = self._curves((projected * gains[best]) @ directions.T)
        return curves, float(unit * RELATIVE_PENALTIES[best]), float(scores[best])

    def _curves(self, solution: np.ndarray) -> Array:
        return solution.reshape(len(solution), -1, self.design.shape[1]) @ self.design.T


def gcv(total: float, explained: Array | float, spare: Array | float) -> Array:
    """The residual sum of squares over the square of the `spare` degrees of freedom."""
    return np.maximum(total - explained, 1e-9 * total) / np.maximum(spare, 1e-6) ** 2


def concurrent_regression(
    curves: Array,
    loadings: Array,
    ages: Array,
    penalty: float | Sequence[float] | None = None,
    n_basis: int | None = None,
    derivative: int = 2,
    basis: Basis | None = None,
    regularization: Any = None,
) -> Regression:
    """Minimise Σᵢ ∫ (Yᵢ − Σ_q λᵢq ℱq)² + Σ_q γq ∫ (Lℱq)² in each year.

    `curves` is (time, population, age) and `loadings` (population, component, age). The years
    share one system matrix. See `FunctionalPanel.concurrent_regression` for the options.
    """
    rank, weights = loadings.shape[1], trapezoid_weights(ages)
    terms = _expansions(ages, rank, penalty, n_basis, derivative, basis, regularization)
    by_age = np.ascontiguousarray(loadings.transpose(2, 1, 0))
    moments = np.einsum("nkj,tnj->tkj", loadings, curves)
    equations = NormalEquations.of(by_age @ by_age.mT, moments, weights, terms[0].design)
    roughness = np.stack([term.roughness for term in terms])
    if terms[0].is_weighted:
        stated = regularization if isinstance(regularization, Sequence) else [regularization] * rank
        penalties = np.array([getattr(one, "regularization_parameter", 0.0) for one in stated])
        coefficients = equations.solve(roughness)
    elif penalty is None:
        total = np.einsum("tnj,tnj->j", curves, curves) @ weights
        coefficients, chosen, _ = equations.solve_by_gcv(roughness[0], total, curves[0].size)
        penalties = np.full(rank, chosen)
    else:
        penalties = checked_penalties(penalty, rank, "a component")
        coefficients = equations.solve(penalties[:, None, None] * roughness)
    return Regression(coefficients, penalties, terms[0].note)


def checked_penalties(penalty: float | Sequence[float], count: int, each: str) -> Array:
    """`count` weights from one number or that many. `each` says what one of them is for."""
    try:
        penalties = np.array(np.broadcast_to(penalty, count), dtype=np.float64)
    except (TypeError, ValueError):
        penalties = np.array([np.nan])
    if not (np.isfinite(penalties) & (penalties >= 0)).all():
        raise HdftsError(
            f"penalty must be one number of zero or more, or {count} of them (one {each}), "
            f"not {penalty!r}."
        )
    return penalties


def _expansions(
    ages: Array,
    rank: int,
    penalty: object,
    n_basis: int | None,
    derivative: int,
    basis: Basis | None,
    regularization: Any,
) -> list[Expansion]:
    """Each component's basis and penalty. They share the basis, and are all weighted or not."""
    if basis is None and regularization is None:
        return [spline_expansion(ages, n_basis, derivative)] * rank
    if basis is not None and n_basis is not None:
        raise HdftsError("n_basis sizes the default splines. Give basis or n_basis, not both.")
    if derivative != 2 and (regularization is not None or penalty is None):
        raise HdftsError(
            "derivative would change nothing here. With a basis, give a penalty too; with a "
            "regularization, put the derivative in its operator."
        )
    basis = basis_for(ages, basis, n_basis)
    if regularization is None and penalty is not None:
        from skfda.misc.operators import LinearDifferentialOperator

        regularization = LinearDifferentialOperator(check_integer("derivative", derivative, 0))
    if isinstance(regularization, list | tuple):
        terms = [expansion(ages, basis, one) for one in regularization]
        if len(terms) != rank or not all(term.is_weighted for term in terms):
            raise HdftsError(
                f"A list of regularizations needs an L2Regularization, or None, for each of the "
                f"{rank} components."
            )
    else:
        terms = [expansion(ages, basis, regularization)] * rank
    if terms[0].is_weighted and penalty is not None:
        raise HdftsError(
            "An L2Regularization has its own regularization_parameter, so leave out penalty."
        )
    return terms
