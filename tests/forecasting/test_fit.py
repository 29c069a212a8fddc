from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr

import hdfts
from hdfts import HdftsError


@pytest.fixture(scope="module")
def fit(make_panel, falling):
    return hdfts.model("fdfm").fit(make_panel(np.exp(falling()), "rate", step=5))


def test_results_are_labelled_and_on_the_panels_scale(fit):
    xr.testing.assert_allclose(np.log(fit.panel.data / fit.fitted), fit.residuals)
    forecast = fit.forecast(3)
    assert forecast.mean.time.values.tolist() == [2130, 2135, 2140]
    np.testing.assert_allclose(forecast.mean[0], fit.panel.data[-1], rtol=0.12)
    assert list(forecast.to_dataframe()) == ["time", "population", "age", "mean", "lower", "upper"]
    assert fit.forecast(3, level=None).lower is None


def test_components_are_attributes(fit):
    assert fit.factors.dims == ("time", "factor", "component")
    assert f"r = {fit.front_loadings.sizes['factor']} front" in repr(fit)
    with pytest.raises(AttributeError, match="back_loadings"):
        _ = fit.loading


@pytest.mark.parametrize(
    "options",
    [{"horizon": 0}, {"horizon": 2.5}, {"level": 0.8}, {"level": 100}, {"seed": -1}, {"band": "x"}],
)
def test_bad_options_are_named(fit, options):
    with pytest.raises(HdftsError, match=next(iter(options))):
        fit.forecast(**options)


def test_too_few_years(make_panel, falling):
    with pytest.raises(HdftsError, match="at least 8 years of data, and this panel has 5"):
        hdfts.model("fdfm").fit(make_panel(falling(n_times=5)))
    with pytest.raises(HdftsError, match="Intervals need at least 10 years"):
        hdfts.model("fdfm").fit(make_panel(falling(n_times=9))).forecast()


def test_a_users_errors_of_the_wrong_shape_are_named(fit):
    class NoHorizon(hdfts.intervals.Intervals, hdfts.intervals.ErrorModel):
        def fit(self, record, horizon):
            return self

        def sample(self, generator):
            return generator.normal(size=(6, 21))

    with pytest.raises(HdftsError, match=r"NoHorizon\.sample must return .*\(3, 6, 21\)"):
        fit.forecast(3, intervals=NoHorizon())


def test_a_users_model_may_have_its_own_bases_and_learn(fit):
    @dataclass(frozen=True)
    class Projection(hdfts.Estimate):
        bases: np.ndarray
        scores: np.ndarray

        def fitted(self):
            return self.scores @ self.bases

        def predict(self, horizon):
            return np.repeat(self.fitted()[-1:], horizon, axis=0)

        def components(self):
            return {"bases": (("component", "age"), self.bases)}

    class Projecting(hdfts.Model):
        def learn(self, values):
            return np.eye(values.shape[2]), values

        def estimate(self, panel):
            return Projection(*self.learn(panel.values))

    own = Projecting().fit(fit.panel)
    assert own.bases.dims == ("component", "age")
    np.testing.assert_allclose(own.forecast(1, None).mean[0], fit.panel.data[-1])


def test_an_excluded_year_does_not_count_in_the_residual_rmse(make_panel, falling):
    values = falling()
    spoilt = values + 5 * (np.arange(len(values)) == 10)[:, None, None]
    model = hdfts.model("lee-carter", exclude_years=make_panel(values).labels.time[10])
    assert model.fit(make_panel(spoilt)).summary() == model.fit(make_panel(values)).summary()
