"""B-spline bases and roughness penalties from scikit-fda.

scikit-fda takes seconds to import and its integrals are slow, so it is imported on first use and
every matrix is cached, in memory and on disk. The cached arrays are read-only.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from hdfts.arrays import Array
from hdfts.functional.cache import kept_on_disk

if TYPE_CHECKING:
    from skfda.representation.basis import BSplineBasis

Knots = tuple[float, ...]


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


def _plain(numbers: Iterable[float]) -> tuple[float, ...]:
    return tuple(map(float, numbers))
