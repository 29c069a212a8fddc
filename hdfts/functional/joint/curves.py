"""The regression that gives one set of the model's curves, with its roughness penalty."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.functional.bases import Expansion
from hdfts.functional.concurrent import NormalEquations, gcv
from hdfts.functional.fpca import NEGLIGIBLE


@dataclass
class CurveRegression:
    """The regression for one set of curves. With a `penalty` of zero, each age is fitted alone.

    While `is_choosing`, GCV sets the penalty, and takes zero if splines cannot follow the curves.
    """

    splines: Expansion
    weights: Array
    penalty: float = 0.0
    is_choosing: bool = True

    def fit(self, products: Array, moments: Array, total: float, count: float) -> Array:
        """The curves (age, regression, m), from X'X (age, m, m) and X'y of that shape.

        `total` is the responses' integrated square, and `count` the cells of one regression.
        """
        n_ages, _, size = moments.shape
        alone = moments @ inverse(products)
        if not (self.is_choosing or self.penalty):
            return alone
        design, roughness = self.splines.design, self.splines.roughness
        equations = NormalEquations.of(products, moments.transpose(1, 2, 0), self.weights, design)
        if self.is_choosing:
            curves, self.penalty, score = equations.solve_by_gcv(roughness, total, count)
            explained = np.einsum("unm,unm->u", alone, moments) @ self.weights
            is_exact = total - explained <= NEGLIGIBLE * total
            if is_exact or gcv(total, explained, count - n_ages * size) <= score:
                self.penalty = 0.0
                return alone
        else:
            curves = equations.solve(np.stack([self.penalty * roughness] * size))
        return np.ascontiguousarray(curves.transpose(2, 0, 1))


def inverse(squares: Array) -> Array:
    """Inverses of X'X (..., m, m), with a ridge that leaves idle regressors at zero."""
    sizes = np.einsum("...ii->...", squares)[..., None, None]
    ridge = 1e-13 * sizes + 1e-30 * (sizes.max() or 1.0)
    return np.linalg.inv(squares + ridge * np.eye(squares.shape[-1]))
