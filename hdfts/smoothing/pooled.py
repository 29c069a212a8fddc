"""Poisson smoothing in which a population draws on the others, and on its own past.

    log mₜᵢ(x) = cₜ(x) + B(x) (θₜᵢ + εₜᵢ)

The common curve cₜ is fitted anew in every year (`common`), so a shock to all stays in its year.
B holds splines, and the departures θₜᵢ + εₜᵢ are spread as `spread` describes.

εₜᵢ ~ N(0, sₜᵢ² Ψ) passes with its year. Each sₜᵢ is chosen by marginal likelihood under heavy
tails, so a disaster shows in full in its own year and hardly moves θ. The lasting part θₜᵢ is a
random walk with steps N(0, (1 + κ sₜᵢ²) Ψ): a surprise may prove to last. Ψ is learned a little
more each year.

The past is kept as evidence on θ, which each step blurs: an information filter. A year is computed
from its own counts and that evidence alone, so no year sees a later one.
"""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.smoothing.common import CommonCurve
from hdfts.smoothing.counts import Counts
from hdfts.smoothing.evidence import Evidence
from hdfts.smoothing.grid import Grid, within_reason
from hdfts.smoothing.likelihood import first_guess, independent, linearised, posterior_mode
from hdfts.smoothing.monotone import non_decreasing
from hdfts.smoothing.splines import inverse
from hdfts.smoothing.spread import Spread, learn_spread, scoring_step, variances_around_mean

BASIS_SIZE = 24

# Before any data: standard deviations, in log rates, of a departure's parts.
JUMP, LEVEL, SLOPE, BEND = 0.03, 0.12, 0.06, 0.05
# Before any data: the standard deviation of a year's change, over that of a departure.
YEARLY_CHANGE = 0.15
LASTING_SHARE = 0.3  # κ
# An s² up to this multiple of the year's median is no shock.
ORDINARY_RATIO = 9


class PooledFilter:
    """Smooths the populations of one time after another, `years_a_step` apart."""

    def __init__(self, grid: Grid, n_populations: int, years_a_step: float = 1.0) -> None:
        basis = grid.prior_basis(BASIS_SIZE)
        size = basis.shape[1]
        self._grid, self._years_a_step = grid, years_a_step
        self._basis = basis * np.append([JUMP, LEVEL, SLOPE], np.full(size - 3, BEND))
        self._common_curve = CommonCurve(grid, years_a_step)
        self._common = np.full(len(basis), np.nan)
        self._lasting = np.zeros((n_populations, size))
        self._passing = np.ones((n_populations, 1))  # s²
        # A root of Ψ. The past is held along its columns, where Ψ is the identity.
        self._axes = YEARLY_CHANGE * np.eye(size)
        self._past = Evidence.none(n_populations, size)

    def smooth(self, counts: Counts) -> Array:
        """The next log rates (population, J). A missing curve is cₜ + Bθₜᵢ, or NaN at first."""
        present = counts.has_data
        curves = self._expected()
        if present.any():
            guess = None if np.isnan(curves).any() else curves
            has_past = self._past.has_data
            weights = np.ones(self._passing.shape)
            if np.any(present & has_past):
                weights = self._weigh_surprises(*counts.as_seen_near(guess), has_past)
            curves = self._pool(counts, weights, guess)
            if len(present) > 1:  # a lone population is the pooled curve, and departs from nothing
                fitted = self._update(*counts.as_seen_near(curves))
                curves = np.where(present[:, None], fitted, self._expected())
        self._past = self._past.blurred(self._years_a_step + LASTING_SHARE * self._passing)
        return within_reason(curves, counts.deaths, counts.exposure, axis=None)

    def _expected(self) -> Array:
        curves = self._common + self._lasting @ self._basis.T
        if (first := self._grid.rising_from) is not None:
            curves[:, first:] = np.maximum.accumulate(curves[:, first:], axis=1)
        return curves

    def _seen(self, deaths: Array, exposure: Array) -> tuple[Evidence, Array]:
        """The year's evidence on each departure from cₜ, and the rough one it is taken at."""
        basis, expected = self._basis, exposure * np.exp(self._expected())
        rough = self._lasting + first_guess(deaths, expected, basis, np.ones(basis.shape[1]))
        return linearised(deaths, exposure * np.exp(self._common), rough @ basis.T, basis), rough

    def _weigh_surprises(self, deaths: Array, exposure: Array, has_past: Mask) -> Array:
        """Choose each s², and return the weights (population, 1) with which to pool the deaths.

        They are 1, except that a population with a shock or no past counts as overdispersed.
        """
        year = self._seen(deaths, exposure)[0].along(self._axes)
        self._passing = variances_around_mean(year.change_since(self._past))
        excess = np.maximum(self._passing - ORDINARY_RATIO * np.median(self._passing), 0)
        excess[~has_past] = YEARLY_CHANGE**-2
        return 1 / (1 + excess * np.einsum("pkk->p", year.gram)[:, None])

    def _pool(self, counts: Counts, weights: Array, guess: Array | None) -> Array:
        """Fit cₜ to all deaths, allowing for each θ, so that it is the same whoever is present."""
        relative = weights * np.exp(self._lasting @ self._basis.T)

        def fit(deaths: Array, exposure: Array) -> Array:
            self._common = self._common_curve.fit(weights * deaths, relative * exposure)
            return self._expected()

        curves = counts.fitted_by(fit, guess)
        deaths, exposure = counts.as_seen_near(curves)
        self._common_curve.remember(weights * deaths, relative * exposure, self._common)
        return curves

    def _update(self, deaths: Array, exposure: Array) -> Array:
        """Fit each departure to the year's counts and its past, and add the year to the past."""
        year, start = self._seen(deaths, exposure)
        # A mean change is what the pooled curve took from the largest populations' own ε.
        changes = year.along(self._axes).change_since(self._past)
        shift, turn = scoring_step(changes, self._passing)
        shift = self._axes @ shift
        self._axes, self._past = self._axes @ turn, self._past.along(turn)

        past = self._past.blurred(self._passing).along(inverse(self._axes))
        spread = learn_spread(year.beyond(shift) + past)
        basis, turned = self._basis, self._basis @ spread.root
        self._common = self._common + basis @ (shift + spread.mean)
        expected = exposure * np.exp(self._common)
        precision = np.ones_like(start) / spread.variances
        prior = past.beyond(spread.mean).along(spread.root) + independent(precision)
        start = (start - shift - spread.mean) @ inverse(spread.root).T
        coefficients, hessians = posterior_mode(deaths, expected, turned, prior, start)
        departures = coefficients @ turned.T
        self._remember(linearised(deaths, expected, departures, basis @ self._axes), spread)
        return non_decreasing(self._common + departures, turned, hessians, self._grid.rising_from)

    def _remember(self, year: Evidence, spread: Spread) -> None:
        """Add the `year`'s evidence on θ + ε to the past, and measure θ from the new cₜ."""
        onto_axes = inverse(self._axes)
        self._past = self._past.beyond(onto_axes @ spread.mean) + year.blurred(self._passing)
        likeliest = self._past.along(onto_axes @ spread.root).mode(1 / spread.variances)
        is_absent = ~year.has_data & self._lasting.any(axis=1)
        self._lasting = np.where(
            is_absent[:, None], self._lasting - spread.mean, likeliest @ spread.root.T
        )
