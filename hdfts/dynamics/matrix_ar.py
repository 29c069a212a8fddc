"""The matrix autoregression of Chen, Xiao and Yang (2021)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.dynamics.base import Dynamics
from hdfts.dynamics.var import FittedVAR, joint_series

MOST_SWEEPS = 200


@dataclass(frozen=True, kw_only=True)
class MatrixAR(Dynamics):
    """Fₜ = C + A Fₜ₋₁ B' for r × k matrices, by alternating least squares.

    It is a VAR(1) with the matrix A ⊗ B: r² + k² coefficients in place of (rk)², so it can be
    estimated at the paper's ranks. An explosive root is pulled back to one, as in `VAR`.
    """

    def fit(self, series: Array) -> FittedVAR:
        flat = joint_series(series, "MatrixAR")
        matrices = series.reshape(len(series), series.shape[1] if series.ndim > 1 else 1, -1)
        before, after = (part - part.mean(axis=0) for part in (matrices[:-1], matrices[1:]))
        columns = np.eye(matrices.shape[2])
        product: np.ndarray = np.zeros(1)
        for _ in range(MOST_SWEEPS):
            rows = _left_factor(before @ columns.T, after)
            columns = _left_factor((rows @ before).mT, after.mT)
            previous, product = product, np.kron(rows, columns)
            if np.abs(product - previous).max() < 1e-9:
                break
        return FittedVAR.stabilised(product[None, None], flat, "matrix autoregression of order 1")


def _left_factor(inputs: Array, outputs: Array) -> Array:
    """The A that minimises Σₜ ‖outputsₜ − A inputsₜ‖²."""
    return np.linalg.lstsq(np.hstack(list(inputs)).T, np.hstack(list(outputs)).T, rcond=1e-8)[0].T
