"""Bases and roughness penalties from scikit-fda: our own cubic splines, or a user's objects.

scikit-fda takes seconds to import and its integrals are slow, so it is imported on first use and
our splines' matrices are cached, read-only, in memory and on disk.
"""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError, check_integer
from hdfts.functional.basis_notes import basis_note, spline_note
from hdfts.functional.cache import kept_on_disk

if TYPE_CHECKING:
    from skfda.representation.basis import Basis, BSplineBasis

Knots = tuple[float, ...]
DEFAULT_BASIS_SIZE = 25


class Expansion(NamedTuple):
    """A basis at a grid of ages, and the penalty on curves in it.

    Attributes
    ----------
    design
        The basis functions at the ages (age, basis).
    roughness
        P (basis, basis), such that c'Pc is the penalty on the curve with coefficients c.
    is_weighted
        Whether P holds its weight already. If not, the weight is still to be chosen.
    note
        The basis as text, for `Labels.basis`; see `basis_notes`.
    """

    design: Array
    roughness: Array
    is_weighted: bool
    note: str | None


def spline_expansion(ages: Array, n_basis: int | None = None, derivative: int = 2) -> Expansion:
    """Cubic splines with a penalty on their squared `derivative`, whose weight is left open."""
    derivative = check_integer("derivative", derivative, 0, 3)
    if len(ages) < 4:  # too few for a cubic: each age keeps its own coefficient
        return Expansion(np.eye(len(ages)), np.zeros((len(ages), len(ages))), False, None)
    knots = _usual_knots(ages, n_basis)
    design, roughness = design_matrix(knots, ages), penalty_matrix(knots, derivative)
    return Expansion(design, roughness, False, spline_note(knots, ages))


def expansion(ages: Array, basis: Basis | None = None, regularization: Any = None) -> Expansion:
    """A scikit-fda `Basis` at `ages`, with a penalty, both read as scikit-fda reads them.

    `regularization` is an `L2Regularization`, or None for no penalty. It may also be a bare
    `LinearDifferentialOperator`, which leaves the weight open.
    """
    from skfda.misc.operators import Identity, LinearDifferentialOperator, gram_matrix
    from skfda.misc.regularization import L2Regularization

    basis = basis_for(ages, basis)
    design = basis(ages)[..., 0].T
    if regularization is None:
        return Expansion(design, np.zeros((len(basis), len(basis))), True, basis_note(basis, ages))
    operator: Any
    if isinstance(regularization, LinearDifferentialOperator):
        operator, roughness = regularization, gram_matrix(regularization, basis)
    elif isinstance(regularization, L2Regularization):
        weight, operator = regularization.regularization_parameter, regularization.linear_operator
        if not isinstance(weight, numbers.Real) or not 0 <= float(weight) < np.inf:
            raise HdftsError(f"regularization_parameter must be zero or more, not {weight!r}.")
        if operator is None or isinstance(operator, Identity):
            operator = LinearDifferentialOperator(0)
        roughness = regularization.penalty_matrix(basis)
    else:
        raise HdftsError(
            "regularization must be scikit-fda's L2Regularization, such as L2Regularization("
            f"LinearDifferentialOperator(2), regularization_parameter=1), not {regularization!r}."
        )
    is_weighted = isinstance(regularization, L2Regularization)
    roughness = np.asarray(roughness + roughness.T, dtype=np.float64) / 2
    return Expansion(design, roughness, is_weighted, basis_note(basis, ages, operator))


def basis_for(ages: Array, basis: Basis | None = None, n_basis: int | None = None) -> Basis:
    """`basis`, checked and given the ages' range if it has none; or else `n_basis` splines."""
    from skfda.representation.basis import Basis

    if len(ages) < 2:
        raise HdftsError("A curve in a basis needs at least two ages, and there is one.")
    if basis is None:
        if len(ages) < 4:
            return spline_basis((float(ages[0]), float(ages[-1])), len(ages))
        return spline_basis(_usual_knots(ages, n_basis))
    if not isinstance(basis, Basis) or (basis.dim_domain, basis.dim_codomain) != (1, 1):
        raise HdftsError(
            "basis must be a scikit-fda Basis of real functions of one variable, such as "
            f"FourierBasis((0, 24), n_basis=5), not {basis!r}."
        )
    if not basis.is_domain_range_fixed():
        return basis.copy(domain_range=(ages[0], ages[-1]))
    first, last = basis.domain_range[0]
    if ages[0] < first or ages[-1] > last:
        raise HdftsError(
            f"The basis covers {first:g} to {last:g}, but the curves run from {ages[0]:g} to "
            f"{ages[-1]:g}. Give it a domain_range that holds them."
        )
    return basis


def coefficient_map(design: Array, roughness: Array | None = None) -> Array:
    """The matrix (basis, age) that gives a curve's least-squares coefficients.

    Where the ages leave some open, it takes the least rough, as any penalised fit does.
    """
    sizes = np.linalg.norm(design, axis=0)  # the powers of age differ vastly in size
    sizes = np.where(sizes > 0, sizes, 1)
    left, strengths, right = np.linalg.svd(design / sizes, len(design) < len(sizes))
    rank = int(np.sum(strengths > 1e-11 * strengths[0]))
    solver = (right[:rank] / sizes).T @ (left[:, :rank] / strengths[:rank]).T
    if roughness is None or rank == len(sizes):
        return solver
    free = (right[rank:] / sizes).T
    return solver - free @ np.linalg.pinv(free.T @ roughness @ free) @ free.T @ roughness @ solver


def knots_along(grid: Array, n_basis: int, order: int = 4) -> Knots:
    """Knots, ends included, for `n_basis` splines, with as many grid points between each two."""
    if n_basis == len(grid) and order == 4:  # even knots would make interpolation singular
        return tuple(np.delete(grid, [1, -2]).tolist())
    positions = np.linspace(0, len(grid) - 1, n_basis - order + 2)
    return tuple(np.interp(positions, np.arange(len(grid)), grid).tolist())


@lru_cache(maxsize=64)
def spline_basis(knots: Knots, order: int = 4) -> BSplineBasis:
    """The len(knots) + order - 2 B-splines on `knots`, which include both ends."""
    from skfda.representation.basis import BSplineBasis

    return BSplineBasis(domain_range=(knots[0], knots[-1]), knots=knots, order=order)


def design_matrix(
    knots: Knots, points: Iterable[float], derivative: int = 0, order: int = 4
) -> Array:
    """The splines, or a derivative of them, at `points`: (point, basis)."""
    return _design_matrix(_plain(knots), _plain(points), derivative, order)


def penalty_matrix(knots: Knots, derivative: int = 2, order: int = 4) -> Array:
    """P (basis, basis) such that c'Pc is the integral of the spline's squared derivative."""
    return _penalty_matrix(_plain(knots), derivative, order)


@kept_on_disk
def _design_matrix(knots: Knots, points: tuple[float, ...], derivative: int, order: int) -> Array:
    basis = spline_basis(knots, order)
    functions = basis.derivative(order=derivative) if derivative else basis
    return functions(np.array(points))[..., 0].T


@kept_on_disk
def _penalty_matrix(knots: Knots, derivative: int, order: int) -> Array:
    from skfda.misc.operators import LinearDifferentialOperator, gram_matrix

    return gram_matrix(LinearDifferentialOperator(derivative), spline_basis(knots, order))


def _usual_knots(ages: Array, n_basis: int | None) -> Knots:
    if n_basis is None:
        n_basis = min(DEFAULT_BASIS_SIZE, len(ages))
    return knots_along(ages, check_integer("n_basis", n_basis, 4, len(ages)))


def _plain(numbers: Iterable[float]) -> tuple[float, ...]:
    return tuple(map(float, numbers))
