"""Eigenvectors in a fixed order, with a fixed sign."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array


def sign_of(vectors: Array, axis: int = -1) -> Array:
    """The ±1 that makes each vector's largest entry positive. `axis` is kept, with length 1."""
    largest = np.abs(vectors).argmax(axis=axis, keepdims=True)
    return np.where(np.take_along_axis(vectors, largest, axis=axis) < 0, -1.0, 1.0)


def descending_eigh(matrices: Array) -> tuple[Array, Array]:
    """Eigenvalues (..., m), largest first, and eigenvectors in columns, signed by `sign_of`."""
    values, vectors = np.linalg.eigh(matrices)
    vectors = vectors[..., ::-1]
    return values[..., ::-1], vectors * sign_of(vectors, axis=-2)
