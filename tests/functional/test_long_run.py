import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz

from hdfts.functional.long_run import apply_lags, long_run_weights, plug_in_bandwidth


@pytest.mark.parametrize(("case", "without_lag_zero"), [("tokyo", 2.982), ("far1", 3.034)])
def test_matches_ftsa(reference_dir, case, without_lag_zero):
    # ftsa 6.6: long_run_covariance_estimation(input)
    curves = pd.read_csv(reference_dir / f"lrc_{case}_input.csv", index_col=0).to_numpy().T
    curves = curves - curves.mean(axis=0)
    series = curves[None]
    bandwidth = plug_in_bandwidth(series, like_ftsa=True)
    expected = pd.read_csv(reference_dir / "lrc_bandwidth.csv", index_col=0).bandwidth[case]
    assert bandwidth[0] == pytest.approx(expected, rel=1e-12)
    assert plug_in_bandwidth(series)[0] == pytest.approx(without_lag_zero, abs=1e-3)
    weights, _ = long_run_weights(series, "bartlett", bandwidth)
    covariance = pd.read_csv(reference_dir / f"lrc_{case}_output.csv", index_col=0)
    np.testing.assert_allclose(curves.T @ apply_lags(weights, series)[0], covariance, atol=1e-13)


@given(seed=st.integers(0, 999), factor=st.floats(1e-3, 1e3))
def test_bartlett_is_non_negative_and_the_bandwidth_has_no_unit(seed, factor):
    curves = np.random.default_rng(seed).normal(size=(2, 15, 6)).cumsum(axis=1)
    weights, bandwidth = long_run_weights(curves, "bartlett")
    assert np.linalg.eigvalsh(curves.mT @ apply_lags(weights, curves)).min() > -1e-10
    np.testing.assert_allclose(plug_in_bandwidth(curves * factor), bandwidth)


@given(n_times=st.integers(1, 200), n_lags=st.integers(1, 200), shared=st.booleans())
def test_applying_lags_is_multiplying_by_their_toeplitz_matrix(n_times, n_lags, shared):
    generator = np.random.default_rng(0)
    series, by_lag = generator.normal(size=(2, n_times, 3)), generator.normal(size=(2, n_lags))
    rows = np.pad(by_lag, [(0, 0), (0, n_times)])[[0, 0] if shared else [0, 1], :n_times]
    expected = [toeplitz(row) @ curves for row, curves in zip(rows, series, strict=True)]
    ours = apply_lags(by_lag[0] if shared else by_lag, series)
    np.testing.assert_allclose(ours, expected, atol=1e-11)


def test_the_bandwidth_is_the_same_from_either_side():
    narrow = np.random.default_rng(0).normal(size=(2, 90, 4)).cumsum(axis=1)
    wide = np.pad(narrow, [(0, 0), (0, 0), (0, 100)])
    np.testing.assert_allclose(plug_in_bandwidth(narrow), plug_in_bandwidth(wide))
