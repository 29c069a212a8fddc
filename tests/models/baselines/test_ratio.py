import numpy as np
import pytest

import hdfts
from hdfts.datasets import synthetic_mortality


@pytest.fixture(scope="module")
def raw():
    return synthetic_mortality(4, 14, sizes=[5e4, 2e5, 1e6, 4e6]).sel(age=slice(50, 90))


def forecast_of(panel, **settings):
    return hdfts.model("ratio", **settings).fit(panel).forecast(3, level=None).mean.values


def test_it_is_the_pooled_forecast_times_the_kernel_ratio(raw):
    deaths, exposure = raw.data * raw.exposure, raw.exposure
    total = exposure.sum("population").expand_dims(population=["all"])
    pooled = hdfts.FunctionalPanel(deaths.sum("population") / total, "rate", total).smooth()
    common = hdfts.model("fdfm").fit(pooled).forecast(3, level=None).mean.values[:, 0]
    found = forecast_of(raw)
    for region in range(4):
        own = deaths.values[-5:, region].sum(axis=0)
        usual = (exposure.values[-5:, region] * pooled.values[-5:, 0]).sum(axis=0)
        overall = (own.sum() + 1) / (usual.sum() + 1)
        for at, age in enumerate(raw.ages):
            kernel = np.exp(-((raw.ages - age) ** 2) / 72)
            ratio = (kernel @ own + 20 * overall) / (kernel @ usual + 20)
            np.testing.assert_allclose(found[:, region, at], common[:, at] * ratio, rtol=1e-6)
    np.testing.assert_allclose(forecast_of(raw.smooth()), found, rtol=1e-6)


def test_each_sex_has_its_own_pool(raw):
    labels = raw.labels.with_sexes(["A", "A", "B", "B"], ["female", "male"] * 2)
    both = hdfts.FunctionalPanel(
        labels.attach(raw.values * np.array([1, 2, 1, 2])[:, None]),
        "rate",
        labels.attach(raw.exposure.values),
    )
    np.testing.assert_allclose(forecast_of(both)[:, 1::2], forecast_of(both.sel(sex="male")))


def test_an_early_end_of_the_largest_region_moves_no_forecast_far(raw):
    rates = raw.data.copy()
    rates[:, 3] *= 1.5
    full = forecast_of(hdfts.FunctionalPanel(rates, "rate", raw.exposure))
    rates[-3:, 3] = np.nan
    ragged = forecast_of(hdfts.FunctionalPanel(rates, "rate", raw.exposure))
    assert np.abs(np.log(ragged / full).mean(axis=(0, 2))).max() < 0.04


def test_hidden_counts_are_known_to_be_small(raw):
    hidden = raw.data * raw.exposure < 9.5
    bounds = (0 * raw.data + 9).where(hidden)
    panel = hdfts.FunctionalPanel(raw.data.where(~hidden), "rate", raw.exposure, suppressed=bounds)
    censored, full = (
        np.sum(forecast_of(one) * raw.exposure.values[-1], axis=(0, 2)) for one in (panel, raw)
    )
    assert (np.abs(censored - full) < np.sqrt(full)).all()  # within the deaths' own noise


def test_a_saved_fit_forecasts_alike_and_has_bands(raw, tmp_path):
    fit = hdfts.model("ratio").fit(raw)
    hdfts.save(fit, tmp_path / "fit.nc")
    forecast = hdfts.load(tmp_path / "fit.nc").forecast(3)
    np.testing.assert_allclose(forecast.mean.values, forecast_of(raw))
    assert (forecast.lower < forecast.upper).all()


def test_it_needs_exposures(raw):
    with pytest.raises(hdfts.HdftsError, match="needs rates with exposures"):
        forecast_of(hdfts.FunctionalPanel(raw.data, "rate"))


@pytest.mark.parametrize("setting", ["years", "bandwidth", "prior_deaths"])
def test_bad_settings_are_named(setting):
    with pytest.raises(hdfts.HdftsError, match=setting):
        hdfts.model("ratio", **{setting: 0})


def test_curves_said_to_be_smooth_may_hold_a_zero_beside_a_missing_curve(make_panel, falling):
    rates = np.exp(falling(12))
    whole = hdfts.model("ratio").learn(make_panel(rates, "rate", exposure=1e5, smoothed=True))
    rates[5, 0], rates[3, 1, 2] = np.nan, 0
    holed = hdfts.model("ratio").learn(make_panel(rates, "rate", exposure=1e5, smoothed=True))
    np.testing.assert_allclose(holed.predict(3), whole.predict(3), atol=0.05)
