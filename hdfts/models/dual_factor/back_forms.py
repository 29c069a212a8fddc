"""Back loadings other than plain eigenfunctions: the recommended ones, and constants."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.functional.eigen import descending_eigh
from hdfts.panel import FunctionalPanel
from hdfts.smoothing.age_kernel import smooth_along_grid

# An own component after the first is kept if it explains this share of the departures.
WORTHWHILE_SHARE = 0.1
SMOOTHING_SHARE = 0.03


def sex_indicators(panel: FunctionalPanel) -> Array:
    """(population, sex): one where the population is of that sex. One sex gives all ones."""
    everyone = np.arange(panel.shape[1])
    return np.column_stack([np.isin(everyone, at) for at in panel.by_sex().values()]).astype(float)


def less_mean(curves: Array, groups: Array) -> Array:
    """`curves` (..., population, age) less the mean curve of their group (population, group)."""
    return curves - groups @ ((groups / groups.sum(axis=0)).T @ curves)


def constant_loadings(columns: Array, n_ages: int) -> Array:
    """Numbers (population, component) as flat curves (population, component, age)."""
    return np.repeat(columns[..., None], n_ages, axis=2)


def shared_and_own(
    departures: Array, groups: Array, loadings: Array, weights: Array, keep_all: bool
) -> Array:
    """A constant loading for each group, then each population's own: (population, k, age).

    `departures` (time, population, age) are centred curves less the mean of their group, and
    `loadings` are their aligned eigenfunctions. Each is scaled by how closely its score follows
    the mean score, so that a population whose component is mere noise stays with the common
    curve. A group's own loadings sum to zero, so its common series is its mean curve.
    """
    scores = (loadings * weights) @ departures.transpose(1, 2, 0)
    mean_score = scores.mean(axis=0)
    energy = (mean_score**2).sum(axis=-1)
    strength = (scores * mean_score).sum(axis=-1) / np.where(energy > 0, energy, 1)
    explained = (strength**2).sum(axis=0) * energy
    total = np.einsum("tnj,tnj->j", departures, departures) @ weights
    worthwhile = keep_all | (explained > WORTHWHILE_SHARE * total) | (np.arange(len(energy)) == 0)

    own = smooth_along_grid(loadings * strength[..., None], SMOOTHING_SHARE)
    own = less_mean(own.swapaxes(0, 1), groups).swapaxes(0, 1)
    size = np.sqrt((own**2).mean(axis=(0, 2)))
    kept = worthwhile & (size > 0)
    shared = constant_loadings(groups, own.shape[2])
    return np.concatenate([shared, own[:, kept] / size[kept, None]], axis=1)


def population_components(centred: Array, weights: Array) -> tuple[Array, Array]:
    """Eigenvalues and eigenvectors (population, component) of Σₜ ∫ Yₜ(u) Yₜ(u)' du."""
    rows = (centred * np.sqrt(weights)).transpose(1, 0, 2).reshape(centred.shape[1], -1)
    return descending_eigh(rows @ rows.T)
