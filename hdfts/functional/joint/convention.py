"""The convention that fixes what the data cannot.

φFλ' does not change if φ or λ is multiplied by a fixed matrix and F by its inverse, nor if φ(u) is
multiplied by any g(u) and λ(u) divided by it. So:

1. At each age λ has a mean square of one, over populations and components, and its sign follows
   on from the ages before. The size of the movement at each age is thus in φ.
2. Over all ages and populations, the components of λ are orthogonal and of one size. The curves φ
   are orthonormal.
3. The rows of F are orthogonal over time, with the largest first, and so are its columns.
4. The largest value of each φ, and of each λ summed over populations, is positive.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hdfts.arrays import Array
from hdfts.functional.eigen import descending_eigh, sign_of

MOST_ROUNDS = 100
# The weight that the ages before keep, at each step, in the reference for the next age's sign.
MEMORY = 0.5


class Parts(NamedTuple):
    """φ (age, r), F (time or pattern, r, k) and λ (age, population, k)."""

    front: Array
    factors: Array
    back: Array


def by_convention(parts: Parts, weights: Array) -> Parts:
    """The same products φFλ', in the form that the module describes."""
    front, factors, back = whitened(_sized_by_age(whitened(parts, weights), weights), weights)
    rows = descending_eigh(np.einsum("tpq,tsq->ps", factors, factors))[1]
    columns = descending_eigh(np.einsum("tpq,tps->qs", factors, factors))[1]
    rows = rows * sign_of(front @ rows, axis=0)
    columns = columns * sign_of(back.sum(axis=1) @ columns, axis=0)
    return Parts(front @ rows, rows.T @ factors @ columns, back @ columns)


def whitened(parts: Parts, weights: Array) -> Parts:
    """Rule 2 alone, which takes only fixed matrices."""
    front, factors, back = parts
    front_root, front_inverse = _roots(front.T * weights @ front)
    squares = np.average(back.mT @ back, axis=0, weights=weights) / back.shape[1]
    back_root, back_inverse = _roots(squares)
    return Parts(front @ front_inverse, front_root @ factors @ back_root, back @ back_inverse)


def _sized_by_age(parts: Parts, weights: Array) -> Parts:
    """Rule 1, for the mixing of λ under which rule 2 then holds too (Tyler's fixed point)."""
    front, factors, back = parts
    _, n_populations, k = back.shape
    squares, mixing = back.mT @ back / n_populations, np.eye(k)
    for _ in range(MOST_ROUNDS):
        mixed = mixing.T @ squares @ mixing
        sizes = np.einsum("uqq->u", mixed) / k
        moving = sizes > 1e-20 * sizes.max()
        sizes = np.where(moving, sizes, 1)
        scatter = np.tensordot(weights / sizes, mixed, 1) / (weights @ moving or 1.0)
        if np.abs(scatter - np.eye(k)).max() < 1e-10 or np.linalg.cond(mixing) > 1e4:
            break
        mixing = mixing @ _roots(scatter)[1]
    front, back = front * np.sqrt(sizes)[:, None], back / np.sqrt(sizes)[:, None, None]

    # An age with little movement has a noisy λ, so it has little say in the signs after it.
    strengths = np.einsum("up,ps,us->u", front, np.einsum("tpq,tsq->ps", factors, factors), front)
    signs, reference = np.ones(len(front)), np.zeros((n_populations, k))
    for age, own in enumerate(back @ mixing):
        signs[age] = -1 if np.vdot(own, reference) < 0 else 1
        reference = MEMORY * reference + signs[age] * strengths[age] * own
    return Parts(front * signs[:, None], factors, back * signs[:, None, None])


def _roots(squares: Array) -> tuple[Array, Array]:
    """The symmetric root of a covariance and its inverse, which pass over idle directions."""
    values, vectors = np.linalg.eigh(squares)
    roots = np.sqrt(np.where(values > 1e-14 * values[-1], values, values[-1] or 1.0))
    return vectors * roots @ vectors.T, vectors / roots @ vectors.T
