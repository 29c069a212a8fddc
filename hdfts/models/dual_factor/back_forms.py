"""Back loadings other than plain eigenfunctions: the recommended ones, and constants."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.errors import check_integer
from hdfts.functional.eigen import descending_eigh
from hdfts.models.common.sexes import each_sex, sex_indicators
from hdfts.panel import CentredPanel, FunctionalPanel
from hdfts.panel.components import BackLoadings
from hdfts.smoothing.age_kernel import smooth_along_grid

BACK_DIMS = ("population", "component", "age")
MOST_OWN_COMPONENTS = 4
# An own component after the first is kept if it explains this share of the departures.
WORTHWHILE_SHARE = 0.1
SMOOTHING_SHARE = 0.03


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
    sexes, n_sexes = sex_indicators(centred), len(each_sex(centred))
    if rank is not None and rank < n_sexes:
        return flat_loadings(np.ones((n_populations, 1)), centred)
    departures = centred.values.copy()
    for members in each_sex(centred):
        departures[:, members] -= departures[:, members].mean(axis=1, keepdims=True)
    all_alike = np.ptp(departures) <= 1e-9 * np.ptp(centred.values) + 1e-12
    if rank == n_sexes or all_alike:
        return flat_loadings(sexes, centred)

    most = np.minimum(sexes.sum(axis=0), min(n_times, n_ages + 1)).astype(int) - 1
    counts = np.minimum(most, MOST_OWN_COMPONENTS)
    if rank is not None:
        check_integer("For this panel, back_rank", rank, 1, n_sexes + int(most.sum()))
        _, in_turn = np.nonzero(np.arange(most.max())[:, None] < most)
        counts = np.bincount(in_turn[: rank - n_sexes], minlength=n_sexes)
    blocks = [np.repeat(sexes[..., None], n_ages, axis=2)]
    shares, bandwidths = np.empty((n_populations, min(n_times, n_ages))), np.empty(n_populations)
    for members, count in zip(each_sex(centred), counts, strict=True):
        series = departures[:, members]
        found = estimate(series, centred.labels, 1, max(count, 1))
        shares[members], bandwidths[members] = found.shares, found.bandwidths
        own = _shrunk(series, found.values[:, :count], centred.weights, rank is not None)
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
