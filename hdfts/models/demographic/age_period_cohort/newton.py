"""Poisson maximum likelihood for sums of effects of age, year and cohort, by Newton's method."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array, Mask

MOST_STEPS = 100
MOST_HALVINGS = 20
# A fit has converged once a whole step moves no log rate by more than this.
TOLERANCE = 1e-6
# Constraints are penalties this many times as stiff as a population's whole likelihood.
STIFFNESS = 10.0
# Populations are fitted together in batches whose Hessians hold about this many numbers.
BATCH_NUMBERS = 1_000_000


@dataclass(frozen=True, eq=False)
class Term:
    """One vector of parameters for each population.

    Attributes
    ----------
    level
        Which parameter (time, age) each cell takes.
    start
        The first guess (population, level), which is also the centre of the prior.
    precision
        That of a weak normal prior, which keeps a parameter with next to no data finite.
    factor
        What multiplies the parameter: known values (age,), or the name of another term.
    held
        Directions (population, direction, level) in which the parameters stay at the start.
    """

    level: NDArray[np.intp]
    start: Array
    precision: float
    factor: Array | str
    held: Array | None = None


def maximise(
    terms: dict[str, Term], deaths: Array, exposure: Array
) -> tuple[dict[str, Array], Array, Mask]:
    """Each term's parameters, how far the log rates moved from the start, and who converged.

    `deaths`, `exposure` and the log rates are (population, time, age). The leading terms that
    share a `level` may hold no directions: their part of the Hessian is then block-diagonal, and
    is eliminated before the rest is solved.
    """
    problem = _Problem(terms, deaths, exposure)
    values = problem.start.copy()
    converged = np.zeros(len(values), dtype=bool)
    size = max(BATCH_NUMBERS // values.shape[1] ** 2, 1)
    for first in range(0, len(values), size):
        active = np.arange(first, min(first + size, len(values)))
        for _ in range(MOST_STEPS):
            values[active], converged[active] = problem.improve(values[active], active)
            if not len(active := active[~converged[active]]):
                break
    parameters = {name: values[:, span] for name, span in problem.spans.items()}
    return parameters, problem.log_rates(values) - problem.log_rates(problem.start), converged


class _Problem:
    """All parameters of a population lie in one row; `who` picks populations."""

    def __init__(self, terms: dict[str, Term], deaths: Array, exposure: Array) -> None:
        self.terms, self.deaths, self.exposure = terms, deaths, exposure
        sizes = [term.start.shape[1] for term in terms.values()]
        ends = np.cumsum(sizes)
        self.spans = {
            name: slice(end - n, end) for name, n, end in zip(terms, sizes, ends, strict=True)
        }
        self.start = np.hstack([term.start for term in terms.values()])
        self.precision = np.repeat([term.precision for term in terms.values()], sizes)
        first = next(iter(terms.values()))
        self.n_leading = sum(term.level is first.level for term in terms.values())
        self.n_levels = sizes[0]
        held = [np.zeros((len(deaths), 0, ends[-1]))]
        for name, term in terms.items():
            if term.held is not None:
                span = self.spans[name]
                held.append(np.pad(term.held, [(0, 0), (0, 0), (span.start, ends[-1] - span.stop)]))
        directions = np.concatenate(held, axis=1)
        length = np.maximum(np.linalg.norm(directions, axis=2, keepdims=True), 1e-12)
        self.held = (
            directions / length * np.sqrt(STIFFNESS * deaths.sum(axis=(1, 2)))[:, None, None]
        )

    def log_rates(self, values: Array) -> Array:
        total = np.zeros((len(values), *self.deaths.shape[1:]))
        for name, term in self.terms.items():
            # A product is met at both of its terms.
            share = 0.5 if isinstance(term.factor, str) else 1
            total += share * self._in_cells(values, name) * self._factor(values, name)
        return total

    def improve(self, values: Array, who: NDArray[np.intp]) -> tuple[Array, Mask]:
        """One step, halved until it gains; and whether it was too small to matter."""
        log_rates = self.log_rates(values)
        expected = self.exposure[who] * np.exp(log_rates)
        step = self._step(values, who, expected)
        cost = self._cost(values, log_rates, who)
        moved = self.log_rates(values + step)
        converged = np.abs(moved - log_rates).max(axis=(1, 2)) < TOLERANCE
        for _ in range(MOST_HALVINGS):
            worse = ~converged & ~(self._cost(values + step, moved, who) <= cost * (1 + 1e-13))
            if not worse.any():
                break
            step[worse] /= 2
            moved = self.log_rates(values + step)
        return values + step, converged

    def _in_cells(self, values: Array, name: str) -> Array:
        return values[:, self.spans[name]][:, self.terms[name].level]

    def _factor(self, values: Array, name: str) -> Array:
        factor = self.terms[name].factor
        return self._in_cells(values, factor) if isinstance(factor, str) else factor

    def _cost(self, values: Array, log_rates: Array, who: NDArray[np.intp]) -> Array:
        """Minus the log posterior, which is positive wherever rates are under e."""
        with np.errstate(over="ignore", invalid="ignore"):
            cells = self.exposure[who] * np.exp(log_rates) - self.deaths[who] * log_rates
        moved = values - self.start[who]
        strain = (self.held[who] @ moved[..., None])[..., 0]
        return cells.sum(axis=(1, 2)) + (moved**2 @ self.precision + (strain**2).sum(axis=1)) / 2

    def _step(self, values: Array, who: NDArray[np.intp], expected: Array) -> Array:
        residual, held, moved = (
            self.deaths[who] - expected,
            self.held[who],
            values - self.start[who],
        )
        factors = {name: self._factor(values, name) for name in self.terms}
        gradient = -self.precision * moved - (held.mT @ (held @ moved[..., None]))[..., 0]
        hessian = held.mT @ held
        np.einsum("nii->ni", hessian)[:] += self.precision
        for name, term in self.terms.items():
            total = level_sums(residual * factors[name], term.level, term.start.shape[1])
            gradient[:, self.spans[name]] += total
        for one, other in combinations_with_replacement(self.terms, 2):
            self._add(hessian, one, other, expected * (factors[one] * factors[other]))
        names = list(self.terms)
        products = [
            (name, term.factor)
            for at, (name, term) in enumerate(self.terms.items())
            if isinstance(term.factor, str) and term.factor in names[at:]
        ]
        if not products:
            return self._solve(hessian, gradient)[0]
        # The exact Hessian converges fastest, but away from the maximum it may be indefinite.
        # There the expected one, which is never so, takes its place.
        exact = hessian.copy()
        for one, other in products:
            self._add(exact, one, other, -residual)
        step, reduced = self._solve(exact, gradient)
        unsafe = np.array([not _is_positive(matrix) for matrix in reduced])
        if unsafe.any():
            step[unsafe] = self._solve(hessian[unsafe], gradient[unsafe])[0]
        return step

    def _add(self, hessian: Array, one: str, other: str, cells: Array) -> None:
        """Add `cells` to the Hessian's upper block of two terms."""
        block = hessian[:, self.spans[one], self.spans[other]]
        rows, columns = self.terms[one].level, self.terms[other].level
        if rows is columns:
            np.einsum("nii->ni", block)[:] += level_sums(cells, rows, block.shape[1])
        else:
            pairs = rows * block.shape[2] + columns
            block += level_sums(cells, pairs, block[0].size).reshape(block.shape)

    def _solve(self, hessian: Array, gradient: Array) -> tuple[Array, Array]:
        """The step, and the Schur complement of the leading terms, from the upper triangle."""
        count, width, levels = len(hessian), self.n_leading, self.n_levels
        end = width * levels
        leading = hessian[:, :end, :end].reshape(count, width, levels, width, levels)
        inverse = np.linalg.inv(_mirrored(np.einsum("nalbl->nlab", leading)))
        beside = np.concatenate([hessian[:, :end, end:], gradient[:, :end, None]], axis=2)
        by_level = beside.reshape(count, width, levels, -1).swapaxes(1, 2)
        solved = (inverse @ by_level).swapaxes(1, 2).reshape(beside.shape)
        taken = beside[..., :-1].mT @ solved
        reduced = _mirrored(hessian[:, end:, end:]) - taken[..., :-1]
        rest = np.linalg.solve(reduced, gradient[:, end:, None] - taken[..., -1:])
        return np.hstack([solved[..., -1:] - solved[..., :-1] @ rest, rest])[..., 0], reduced


def level_sums(cells: Array, level: NDArray[np.intp], size: int) -> Array:
    """The sums (population, size) of `cells` (population, time, age) at each level."""
    bins = level + size * np.arange(len(cells))[:, None, None]
    sums = np.bincount(bins.ravel(), cells.ravel(), size * len(cells))
    return np.asarray(sums, dtype=np.float64).reshape(-1, size)


def _mirrored(upper: Array) -> Array:
    return np.where(np.tri(upper.shape[-1], dtype=bool), upper.mT, upper)


def _is_positive(matrix: Array) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True
