from functools import partial

import numpy as np
import pytest
import xarray as xr
from scipy.stats import norm

import hdfts
from hdfts import HdftsError, life_expectancy, life_table
from hdfts.demography import uncertainty, value_at_risk

annuity_price = partial(hdfts.annuity_price, last_age=90)

# The 90th percentile of the factor by which the test forecasts' rates are wrong.
HIGH = np.exp(norm.ppf(0.9, scale=0.1))


@pytest.fixture
def history(make_panel):
    return make_panel(0.05, range(65, 91), populations="AB")


def test_one_shared_error_gives_known_bounds(history, make_forecast):
    forecast = make_forecast(history, 0.05, 25)
    expectancy = life_expectancy(forecast, 65, level=80, paths=1500)
    np.testing.assert_allclose(expectancy["mean"], 20)
    np.testing.assert_allclose(expectancy["lower"], 20 / HIGH, rtol=0.015)
    np.testing.assert_allclose(expectancy["upper"], 20 * HIGH, rtol=0.015)
    price = annuity_price(forecast, 2001, 65, level=80, paths=1500)
    dearest = annuity_price(make_forecast(history, 0.05 / HIGH, 25), 2001, 65)
    np.testing.assert_allclose(price["upper"], dearest, rtol=0.007)


def test_independent_errors_cancel_as_pointwise_bounds_would_not(history, make_forecast):
    shared, independent = (
        annuity_price(make_forecast(history, 0.05, 25, shared), 2001, 65, level=80)
        for shared in (True, False)
    )
    assert ((independent.upper - independent.lower) < (shared.upper - shared.lower) / 3).all()


def test_observed_years_add_no_uncertainty(history, make_forecast):
    price = annuity_price(make_forecast(history, 0.05, 2), 2000, 89, level=80, paths=10)
    xr.testing.assert_allclose(price["lower"], price["mean"])
    xr.testing.assert_allclose(price["upper"], price["mean"])


def test_tables_have_the_same_bounds_in_one_pass_or_many(history, make_forecast, monkeypatch):
    forecast = make_forecast(history, 0.05, 2, shared=False)
    expected = life_expectancy(forecast, [65, 80], level=90, paths=30)
    monkeypatch.setattr(uncertainty, "MOST_KEPT_BYTES", 8 * 30 * 50)
    table = life_table(forecast, level=90, paths=30)
    np.testing.assert_allclose(table.ex_lower.sel(age=[65, 80]), expected["lower"])
    np.testing.assert_allclose(table.ex_upper.sel(age=[65, 80]), expected["upper"])
    assert (table.lx_lower < table.lx_upper).sel(age=slice(66, None)).all()


def test_too_few_paths_for_the_level(history, make_forecast):
    with pytest.raises(HdftsError, match=r"For 95% intervals, paths .* at least 40"):
        life_expectancy(make_forecast(history, 0.05, 2), level=95, paths=39)


def test_a_path_with_no_deaths_at_the_last_age(history, make_forecast, monkeypatch):
    forecast = make_forecast(history, 0.05, 1)
    path = np.where(history.ages == 90, 0, 0.1) * np.ones(history.shape)
    monkeypatch.setattr(forecast, "iter_paths", lambda count: [path] * count)
    np.testing.assert_allclose(life_expectancy(forecast, level=80, paths=10)["upper"], 10)


def test_bounds_at_several_levels_are_percentiles_of_the_paths(history, make_forecast):
    forecast = make_forecast(history, 0.05, 26, shared=False)
    for options in ({}, {"cohort": 1936}):
        values = life_expectancy(forecast, 65, by_path=True, paths=50, **options)
        bounds = life_expectancy(forecast, 65, level=[80, 95], paths=50, **options)
        assert list(bounds) == ["mean", "lower", "upper", "lower_95", "upper_95"]
        np.testing.assert_allclose(bounds["upper"], values.quantile(0.9, "path"))
        np.testing.assert_allclose(bounds["lower_95"], values.quantile(0.025, "path"))
    with pytest.raises(HdftsError, match="Leave out level"):
        life_expectancy(forecast, level=80, by_path=True)


def test_far_tails_get_more_paths(history, make_forecast, monkeypatch):
    monkeypatch.setattr(uncertainty, "TAIL_PATHS", 600)
    price = partial(annuity_price, make_forecast(history, 0.05, 2), 2001, 88)
    assert [price(level=level).attrs["paths"] for level in (95, 99, 99.8)] == [400, 600, 1000]
    assert price(by_path=True).sizes["path"] == 600


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_value_at_risk_of_normal_values_and_its_error(tail):
    seeds = xr.DataArray(np.random.default_rng(0).normal(10, 2, (8000, 200)), dims=["path", "seed"])
    risk, margin = value_at_risk(seeds, tail=tail), 2 * norm.ppf(0.995)
    assert risk["value"].mean() == pytest.approx(10 + margin * (-1) ** (tail == "lower"), abs=0.03)
    assert risk["margin"].mean() == pytest.approx(margin, abs=0.03)
    assert risk["error"].mean() == pytest.approx(risk["value"].std().item(), rel=0.15)


def test_value_at_risk_refuses_what_it_cannot_measure():
    values = xr.DataArray(np.arange(400.0), dims="path")
    with pytest.raises(HdftsError, match=r"99.5% value needs at least 765 paths"):
        value_at_risk(values)
    with pytest.raises(HdftsError, match="percentage"):
        value_at_risk(values, 0.995)
    with pytest.raises(HdftsError, match="by_path=True"):
        value_at_risk(values.rename(path="time"))
