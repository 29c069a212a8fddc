import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from hdfts.functional.stationarity import chance_of_positive, stationarity_test


def brownian_curves(n_series, n_times, root=0.0):
    shocks = np.random.default_rng(0).normal(size=(n_series, n_times + 30, 8)).cumsum(axis=2)
    return lfilter([1], [1, -root], shocks, axis=1)[:, 30:]


def test_the_statistic_is_the_integrated_squared_bridge():
    series = brownian_curves(2, 17)
    sums = series.cumsum(axis=1) / np.sqrt(17)
    bridge = sums - np.arange(1, 18)[:, None] / 17 * sums[:, -1:]
    np.testing.assert_allclose(stationarity_test(series)[0], (bridge**2).sum(axis=2).mean(axis=1))


def test_imhofs_formula_gives_the_f_distribution():
    ratios, dimensions = np.array([0.3, 2.0, 6.0, 1.4]), np.array([1.0, 1.0, 2.5, 60.0])
    weights = np.column_stack([np.ones(4), -np.outer(ratios, np.ones(9)) / 9])
    expected = stats.f.sf(ratios, dimensions, 9 * dimensions)
    np.testing.assert_allclose(chance_of_positive(weights, dimensions), expected, atol=1e-5)


@pytest.mark.parametrize("root", [0, 0.5])
def test_the_size_is_near_five_per_cent(root):
    assert 0.03 < np.mean(stationarity_test(brownian_curves(1000, 40, root))[1] < 0.05) < 0.07


def test_a_trend_and_a_step_are_found_and_a_constant_is_not():
    series, times = brownian_curves(20, 60), np.arange(60)[:, None]
    for change in (times / 8, 5 * (times > 30)):
        assert stationarity_test(series + change)[1].max() < 0.05
    line, constant = np.ones((60, 8)) * times, np.ones((60, 8))
    np.testing.assert_allclose(stationarity_test(np.stack([line, constant]))[1], [0, 1], atol=1e-3)
