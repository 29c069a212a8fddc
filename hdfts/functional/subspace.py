"""The curves among which eigenfunctions are sought: all curves on the grid, or those of a basis.

Either way curves get coordinates in which the inner product is the dot product, so that the same
batched eigensolvers serve both. In a basis with the Gram matrix G and the penalty P, eigenfunctions
are orthonormal under G + P: Silverman's (1996) penalised FPCA, as in scikit-fda's `FPCA`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError
from hdfts.functional.bases import basis_for, coefficient_map, expansion
from hdfts.functional.quadrature import trapezoid_weights

if TYPE_CHECKING:
    from skfda.representation.basis import Basis


@dataclass(frozen=True, eq=False)
class Subspace:
    """Maps from curves to coordinates (age, size), and from directions to curves (size, age).

    On the grid both are diagonal, and only the diagonals are kept. `note` names any basis.
    """

    inward: Array
    outward: Array
    note: str | None = None

    @classmethod
    def of(cls, ages: Array, basis: Basis | None = None, regularization: Any = None) -> Subspace:
        """The grid if neither is given. A `regularization` alone applies to cubic splines."""
        if basis is None and regularization is None:
            root_weights = np.sqrt(trapezoid_weights(ages))
            return cls(root_weights, 1 / root_weights)
        basis = basis_for(ages, basis)
        design, roughness, is_weighted, note = expansion(ages, basis, regularization)
        if not is_weighted:
            raise HdftsError(
                "An eigendecomposition cannot choose the weight of its penalty. Give "
                "L2Regularization(operator, regularization_parameter=...), not the operator alone."
            )
        solver, gram = coefficient_map(design), basis.gram_matrix()
        if np.trace(solver @ design) < len(basis) - 0.5:
            raise HdftsError(
                f"These {len(ages)} ages cannot tell the {len(basis)} basis functions apart. "
                "Use a smaller basis."
            )
        try:
            inverse_root = np.linalg.inv(np.linalg.cholesky(gram + roughness))
        except np.linalg.LinAlgError:
            raise HdftsError(
                "The basis functions are too nearly dependent, or the penalty too large, for an "
                "eigendecomposition. Use a smaller basis or regularization_parameter."
            ) from None
        return cls(solver.T @ gram @ inverse_root.T, inverse_root @ design.T, note)

    @property
    def size(self) -> int:
        """The number of coordinates."""
        return len(self.outward)

    def coordinates(self, curves: Array) -> Array:
        """(..., size), whose dot product with a direction is the integral of the two curves."""
        if self.inward.ndim == 1:
            return np.multiply(curves, self.inward, order="C")
        return curves @ self.inward

    def curves(self, directions: Array) -> Array:
        """The curves (..., age) that `directions` (..., size) stand for."""
        return directions * self.outward if self.outward.ndim == 1 else directions @ self.outward
