"""Alternating least squares: each of λ, φ and F is a linear regression, given the other two."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hdfts.arrays import Array
from hdfts.functional.joint.curves import inverse
from hdfts.functional.joint.patterns import Patterns
from hdfts.functional.joint.start import algebraic_start

MOST_SWEEPS = 40
# Sweeps stop when one takes less than this share off the residual sum of squares.
TOLERANCE = 1e-4

Start = Callable[[Patterns, int, int], tuple[Array, Array]]


class Unpenalised(NamedTuple):
    """φ (age, r), F (pattern, r, k), and the integrated square that they leave with the best λ."""

    front: Array
    factors: Array
    residual: float


def fit_unpenalised(
    patterns: Patterns, r: int, k: int, target: float = np.inf, start: Start = algebraic_start
) -> Unpenalised:
    """Sweep from a start, giving up once a residual of `target` is out of reach.

    λ is never formed, as only its moments are needed, so a sweep costs the same for any N.
    """
    front, factors = start(patterns, r, k)
    residual = np.inf
    for left in reversed(range(MOST_SWEEPS)):
        common = common_series(front, factors)
        smoother = common @ inverse(common.mT @ common)
        moments = patterns.grams @ smoother
        squares = smoother.mT @ moments
        products, right = front_equations(factors, moments, squares)
        front = (inverse(products) @ right[..., None])[..., 0]
        factors, explained = best_factors(front, moments, squares, patterns.weights)
        before, residual = residual, max(patterns.total - explained, 0)
        gain = before - residual
        if gain <= TOLERANCE * residual or residual - gain * (left + 1) > target:
            break
    return Unpenalised(front, factors, residual)


def common_series(front: Array, factors: Array) -> Array:
    """φ(u) F (age, pattern, k): the regressors of λ."""
    rows = factors.transpose(1, 0, 2)
    return (front @ rows.reshape(len(rows), -1)).reshape(len(front), *rows.shape[1:])


def front_equations(factors: Array, moments: Array, squares: Array) -> tuple[Array, Array]:
    """X'X (age, r, r) and X'y (age, r) for φ, from Zλ (age, pattern, k) and λ'λ (age, k, k)."""
    (_, r, k), n_ages = factors.shape, len(squares)
    flat = factors.reshape(-1, r * k)
    pairs = (flat.T @ flat).reshape(r, k, r, k).transpose(1, 3, 0, 2).reshape(k * k, r * r)
    products = (squares.reshape(n_ages, -1) @ pairs).reshape(n_ages, r, r)
    return products, moments.reshape(n_ages, -1) @ factors.mT.reshape(-1, r)


def best_factors(
    front: Array, moments: Array, squares: Array, weights: Array
) -> tuple[Array, float]:
    """F (pattern, r, k) by least squares, and the integrated square that it explains."""
    (n_ages, r), k = front.shape, squares.shape[1]
    weighted = front * weights[:, None]
    outer = (weighted[:, :, None] * front[:, None, :]).reshape(n_ages, -1)
    system = (outer.T @ squares.reshape(n_ages, -1)).reshape(r, r, k, k).transpose(0, 2, 1, 3)
    right = (weighted.T @ moments.reshape(n_ages, -1)).reshape(r, -1, k).transpose(1, 0, 2)
    factors = (right.reshape(-1, r * k) @ inverse(system.reshape(r * k, -1))).reshape(right.shape)
    return factors, float(np.vdot(factors, right))
