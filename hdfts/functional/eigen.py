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


def column_directions(matrix: Array, rank: int | None = None) -> tuple[Array, Array]:
    """Eigenvalues and leading eigenvectors (row, rank) of AA', found on the smaller side of A.

    There are as many eigenvalues as that side is long. A vector past A's rank may be all zeros.
    """
    if len(matrix) <= matrix.shape[1]:
        values, vectors = descending_eigh(matrix @ matrix.T)
        return values, vectors[:, :rank]
    values, vectors = descending_eigh(matrix.T @ matrix)
    vectors = matrix @ vectors[:, :rank]
    lengths = np.linalg.norm(vectors, axis=0)
    vectors /= np.where(lengths > 0, lengths, 1)
    return values, vectors * sign_of(vectors, axis=0)
