"""The choice of r and k, and whether the data identify the model at the ranks in use."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import counted
from hdfts.functional.fpca import NEGLIGIBLE
from hdfts.functional.joint.patterns import Patterns
from hdfts.functional.joint.start import leak_matrix
from hdfts.functional.joint.sweeps import Unpenalised, fit_unpenalised

# The most entries of F that are tried unasked. The start's cost grows as their sixth power.
MOST_FACTORS = 16
# A loading with a + b parameters fits at most (√a + √b)² ≤ 2(a + b) variances of pure noise. AIC's
# price of 2 a parameter would thus leave no margin.
PRICE = 3
# What identifies φ must be this many times what its error alone would give.
NOISE_MARGIN = 2


@dataclass(frozen=True, eq=False)
class RankSearch:
    """The criterion log σ̂² + (PRICE − 1) d / n, over pairs of ranks.

    Here n counts the cells, d the free parameters, and σ̂² is the residual over n − d. Residuals
    that are smooth over age hold fewer independent values than ages, so an entry of F fits more
    of them. It then counts `redundancy` times.
    """

    patterns: Patterns
    redundancy: float

    @classmethod
    def of(cls, patterns: Patterns, centred: Array) -> RankSearch:
        """Measure the redundancy on what the most factors that are tried would leave."""
        taken = patterns.times[:, : _most_factors(patterns)]
        rows = centred.reshape(-1, centred.shape[2])
        kept = patterns.loadings[:, : taken.shape[1]].reshape(centred.shape[2], -1)
        root_weights = np.sqrt(patterns.weights)
        covariance = (rows.T @ rows - kept @ kept.T) * np.outer(root_weights, root_weights)
        size = np.trace(covariance)
        if size <= NEGLIGIBLE * patterns.total:
            return cls(patterns, 1.0)
        return cls(patterns, float(len(covariance) * np.sum((covariance / size) ** 2)))

    def best(self, r: int | None = None, k: int | None = None) -> Unpenalised:
        """The unpenalised fit with the least criterion, among those with any rank that is given.

        The search widens from small pairs, to as many factors as one more of each loading needs.
        """
        if r and k:
            return fit_unpenalised(self.patterns, r, k)
        _, n_populations, n_ages = self.patterns.shape
        most = max(_most_factors(self.patterns), r or k or 1)
        pairs = [
            (front, back)
            for front in ([r] if r else range(1, min(most, n_ages) + 1))
            for back in ([k] if k else range(1, most + 1))
            if front * back <= most and (front == 1 or back <= n_populations)
        ]
        # A pair need not be fitted if even its least possible residual would lose.
        bounds = {pair: self._least_residual(*pair) * self._inflation(*pair) for pair in pairs}
        best, score, reach = None, np.inf, 2 * (r or k or 2)
        while near := [pair for pair in bounds if pair[0] * pair[1] <= reach]:
            pair = min(near, key=bounds.__getitem__)
            if bounds.pop(pair) >= score:
                break
            inflation = self._inflation(*pair)
            fit = fit_unpenalised(self.patterns, *pair, target=score / inflation)
            if best is None or self._floored(fit.residual) * inflation < score:
                best, score = fit, self._floored(fit.residual) * inflation
                reach = max(reach, (pair[0] + 1) * (pair[1] + 1))
        assert best is not None
        return best

    def _inflation(self, r: int, k: int) -> float:
        """The factor that turns a residual into the exponential of the criterion."""
        n_times, n_populations, n_ages = self.patterns.shape
        cells = max(n_times - 1, 1) * n_populations * n_ages
        in_factors = max(r * k * (n_times - 1) - r * r - k * k + 1, 0)
        free = n_ages * (n_populations * k + r - 1) + self.redundancy * in_factors
        share = min(free / cells, 1 - 1e-6)
        return float(np.exp((PRICE - 1) * free / cells) / (1 - share))

    def _least_residual(self, r: int, k: int) -> float:
        """A fit has rank rk in time, and rank k at each age."""
        explained = min(self.patterns.energies[: r * k].sum(), self._energies_by_age[:k].sum())
        return self._floored(self.patterns.total - explained)

    def _floored(self, residual: float) -> float:
        """Exact fits tie, so that the smallest wins."""
        return max(residual, NEGLIGIBLE * self.patterns.total)

    @cached_property
    def _energies_by_age(self) -> Array:
        return self.patterns.weights @ np.linalg.eigvalsh(self.patterns.grams)[:, ::-1]


def doubt_about_ranks(given: tuple[int, int], chosen: tuple[int, int], n_populations: int) -> str:
    """Why the data cannot fix loadings of the `given` ranks (r, k), or else an empty text."""
    (r, k), (best_r, best_k) = given, chosen
    if r > 1 and k > n_populations:
        return f"{counted(n_populations, 'population')} cannot tell {k} back loadings apart"
    if best_r * best_k < r * k or (r > 1 and best_k < k):
        return f"the data support only r = {best_r} and k = {best_k}, so some loadings fit noise"
    return ""


def doubt_about_front(front: Array, factors: Array, patterns: Patterns, residual: float) -> str:
    """As `doubt_about_ranks`, for φ and F that follow the convention.

    φ is fixed only if no matrix but a multiple of I has every φ(u) as an eigenvector. Otherwise
    the ages fall into groups, each of which could mix the columns of F in its own way.
    """
    from scipy import linalg

    (n_times, n_populations, _), (_, r, k) = patterns.shape, factors.shape
    if r == 1 or k == 1:
        return ""
    # For a matrix A, `leaks` is how far φ(u) is from an eigenvector, and `noise` how far it would
    # be from the error in φ alone.
    weights, identity = patterns.weights, np.eye(r)
    outer = front[:, :, None] * front[:, None, :]
    projectors = outer / np.maximum(np.einsum("upp->u", outer), 1e-300)[:, None, None]
    leaks = leak_matrix(projectors, outer * weights[:, None, None])
    variance = max(residual, NEGLIGIBLE * patterns.total) / n_times / n_populations / weights.sum()
    errors = np.sqrt(variance / n_populations / np.sum(factors**2, axis=(0, 2)))
    shifts = np.eye(r * r).reshape(r, r, -1) - identity[..., None] * projectors.reshape(
        -1, 1, 1, r * r
    )
    moves = np.einsum("uab,ubcm,c,u->uacm", identity - projectors, shifts, errors, np.sqrt(weights))
    noise = np.tensordot(moves, moves, ((0, 1, 2), (0, 1, 2)))
    others = linalg.null_space(identity.reshape(1, -1))
    leaks, noise = others.T @ leaks @ others, others.T @ noise @ others
    if np.linalg.eigvalsh(leaks - NOISE_MARGIN * noise)[0] > 0:
        return ""
    return "the front loadings are too weak, or overlap too little, to tie λ together over age"


def _most_factors(patterns: Patterns) -> int:
    """Up to half of the time patterns that the panel could have, and only those that it has."""
    n_times, n_populations, n_ages = patterns.shape
    present = int(np.sum(patterns.energies > NEGLIGIBLE * patterns.total))
    return max(min(MOST_FACTORS, n_times // 2, n_populations * n_ages // 2, present), 1)
