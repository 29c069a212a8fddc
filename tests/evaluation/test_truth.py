import warnings

import numpy as np
import pytest
import xarray as xr
from scipy.stats import poisson

import hdfts
from hdfts import FunctionalPanel, HdftsWarning, backtest
from hdfts.datasets import synthetic_mortality
from hdfts.evaluation.truth import Truth, hidden_deviance


@pytest.fixture(scope="module")
def raw():
    return synthetic_mortality(3, 12, sizes=100_000, sex="male", max_age=90)


def test_counts_are_scored_by_the_poisson_likelihood_and_by_life_expectancy(raw):
    scores = backtest(raw, "naive", 1, None).scores.squeeze(["model", "horizon"])
    forecast = hdfts.model("naive").fit(raw.window(0, 11).smooth()).forecast(1, None)
    deaths = (raw.values * raw.exposure.values)[-1].round()
    expected = (forecast.mean.values * raw.exposure.values[-1])[0]
    assert (deaths == 0).any()
    deviance = 2 * (poisson.logpmf(deaths, deaths) - poisson.logpmf(deaths, expected))
    np.testing.assert_allclose(scores["deviance"], deviance.mean(axis=1))
    error = (hdfts.life_expectancy(forecast) - hdfts.life_expectancy(raw))[0]
    np.testing.assert_allclose(scores["expectancy_bias"], error)
    np.testing.assert_allclose(scores["expectancy_rmse"], abs(error))


def test_a_filled_curve_is_never_scored(raw):
    data = raw.data.copy()
    data[-1, 0] = np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HdftsWarning)
        ragged = FunctionalPanel(data, "rate", raw.exposure, smoothed=True)
        for filled in (ragged.smooth(), ragged.repair()):
            result = backtest(filled, "naive", 1, None, error_scale="rate")
            assert "some populations have none" in result.describe()
            scores = result.scores.squeeze()
            assert scores["cells"].values.tolist() == [0, 91, 91]
            for name in ("rmsfe", "deviance", "expectancy_rmse"):
                assert scores[name].isnull().values.tolist() == [True, False, False]


def test_a_hidden_count_is_scored_by_its_bound_and_by_nothing_else(make_panel):
    shown = make_panel(np.array([[[0.02, np.nan]]]), "rate", exposure=1000.0)
    bound = xr.full_like(shown.data, 9).where(shown.data.isnull())
    panel = FunctionalPanel(shown.data, "rate", shown.exposure, suppressed=bound, open_age=True)
    (truth,) = Truth.by_sex(panel)
    sums = dict(zip(truth.sum_names, truth.sum_counts(np.log([[[0.02, 0.012]]]))[0], strict=True))
    assert (sums["counts"], sums["curves"]) == (2, 0)
    assert sums["deviance"] == pytest.approx(-2 * poisson.logcdf(9, 12))
    far = hidden_deviance(np.full(3, 9.0), np.array([700.0, 900.0, 1e6]))
    assert np.isfinite(far).all()
    assert (np.diff(far) > 0).all()
