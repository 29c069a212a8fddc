"""Naive, drift, Lee–Carter, Li–Lee and product-ratio."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hdfts
from hdfts.dynamics import Drift


def test_naive_and_drift_have_their_closed_forms(fit, curves):
    assert_allclose(fit("naive").estimate.predict(3)[-1], curves[-1])
    assert_allclose(fit("drift").estimate.predict(19)[-1], 2 * curves[-1] - curves[0])


def test_lee_carter_matches_r(fit, reference_dir):
    """`demography::lca(adjust = "none")` and its `forecast(h = 10)`, demography 2.0."""

    def table(name):
        return pd.read_csv(reference_dir / f"lca_tokyo_{name}.csv", index_col=0)

    result = fit("lee-carter", table("input").to_numpy().T[:, None])
    assert_allclose(result.mean_curves[0], table("ax_bx").ax, rtol=1e-10)
    assert_allclose(result.age_response[0], table("ax_bx").bx, rtol=1e-9)
    assert_allclose(result.period_index[:, 0], table("kt").kt, rtol=1e-9)
    assert_allclose(result.estimate.predict(10)[:, 0], table("forecast").T, rtol=1e-10)


def test_lee_carter_gives_its_known_error_on_japan(data_dir):
    panel = hdfts.read(data_dir / "japan" / "japan_female_1975_2022.nc", scale="log")
    scores = hdfts.backtest(panel, ["lee-carter", "naive"], level=None).scores
    assert_allclose(scores.rmsfe.mean(["horizon", "population"]), [0.1797, 0.1790], atol=5e-5)


@pytest.mark.parametrize("name", ["lee-carter", "hyndman-ullah", "mfpca", "nisol", "cpd", "tucker"])
def test_log_linear_rates_are_continued_exactly(name, fit, curves):
    linear = curves[0] + np.multiply.outer(np.arange(25), curves[1] - curves[0])
    assert_allclose(fit(name, linear[:20]).estimate.predict(5), linear[20:], atol=1e-4)
    if name == "lee-carter":
        assert_allclose(fit(name, linear[:20]).estimate.predict(5), linear[20:], rtol=1e-12)


def test_a_response_that_sums_to_zero_is_still_fitted(fit):
    tilting = np.multiply.outer(np.arange(10.0), [[-0.1, 0, 0.1]])
    assert_allclose(fit("lee-carter", tilting).fitted, tilting, atol=1e-12)


def test_the_adjusted_index_gives_each_years_deaths(fit, panel_of, curves):
    exposure = np.random.default_rng(0).uniform(1e3, 1e4, curves.shape)
    fitted = fit("lee-carter", panel_of(curves, exposure=exposure), adjust="deaths").fitted.values
    assert_allclose((exposure * np.exp(fitted)).sum(2), (exposure * np.exp(curves)).sum(2), 1e-10)


def test_an_adjustment_that_cannot_be_made_is_explained(fit, panel_of, curves):
    with pytest.raises(hdfts.HdftsError, match="exposures"):
        fit("lee-carter", adjust="deaths")
    exposure = np.ones(curves.shape)
    exposure[3, 2] = 0
    with pytest.raises(hdfts.HdftsError, match="p2 in 1978"):
        fit("lee-carter", panel_of(curves, exposure=exposure), adjust="deaths")


@pytest.mark.parametrize("name", ["lee-carter", "li-lee"])
def test_an_observed_jump_off_carries_the_last_residual(name, fit):
    plain = fit(name)
    shift = fit(name, jump_off="observed").estimate.predict(3) - plain.estimate.predict(3)
    assert_allclose(shift, plain.residuals.values[[-1] * 3], atol=1e-12)


def test_li_lee_changes_agree_in_the_long_run(fit):
    def spread_of_changes(name):
        return np.ptp(np.diff(fit(name).estimate.predict(2000)[-2:], axis=0), axis=1).max()

    assert spread_of_changes("li-lee") < 1e-9 < 1e-2 < spread_of_changes("lee-carter")


def test_li_lee_pools_deaths_over_exposure(fit, panel_of, curves):
    exposure = np.random.default_rng(0).uniform(1, 100, curves.shape[1:]) + 0 * curves
    pooled = np.log((exposure * np.exp(curves)).sum(axis=1) / exposure.sum(axis=1))
    result, national = (
        fit("li-lee", panel_of(curves, exposure=exposure)),
        fit("lee-carter", pooled[:, None]),
    )
    assert_allclose(result.common_index, national.period_index[:, 0])
    assert_allclose(result.common_response, national.age_response[0])


def test_product_ratio_gaps_stay_bounded(fit, curves):
    future = fit("product-ratio").estimate.predict(2000)
    assert np.ptp(future, axis=1).max() < 1.5 * np.ptp(curves, axis=1).max()
    assert np.ptp(fit("lee-carter").estimate.predict(2000), axis=1).max() > 10


def test_the_geometric_mean_forecast_is_the_products_own(fit, curves):
    whole = fit("product-ratio", dynamics=Drift()).estimate.predict(5)
    product = fit("hyndman-ullah", curves.mean(axis=1, keepdims=True), dynamics=Drift())
    assert_allclose(whole.mean(axis=1), product.estimate.predict(5)[:, 0])
