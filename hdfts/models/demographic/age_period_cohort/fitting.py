"""From counts to the effects of age, year and cohort."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array, Mask
from hdfts.dynamics.bridging import bridge
from hdfts.models.demographic.age_period_cohort.cohorts import (
    CohortEffects,
    aliased_trends,
    cohort_levels,
    filled,
)
from hdfts.models.demographic.age_period_cohort.newton import Term, level_sums, maximise

# The priors allow each effect ±30 in logs, and each age's response to be 1 ± 3 times the crude
# trend. They move a fit only where the likelihood has no maximum to speak of.
EFFECT_PRECISION, RESPONSE_PRECISION = 1e-3, 0.1
# A cell with no deaths whose log rate has fallen this far in the fit is on its way to −∞.
RUNAWAY = 6.0
# A fit that fails is made again with priors this many times as precise: ±0.3 in logs.
FIRMNESS = 1e4


@dataclass(frozen=True)
class Structure:
    """The terms of a model on a grid of ages.

    Attributes
    ----------
    responses
        The fixed functions (term, age) that multiply the period indexes. None estimates one.
    lags
        The ages in time steps, or None for no cohort effect.
    fewest_deaths
        A cohort's effect is known well if this many are expected of it.
    """

    age_effect: bool
    responses: Array | None
    lags: NDArray[np.intp] | None
    fewest_deaths: int


@dataclass(frozen=True)
class Effects:
    """a (population, age), b (population, term, age), k (time, population, term) and g."""

    age: Array
    responses: Array
    indexes: Array
    cohorts: CohortEffects | None
    converged: Mask

    def log_rates(self) -> Array:
        """The fitted values (time, population, age)."""
        cohorts = 0 if self.cohorts is None else self.cohorts.fitted(len(self.indexes))
        return self.age + np.einsum("tnk,nkj->tnj", self.indexes, self.responses) + cohorts


def fit_effects(structure: Structure, deaths: Array, exposure: Array) -> Effects:
    """Fit counts (time, population, age), in which a missing cell has no exposure.

    The effect of an age, year or cohort with no death at all would be minus infinity. Its cells
    are left out, and it is filled in from its neighbours.
    """
    deaths, exposure = (np.ascontiguousarray(part.swapaxes(0, 1)) for part in (deaths, exposure))
    count, n_times, n_ages = deaths.shape
    has_year, has_age = deaths.sum(axis=2) > 0, deaths.sum(axis=1) > 0
    exposure = exposure * has_year[..., None] * (has_age[:, None] | (not structure.age_effect))
    lags = structure.lags
    if lags is not None:
        born = cohort_levels(n_times, lags)
        has_cohort = level_sums(deaths, born, born.max() + 1) > 0
        exposure *= has_cohort[:, born]
    profile = filled(_log_ratio(deaths.sum(axis=1), exposure.sum(axis=1)), has_age)
    trend = _log_ratio(deaths.sum(axis=2), np.einsum("ntj,nj->nt", exposure, np.exp(profile)))
    terms = _age_and_period_terms(structure, profile, trend, has_year)
    if lags is not None:
        crude = exposure * np.exp(profile[:, None] + trend[..., None])
        expected = level_sums(crude, born, born.max() + 1)
        enough = np.minimum(structure.fewest_deaths, np.median(expected, axis=1, keepdims=True) / 2)
        known = has_cohort & (expected >= enough)
        n_terms = 1 if structure.responses is None else len(structure.responses)
        held = aliased_trends(known, lags, n_terms, structure.age_effect)
        terms["g"] = Term(born, np.zeros(known.shape), EFFECT_PRECISION, np.ones(n_ages), held)

    found, converged = _maximised(terms, deaths, exposure)
    indexes = np.stack([found[name].T for name in found if name.startswith("k")], axis=2)
    indexes = bridge(indexes, ~has_year.T)
    if structure.responses is None:
        response = filled(found["b"], has_age)
        total = response.sum(axis=1, keepdims=True)
        total[np.abs(total) < 1e-3] = 1
        responses, indexes = (response / total)[:, None], indexes * total
    else:
        responses = np.repeat(structure.responses[None], count, axis=0)
    age = np.zeros((count, n_ages))
    if structure.age_effect:
        centre = (indexes * has_year.T[..., None]).sum(axis=0) / has_year.sum(axis=1)[:, None]
        age = filled(found["a"], has_age) + np.einsum("nk,nkj->nj", centre, responses)
        indexes = indexes - centre
    cohorts = None
    if lags is not None:
        effects = np.where(has_cohort, found["g"], filled(found["g"], known))
        cohorts = CohortEffects.fit(effects, known, lags)
    return Effects(age, responses, indexes, cohorts, converged)


def _maximised(
    terms: dict[str, Term], deaths: Array, exposure: Array
) -> tuple[dict[str, Array], Mask]:
    """The parameters, and who reached a maximum. The others' are held near their start."""
    found, moved, converged = maximise(terms, deaths, exposure)
    vanishing = (moved < -RUNAWAY) & (deaths == 0) & (exposure > 0)
    failed = ~converged | vanishing.any(axis=(1, 2))
    if failed.any():
        firm = {
            name: replace(
                term,
                start=term.start[failed],
                precision=FIRMNESS * term.precision,
                held=None if term.held is None else term.held[failed],
            )
            for name, term in terms.items()
        }
        for name, values in maximise(firm, deaths[failed], exposure[failed])[0].items():
            found[name][failed] = values
    return found, ~failed


def _age_and_period_terms(
    structure: Structure, profile: Array, trend: Array, has_year: Mask
) -> dict[str, Term]:
    """Terms that start from the crude log rates `profile` (population, age) plus `trend`."""
    years, ages = np.indices((trend.shape[1], profile.shape[1]))
    terms = {}
    if structure.age_effect:
        terms["a"] = Term(ages, profile, EFFECT_PRECISION, np.ones(profile.shape[1]))
    if structure.responses is None:
        terms["b"] = Term(ages, np.ones_like(profile), RESPONSE_PRECISION, "k")
        # Holding k's mean, and its regression on the crude trend, fixes its origin and scale.
        held = np.stack([has_year, trend * has_year], axis=1)
        return terms | {"k": Term(years, trend, EFFECT_PRECISION, "b", held)}
    responses = structure.responses
    starts = np.zeros((len(responses), *trend.shape))
    starts[0] = trend
    if not structure.age_effect:
        starts += (profile @ np.linalg.pinv(responses)).T[..., None]
    for number, (start, response) in enumerate(zip(starts, responses, strict=True)):
        precision = EFFECT_PRECISION * max(np.mean(response**2), 1)
        terms[f"k{number}"] = Term(years, start, precision, response)
    return terms


def _log_ratio(deaths: Array, expected: Array) -> Array:
    return np.log(np.divide(deaths, expected, out=np.ones_like(deaths), where=deaths > 0))
