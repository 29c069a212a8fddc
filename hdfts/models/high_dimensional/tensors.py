"""Tucker and canonical polyadic decompositions of a (time, population, age) array.

Both start from bases that the data fix, so neither depends on the order of the populations.
They are written here because tensorly cannot run several starts as one batch; it is the tests'
oracle instead.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from hdfts.arrays import Array
from hdfts.functional.eigen import descending_eigh, sign_of
from hdfts.functional.fpca import NEGLIGIBLE

Factors = list[Array]  # one matrix (size, rank) for each of the three modes

MOST_SWEEPS = 100
TOLERANCE = 1e-7
STARTS = 5
# The canonical polyadic starts are tried on a core this much larger than the rank.
SPARE_RANK = 5


def project(tensor: Array, bases: Sequence[Array | None]) -> Array:
    """The coordinates of `tensor` in each mode's basis (size, rank). None leaves a mode alone."""
    for mode, basis in enumerate(bases):
        if basis is not None:
            tensor = np.moveaxis(np.tensordot(basis, tensor, axes=(0, mode)), 0, mode)
    return tensor


def higher_order_svd(tensor: Array, ranks: Sequence[int]) -> Factors:
    """Each mode's leading singular vectors. Populations, which may be many, come last."""
    time, age = (_leading(tensor, mode, ranks[mode]) for mode in (0, 2))
    return [time, _leading(project(tensor, [time, None, age]), 1, ranks[1]), age]


def tucker_sweeps(tensor: Array, ranks: Sequence[int]) -> Iterator[tuple[Factors, float]]:
    """Orthonormal bases and their squared error, after each sweep of orthogonal iteration."""
    bases, total = higher_order_svd(tensor, ranks), np.sum(tensor**2)
    while True:
        for mode in range(3):
            others = [None if other == mode else bases[other] for other in range(3)]
            reduced = project(tensor, others)
            bases[mode] = _leading(reduced, mode, ranks[mode])
        yield list(bases), total - np.sum((reduced @ bases[2]) ** 2)


def tucker(tensor: Array, ranks: Sequence[int]) -> tuple[Array, Factors]:
    """The core and the three bases that fit `tensor` best at these ranks."""
    bases = _converge(tucker_sweeps(tensor, ranks), np.sum(tensor**2))[0]
    return project(tensor, bases), bases


def polyadic_sweeps(tensor: Array, factors: Factors) -> Iterator[tuple[Factors, Array]]:
    """Factors (start, size, rank) and each start's squared error, after each least-squares sweep.

    The population and age factors have length 1, and the time factors carry the size.
    """
    time, population, age = factors
    n_times, n_populations, n_ages = tensor.shape
    by_age, by_time = tensor.reshape(-1, n_ages), tensor.reshape(n_times, -1)
    total, ridge = np.sum(tensor**2), np.eye(age.shape[-1])

    def solve(products: Array, first: Array, second: Array) -> Array:
        gram = (first.mT @ first) * (second.mT @ second)
        size = np.einsum("srr->s", gram)[:, None, None]
        return products @ np.linalg.inv(gram + (1e-12 * size + 1e-300) * ridge)

    def unit(factor: Array) -> Array:
        return factor / (np.linalg.norm(factor, axis=1, keepdims=True) + 1e-300)

    while True:
        over_time = (time.mT @ by_time).reshape(len(time), -1, n_populations, n_ages)
        population = unit(solve((over_time @ age.mT[..., None])[..., 0].mT, time, age))
        age = unit(solve((population.mT[:, :, None] @ over_time)[:, :, 0].mT, time, population))
        over_age = (by_age @ age).reshape(len(age), n_times, n_populations, -1)
        products = np.einsum("stnr,snr->str", over_age, population)
        time = solve(products, population, age)
        yield [time, population, age], total - np.einsum("str,str->s", time, products)


def polyadic(tensor: Array, rank: int, seed: int) -> Factors:
    """The time, population and age factors (size, rank) of the best of several seeded starts.

    The starts are run on a compressed copy, and the best goes on with `tensor` itself.
    """
    bases = higher_order_svd(tensor, [rank + SPARE_RANK] * 3)
    core = project(tensor, bases)
    starts = np.random.default_rng(seed).standard_normal((3, STARTS, rank + SPARE_RANK, rank))
    factors = [start[:, :size] for start, size in zip(starts, core.shape, strict=True)]
    total = np.sum(tensor**2)
    factors, errors = _converge(polyadic_sweeps(core, factors), total)
    best = first_lowest(errors, total)
    factors = [basis @ factor[[best]] for basis, factor in zip(bases, factors, strict=True)]
    time, population, age = (
        factor[0] for factor in _converge(polyadic_sweeps(tensor, factors), total, most=5)[0]
    )
    signs = sign_of(population, axis=0), sign_of(age, axis=0)
    order = np.argsort(-np.linalg.norm(time, axis=0))
    return [
        f[:, order] for f in (time * signs[0] * signs[1], population * signs[0], age * signs[1])
    ]


def first_lowest(errors: Array, total: float) -> int:
    """The first position of the lowest error. Rounding, relative to `total`, breaks no tie."""
    return int(np.argmax(errors <= errors.min() + 1e-9 * total))


def _converge(
    sweeps: Iterator[tuple[Factors, Array | float]], total: float, most: int = MOST_SWEEPS
) -> tuple[Factors, Array]:
    factors, before = next(sweeps)
    for factors, errors in islice(sweeps, most - 1):
        if np.all(before - errors <= TOLERANCE * total):
            return factors, np.asarray(errors)
        before = errors
    return factors, np.asarray(before)


def _leading(tensor: Array, mode: int, rank: int) -> Array:
    """Up to `rank` left singular vectors of an unfolding; zeros where it has no variance left."""
    unfolding = np.moveaxis(tensor, mode, 0).reshape(tensor.shape[mode], -1)
    if len(unfolding) <= unfolding.shape[1]:
        variances, vectors = descending_eigh(unfolding @ unfolding.T)
    else:
        vectors, singular_values, _ = np.linalg.svd(unfolding, full_matrices=False)
        variances, vectors = singular_values**2, vectors * sign_of(vectors, axis=0)
    return vectors[:, :rank] * (variances[:rank] > NEGLIGIBLE * variances[0])
