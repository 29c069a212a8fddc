"""Back loadings other than plain eigenfunctions: the recommended ones, and constants."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.functional.eigen import descending_eigh
from hdfts.smoothing.age_kernel import smooth_along_grid

# An own component after the first is kept if it explains this share of the departures.
WORTHWHILE_SHARE = 0.1
SMOOTHING_SHARE = 0.03


def shared_and_own(departures: Array, loadings: Array, weights: Array, keep_all: bool) -> Array:
    """A constant loading, then each population's own: (population, 1 + kept, age).

    `departures` (time, population, age) are centred curves less their mean over populations, and
    `loadings` are their aligned eigenfunctions. Each is scaled by how closely its score follows
    the mean score, so that a population whose component is mere noise stays with the common
    curve. The own loadings sum to zero, so the first common series is the mean curve.
    """
    scores = (loadings * weights) @ departures.transpose(1, 2, 0)
    mean_score = scores.mean(axis=0)
    energy = (mean_score**2).sum(axis=-1)
    strength = (scores * mean_score).sum(axis=-1) / np.where(energy > 0, energy, 1)
    explained = (strength**2).sum(axis=0) * energy
    total = np.einsum("tnj,tnj->j", departures, departures) @ weights
    worthwhile = keep_all | (explained > WORTHWHILE_SHARE * total) | (np.arange(len(energy)) == 0)

    own = smooth_along_grid(loadings * strength[..., None], SMOOTHING_SHARE)
    own -= own.mean(axis=0)
    size = np.sqrt((own**2).mean(axis=(0, 2)))
    kept = worthwhile & (size > 0)
    return np.concatenate([np.ones_like(own[:, :1]), own[:, kept] / size[kept, None]], axis=1)


def population_components(centred: Array, weights: Array) -> tuple[Array, Array]:
    """Eigenvalues and eigenvectors (population, component) of Σₜ ∫ Yₜ(u) Yₜ(u)' du."""
    rows = (centred * np.sqrt(weights)).transpose(1, 0, 2).reshape(centred.shape[1], -1)
    return descending_eigh(rows @ rows.T)
