import re
from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr

import hdfts
from hdfts import HdftsError, HdftsWarning
from hdfts.dynamics import Drift, Dynamics, FittedDynamics

BOTH = pytest.mark.parametrize("name", ["fdfm", "fdfm-paper"])


def predict(panel, name="fdfm", horizon=10, **settings):
    return hdfts.model(name, **settings).fit(panel).forecast(horizon, level=None).mean


def test_the_paper_model_is_its_stages_in_a_row(make_panel, falling):
    panel = make_panel(falling())
    centred = panel.center()
    back = centred.dynamic_fpca(rank=2)
    front = centred.concurrent_regression(back).front_loadings(rank=3)
    fit = hdfts.model("fdfm-paper", back_rank=2, front_rank=3, dynamics=Drift()).fit(panel)
    curves = centred.mean + xr.dot(
        front.loadings, front.factors, back.loadings, dim=["factor", "component"]
    )
    xr.testing.assert_allclose(fit.fitted, curves.transpose(*panel.data.dims))
    expected = fit.fitted[-1] + (fit.fitted[-1] - fit.fitted[0]) / 29
    np.testing.assert_allclose(fit.forecast(1, level=None).mean[0], expected)
    assert fit.ranks == {"front": 3, "back": 2}


@BOTH
def test_order_scale_and_horizon_change_nothing(japan, name):
    expected = predict(japan, name)
    shuffled = japan.sel(population=np.random.default_rng(0).permutation(japan.labels.population))
    same = {
        "order": predict(shuffled, name).sel(population=expected.population),
        "rate": np.log(predict(japan.to_scale("rate"), name)),
        "log10": np.log(10) * predict(japan.to_scale("log10"), name),
        "horizon": predict(japan, name, horizon=30)[:10],
    }
    for change, forecast in same.items():
        np.testing.assert_allclose(forecast, expected, atol=1e-8, err_msg=change)


@pytest.mark.parametrize(("name", "most"), [("fdfm", 0.160), ("fdfm-paper", 0.180)])
def test_accuracy_on_japan(japan, name, most):
    assert hdfts.backtest(japan, [name], level=None).scores.rmsfe.mean() <= most


@BOTH
@pytest.mark.parametrize(
    "shape",
    [{"n_populations": 1}, {"n_populations": 40}, {"n_times": 12}, {"n_ages": 2}, {"n_times": 90}],
)
def test_odd_shapes_get_sound_forecasts(make_panel, falling, name, shape):
    n_times = shape.get("n_times", 30)
    values = falling(**{**shape, "n_times": n_times + 5})
    forecast = hdfts.model(name).fit(make_panel(values[:n_times])).forecast(5)
    assert np.abs(forecast.mean - values[n_times:]).mean() < 0.05
    assert (forecast.lower < forecast.upper).all()


@BOTH
def test_a_straight_line_is_continued(make_panel, falling, name):
    values = falling(n_times=40, noise=0)
    forecast = hdfts.model(name).fit(make_panel(values[:30])).forecast(10)
    for part in (forecast.mean, forecast.lower, forecast.upper):
        np.testing.assert_allclose(part, values[30:], atol=1e-4)


@BOTH
@pytest.mark.parametrize("constant", [np.s_[:1], np.s_[:]], ids=["one", "all"])
def test_constant_populations_stay_near_their_level(make_panel, falling, name, constant):
    values = falling()
    values[:, constant] = values[0, constant]
    forecast = hdfts.model(name).fit(make_panel(values)).forecast(5)
    assert np.abs(forecast.mean - values[-1])[:, constant].max() < 0.05
    assert np.isfinite(forecast.upper).all()


@pytest.mark.parametrize("name", ["fdfm", "ensemble"])
@pytest.mark.parametrize("year", [-1, -2, -3, -5])
@pytest.mark.parametrize("who", [np.s_[:], np.s_[2]], ids=["all", "one"])
def test_tripling_a_recent_year_barely_moves_the_forecast(make_panel, falling, name, year, who):
    values = falling()
    expected = predict(make_panel(values), name)
    values[year, who] += np.log(3)
    fit = hdfts.model(name).fit(make_panel(values))
    assert np.abs(fit.forecast(10, level=None).mean - expected).max() < 0.03
    assert re.search(rf"years set aside +{2010 + year} \(", fit.summary())


@pytest.mark.parametrize("name", ["fdfm", "fdfm-paper", "ensemble"])
def test_excluded_years_play_no_part(make_panel, falling, name):
    values = falling()
    model = hdfts.model(name, exclude_years=[1995, 2008, 2009])
    expected = model.fit(make_panel(values)).forecast(3)
    values[[15, 28, 29]] += np.random.default_rng(0).normal(0, 0.03, values[:3].shape)
    xr.testing.assert_allclose(
        model.fit(make_panel(values)).forecast(3).to_dataset(), expected.to_dataset()
    )
    with pytest.warns(HdftsWarning, match="no year 1895 to exclude"):
        hdfts.model("fdfm", exclude_years=1895).fit(make_panel(values))
    with pytest.raises(HdftsError, match="Exclude fewer"):
        hdfts.model("fdfm", exclude_years=range(1981, 2010, 2)).fit(make_panel(values))


def test_long_forecasts_improve_stay_together_and_rise_with_age(japan):
    forecast = predict(japan, horizon=100)
    by_year = forecast.mean(["population", "age"])
    past = float((japan.data[-1] - japan.data[0]).mean()) / 47
    assert (by_year[49] - by_year[39]) / 10 < 0.6 * past < 0
    spread = forecast.std("population").mean("age")
    assert spread[99] < 1.05 * spread[49] < 2 * spread[0]
    assert (forecast.sel(age=slice(65, None)).diff("age") > 0).all()


@pytest.mark.parametrize("seed", range(3))
def test_own_components_find_the_structure_of_the_papers_simulation(seed):
    # The populations cancel out, so the mean curve explains nothing. The noise has variance 0.25.
    panel = hdfts.datasets.simulate(seed=seed).panel
    residuals = hdfts.model("fdfm").fit(panel).residuals
    assert residuals.var() - 0.25 < 0.3 * (panel.center().values.var() - 0.25)


def test_a_replaced_stage_is_used(make_panel, falling):
    @dataclass(frozen=True, kw_only=True)
    class Tilted(hdfts.DualFactorModel):
        def front_loadings(self, common):
            return xr.concat([common.data.age**0, common.data.age], "factor")

    assert Tilted().label == "Tilted"
    fit = Tilted(back_form="constant").fit(make_panel(falling()))
    np.testing.assert_allclose((fit.fitted - fit.mean_curves).diff("age", 2), 0, atol=1e-12)


@pytest.mark.parametrize(
    "settings",
    [
        {"back_rank": 0},
        {"back_form": "x"},
        {"front_variance": 99},
        {"dynamics": "var"},
        {"rank": 2},
        {"find_shocks": "no"},
    ],
)
def test_bad_settings_are_named(settings):
    with pytest.raises(HdftsError, match=f"(?i){next(iter(settings))}"):
        hdfts.model("fdfm", **settings)


def test_dynamics_of_the_wrong_shape_are_named(make_panel, falling):
    class Flat(Dynamics, FittedDynamics):
        def fit(self, series):
            return self

        def forecast(self, history, horizon):
            return np.zeros((horizon, history[0].size))

    with pytest.raises(HdftsError, match=r"Flat\.forecast must return"):
        predict(make_panel(falling()), dynamics=Flat())


@pytest.mark.parametrize("name", ["fdfm", "ensemble"])
@pytest.mark.parametrize("noise", [0, 2])
def test_signed_curves_keep_their_trends(make_panel, name, noise):
    slopes = np.array([10, 0, -5])[:, None]
    values = np.array([150, 20, 50])[:, None] + slopes * np.arange(35)[:, None, None] * np.ones(15)
    noisy = values[:30] + np.random.default_rng(0).normal(0, noise, values[:30].shape)
    forecast = predict(make_panel(noisy, "identity").smooth(), name, 5)
    assert values[-1, 0, 0] == 490
    np.testing.assert_allclose(forecast[-1].mean("age"), values[-1, :, 0], atol=3)


def test_mortalitys_devices_are_for_mortality_alone(make_panel, falling):
    values = falling()
    values[..., -1] -= 0.01 * np.arange(30)[:, None]
    ages = np.linspace(0, 100, 21)
    fits = [
        hdfts.model("fdfm").fit(make_panel(values, ages=ages, kind=kind))
        for kind in ("mortality", "other")
    ]
    assert ["cohort_changes" in fit.components for fit in fits] == [True, False]
    assert [bool((fit.forecast(50, None).mean.diff("age") > 0).all()) for fit in fits] == [
        True,
        False,
    ]


def test_a_subclass_with_a_season_of_its_own_still_follows_the_pool(make_panel, falling):
    @dataclass(frozen=True, kw_only=True)
    class Wintry(hdfts.DualFactorModel):
        season: str = "winter"

    panel = make_panel(falling(), exposure=100)
    usual = hdfts.model("fdfm").learn(panel)
    assert usual.outlook.pool is not None
    np.testing.assert_allclose(Wintry().learn(panel).predict(10), usual.predict(10))
