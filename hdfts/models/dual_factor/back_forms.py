"""Back loadings other than plain eigenfunctions: the recommended ones, and constants."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.errors import check_integer
from hdfts.functional.eigen import descending_eigh
from hdfts.panel import CentredPanel, FunctionalPanel
from hdfts.panel.components import BackLoadings
from hdfts.smoothing.age_kernel import smooth_along_grid

BACK_DIMS = ("population", "component", "age")
MOST_OWN_COMPONENTS = 4
# An own component after the first is kept if it explains this share of the departures.
WORTHWHILE_SHARE = 0.1
SMOOTHING_SHARE = 0.03


def sex_indicators(panel: FunctionalPanel) -> Array:
    """(population, sex): one where the population is of that sex. One sex gives all ones."""
    everyone = np.arange(panel.shape[1])
    return np.column_stack([np.isin(everyone, at) for at in panel.by_sex().values()]).astype(float)


def flat_loadings(columns: Array, panel: FunctionalPanel) -> xr.DataArray:
    """Numbers (population, component) as curves that are the same at every age."""
    return panel.labels.attach(np.repeat(columns[..., None], panel.shape[2], axis=2), BACK_DIMS)


def shared_loadings(
    centred: CentredPanel, rank: int | None, estimate: Callable[..., BackLoadings]
) -> BackLoadings | xr.DataArray:
    """A constant for each sex, and then each sex's own components, which are zero in the other.

    `estimate` is the dynamic FPCA. The sexes share a given `rank` as evenly as they can.
    """
    n_times, n_populations, n_ages = centred.shape
    sexes, by_sex = sex_indicators(centred), centred.by_sex()
    if rank is not None and rank < len(by_sex):
        return flat_loadings(np.ones((n_populations, 1)), centred)
    departures = centred.values - sexes @ ((sexes / sexes.sum(axis=0)).T @ centred.values)
    all_alike = np.ptp(departures) <= 1e-9 * np.ptp(centred.values) + 1e-12
    if rank == len(by_sex) or all_alike:
        return flat_loadings(sexes, centred)

    most = {sex: min(n_times, len(members), n_ages + 1) - 1 for sex, members in by_sex.items()}
    counts = {sex: min(count, MOST_OWN_COMPONENTS) for sex, count in most.items()}
    if rank is not None:
        check_integer("For this panel, back_rank", rank, 1, len(most) + sum(most.values()))
        turns = sorted((turn, sex) for sex, count in most.items() for turn in range(count))
        counts = {sex: [one for _, one in turns[: rank - len(most)]].count(sex) for sex in most}
    blocks = [flat_loadings(sexes, centred).values]
    shares, bandwidths = np.empty((n_populations, min(n_times, n_ages))), np.empty(n_populations)
    for sex, members in by_sex.items():
        series = departures[:, members]
        found = estimate(series, centred.labels, 1, max(counts[sex], 1))
        shares[members], bandwidths[members] = found.shares, found.bandwidths
        own = _shrunk(series, found.values[:, : counts[sex]], centred.weights, rank is not None)
        blocks.append(np.zeros((n_populations, *own.shape[1:])))
        blocks[-1][members] = own
    return BackLoadings(centred.labels, np.concatenate(blocks, axis=1), shares, bandwidths)


def _shrunk(departures: Array, loadings: Array, weights: Array, keep_all: bool) -> Array:
    """Each population's own loadings (population, kept, age).

    `departures` (time, population, age) are centred curves less their mean over populations, and
    `loadings` are their aligned eigenfunctions. Each is scaled by how closely its score follows
    the mean score, so that a population whose component is mere noise stays with the common
    curve. The own loadings sum to zero, so the constant's common series is the mean curve.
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
    return own[:, kept] / size[kept, None]


def population_components(centred: Array, weights: Array) -> tuple[Array, Array]:
    """Eigenvalues and eigenvectors (population, component) of Σₜ ∫ Yₜ(u) Yₜ(u)' du."""
    rows = (centred * np.sqrt(weights)).transpose(1, 0, 2).reshape(centred.shape[1], -1)
    return descending_eigh(rows @ rows.T)
