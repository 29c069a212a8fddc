import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag

from hdfts.models.high_dimensional.segmentation import decorrelate, find_groups


@pytest.mark.parametrize("whiten", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_independent_blocks_are_recovered_from_a_known_mixture(whiten, seed):
    """Two pairs of series that each turn about one another, and a lone autoregression."""
    rng = np.random.default_rng(seed)
    turn = np.array([[0, 1], [-1, 0]])
    transition = block_diag(0.9 * turn, 0.7 * turn, 0.2)
    spread = np.sqrt(1 - np.sum(transition**2, axis=1, keepdims=True))
    sources = spread * rng.standard_normal((600, 5, 3))
    for time in range(1, 600):
        sources[time] += transition @ sources[time - 1]
    truth = rng.standard_normal((5, 5))
    truth = truth if whiten else np.linalg.qr(truth)[0]
    series, mixing = decorrelate(truth @ (sources - sources.mean(axis=0)), 5, whiten)
    groups = find_groups(series, lags=5)
    in_blocks = np.add.reduceat(np.linalg.solve(truth, mixing) ** 2, [0, 2, 4])
    assert np.all(in_blocks.max(axis=0) > 0.9 * in_blocks.sum(axis=0))
    blocks = in_blocks.argmax(axis=0)
    assert_array_equal(groups[:, None] == groups, blocks[:, None] == blocks)
    assert sorted(np.bincount(groups)) == [1, 2, 2]


@pytest.mark.parametrize("whiten", [True, False])
def test_mixing_gives_the_curves_back_despite_copies_and_constants(whiten):
    curves = np.random.default_rng(0).standard_normal((15, 5, 4))
    curves[:, 3], curves[:, 4] = curves[:, 0], 0
    series, mixing = decorrelate(curves, 2, whiten)
    assert series.shape == (15, 3, 4)
    assert_allclose(mixing @ series, curves, atol=1e-10)
    assert np.allclose(np.einsum("tij,tkj->ik", series, series) / 15, np.eye(3)) == whiten
