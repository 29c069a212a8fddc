import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.api import VAR as StatsmodelsVAR
from statsmodels.tsa.ar_model import AutoReg

from hdfts.dynamics import VAR
from hdfts.dynamics.var import BayesianVAR


def second_order(n_times, n_series):
    series = np.random.default_rng(0).normal(size=(n_times, n_series)) + 3
    for time in range(2, n_times):
        series[time] += 0.9 * series[time - 1] - 0.6 * series[time - 2]
    return series * np.arange(1, n_series + 1)


def test_the_full_form_is_statsmodels():
    series = second_order(200, 4)
    matrices = series.reshape(-1, 2, 2)
    fitted = VAR().fit(matrices)
    oracle = StatsmodelsVAR(series).fit(4, ic="aic")
    assert fitted.describe() == "VAR(2), order by AIC"
    np.testing.assert_allclose(
        fitted.forecast(matrices, 5).reshape(5, 4), oracle.forecast(series, 5)
    )


def test_too_many_series_get_their_own_lags_and_it_says_so():
    series = second_order(38, 24)
    fitted = VAR(max_order=2).fit(series)
    assert "diagonal VAR" in fitted.describe()
    expected = AutoReg(series[:, 5], 2).fit().forecast(4)
    np.testing.assert_allclose(fitted.forecast(series, 4)[:, 5], expected)


def test_collinear_straight_lines_are_continued():
    lines = np.outer(np.arange(35.0), [1, -2, 0])
    np.testing.assert_allclose(VAR().fit(lines[:30]).forecast(lines[:30], 5), lines[30:], atol=1e-8)


@given(seed=st.integers(0, 999), n_series=st.integers(1, 3))
def test_explosive_series_get_no_explosive_forecast(seed, n_series):
    noise = np.random.default_rng(seed).normal(0, 0.1, (30, n_series))
    series = 1.2 ** np.arange(30)[:, None] + noise
    fitted = VAR().fit(series)
    assert "explosive root" in fitted.describe()
    assert np.abs(fitted.forecast(series, 100)).max() < 1000 * series.max()


def test_the_bayesian_var_is_a_ridge_regression_of_each_series_steps():
    series = np.random.default_rng(0).normal(size=(9, 12)).cumsum(axis=0)
    steps, levels = np.diff(series, axis=0), series[:-1] - series[:-1].mean(axis=0)
    weights = np.eye(12)
    for at in range(12):
        ridge = 11 * np.mean(levels**2, axis=0)
        ridge[at] = steps[:, at].var()
        weights[at] += np.linalg.solve(
            levels.T @ levels + np.diag(4 * ridge), levels.T @ steps[:, at]
        )
    weights /= max(np.abs(np.linalg.eigvals(weights)).max(), 1)
    np.testing.assert_allclose(BayesianVAR().fit(series).lag_weights[0, 0], weights, atol=1e-10)


def test_a_tight_prior_gives_random_walks_with_drift():
    series = np.column_stack([np.random.default_rng(0).normal(size=9), np.arange(9), np.ones(9)])
    forecast = BayesianVAR(spread=1e-6).fit(series).forecast(series, 4)[-1]
    np.testing.assert_allclose(forecast, series[-1] + (series[-1] - series[0]) / 2, atol=1e-8)


def test_an_outlier_in_the_last_year_does_not_derail_the_bayesian_var():
    series = np.random.default_rng(0).normal(0, 0.1, (36, 2)) + np.arange(36)[:, None] * [-1, 0]
    series[-2:, 1] += [0.5, 6]
    forecast = BayesianVAR().fit(series).forecast(series, 10)[-1]
    assert forecast[0] == pytest.approx(-45, abs=1)
    assert abs(forecast[1]) < 10
