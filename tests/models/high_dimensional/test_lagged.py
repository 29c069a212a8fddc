import numpy as np
import pytest
from numpy.testing import assert_allclose

from hdfts.models.high_dimensional.lagged import lagged_directions, rank_by_ratio


@pytest.mark.parametrize("shape", [(12, 3, 5), (8, 1, 30)])
def test_directions_match_the_sum_written_out(shape):
    series = np.random.default_rng(0).standard_normal(shape)
    operator = 0
    for lag in (1, 2):
        for i, j in np.ndindex(shape[1], shape[1]):
            covariance = series[:-lag, i].T @ series[lag:, j] / (shape[0] - lag)
            operator = operator + covariance @ covariance.T
    values, vectors = np.linalg.eigh(operator)
    ours, directions = lagged_directions(series, 2, rank=2, share=None)
    assert_allclose(ours[:2], values[:-3:-1])
    assert_allclose(np.abs(directions @ vectors[:, :-3:-1]), np.eye(2), atol=1e-9)


@pytest.mark.parametrize(
    ("eigenvalues", "rank"),
    [([5, 4, 3, 0, 0, -1e-17], 3), ([9, 3, 2, 0], 1), ([0, 0], 1), ([2], 1)],
)
def test_the_ratio_rule_looks_in_the_first_half(eigenvalues, rank):
    assert rank_by_ratio(np.array(eigenvalues, dtype=float)) == rank
