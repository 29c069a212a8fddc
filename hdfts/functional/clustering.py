"""Ward's clustering of populations by how their curves move."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.functional.eigen import column_directions

LIKENESSES = ("curves", "timing")
MOST_PATTERNS = 20
MOST_GROUPS = 10


class Clustering(NamedTuple):
    """Each population's group, from 0 for the largest; SciPy's linkage; the mean silhouette."""

    groups: NDArray[np.intp]
    linkage: Array
    silhouette: float


def cluster(series: Array, n_groups: int | None, by: str) -> Clustering:
    """Group centred `series` (N, T, J), which are multiplied by the roots of their weights."""
    from scipy.cluster.hierarchy import cut_tree, linkage
    from scipy.spatial.distance import squareform

    distances = _distances(_features(series, by))
    tree = linkage(squareform(distances, checks=False), "ward")
    groups = cut_tree(tree, n_groups or _best_count(tree[::-1, 2]))[:, 0]
    by_size = np.argsort(-np.bincount(groups), kind="stable")
    return Clustering(np.argsort(by_size)[groups], tree, _silhouette(distances, groups))


def _best_count(heights: Array) -> int:
    """The count with the largest product of two signs of real groups, from Ward's falling heights.

    One is Caliński and Harabasz's ratio of the variances between and within groups, which alone
    would split a group that is spread along a line. The other is the drop to the next merge.
    """
    heights = np.maximum(heights, 1e-6 * heights[0] or 1.0)
    n_populations = len(heights) + 1
    counts = np.arange(2, np.clip(n_populations // 2, 2, MOST_GROUPS) + 1)
    between = np.cumsum(heights**2)[counts - 2]
    within = np.cumsum(heights[::-1] ** 2)[::-1][counts - 1]
    ratios = between / (counts - 1) / (within / (n_populations - counts))
    return int(counts[np.argmax(ratios * heights[counts - 2] / heights[counts - 1])])


def _features(series: Array, by: str) -> Array:
    """One row a population, from the time patterns that stand out from the noise."""
    if by == "curves":  # what all have in common moves no distance, and would crowd the patterns
        series = series - series.mean(axis=0)
    unfolded = series.transpose(1, 0, 2).reshape(series.shape[1], -1)
    energies, patterns = column_directions(unfolded, MOST_PATTERNS)
    clear = max(int(np.sum(energies > 2 * np.median(energies))), 2)
    loadings = patterns[:, :clear].T @ series
    if by == "curves":
        return loadings.reshape(len(series), -1) / np.sqrt(series.shape[1])
    # YY' is the same whichever ages move, and by whatever sign.
    grams = (loadings @ loadings.mT).reshape(len(series), -1)
    return grams / np.maximum(np.linalg.norm(grams, axis=1, keepdims=True), 1e-300)


def _distances(features: Array) -> Array:
    products = features @ features.T
    squares = np.diag(products)
    return np.sqrt(np.maximum(squares[:, None] + squares - 2 * products, 0))


def _silhouette(distances: Array, groups: NDArray[np.intp]) -> float:
    """Rousseeuw's (1987) mean of (b − a) / max(a, b). A population that is alone counts as 0."""
    members = groups[:, None] == np.arange(groups.max() + 1)
    if members.shape[1] == 1:
        return 0.0
    sizes, totals = members.sum(axis=0), distances @ members
    within = totals[members] / np.maximum(sizes[groups] - 1, 1)
    nearest = np.where(members, np.inf, totals / sizes).min(axis=1)
    widths = (nearest - within) / np.maximum(np.maximum(nearest, within), 1e-300)
    return float(np.mean(widths * (sizes[groups] > 1)))
