"""What all the rival models promise."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hdfts
from hdfts.dynamics import VAR, AutoARIMA, DampedTrend, Drift

RIVALS = [
    name
    for name in hdfts.model_names()
    if name not in ("fdfm", "fdfm-paper", "ensemble") and not hdfts.model(name).uses_counts
]
FACTOR_MODELS = [name for name in RIVALS if name not in ("naive", "drift")]


def quick(name):
    """The model with a short ARIMA search, since these tests are about the rest of it."""
    model = hdfts.model(name)
    shorter = {
        setting: dataclasses.replace(value, max_p=1, max_q=0)
        for setting, value in vars(model).items()
        if isinstance(value, AutoARIMA)
    }
    return dataclasses.replace(model, **shorter)


@pytest.mark.parametrize("name", RIVALS)
def test_the_default_model_follows_a_trend_and_shows_its_parts(name, fit, curves):
    result = fit(name, curves[:16])
    error = np.abs(result.estimate.predict(4)[-1] - curves[-1]).mean()
    assert error < (0.1 if name == "naive" else 0.04)
    assert np.abs(result.residuals).mean() < 0.03
    assert_allclose(result.estimate.predict(2), result.estimate.predict(9)[:2], rtol=1e-12)
    assert_array_equal(result.estimate.predict_from(16, 3), result.estimate.predict(3))
    assert np.abs(result.estimate.predict_from(10, 1) - curves[10]).mean() < 0.04
    assert result.components and all(np.isfinite(p).all() for p in result.components.values())
    assert name in result.summary()


@pytest.mark.parametrize("name", RIVALS)
def test_the_order_of_populations_does_not_matter(name, panel_of, curves):
    order = [2, 0, 3, 1]
    expected = quick(name).estimate(panel_of(curves)).predict(5)[:, order]
    assert_allclose(
        quick(name).estimate(panel_of(curves[:, order])).predict(5), expected, atol=1e-6
    )


@pytest.mark.parametrize("name", RIVALS)
def test_awkward_panels_get_sound_forecasts(name, panel_of, curves):
    model = quick(name)
    cases = {
        "one population": (curves[:, :1], {}),
        "one age": (curves[..., :1], {}),
        "fewest years": (curves[-model.min_years - 1 :], {}),
        "copies": (curves[:, [0, 0, 0]], {}),
        "a constant population": (np.where(np.arange(4)[:, None], curves, curves[0]), {}),
        "uneven ages": (curves, {"age": [0, 1, 5, 10, 20, 40, 60, 80, 85]}),
        "steps of five years": (curves, {"time": 1900 + 5 * np.arange(19)}),
        "not rates": (curves + 50, {"scale": "identity"}),
    }
    for case, (values, labels) in cases.items():
        forecast = model.fit(panel_of(values[:-1], **labels)).forecast(1, level=None)
        assert np.abs(forecast.mean.values - values[-1]).mean() < 0.08, case


@pytest.mark.parametrize("name", RIVALS)
def test_curves_that_never_change_stay(name, fit, curves):
    for still in (np.zeros_like(curves), np.broadcast_to(curves[0], curves.shape)):
        assert_allclose(fit(name, still).estimate.predict(3), still[:3], atol=1e-12)


@pytest.mark.parametrize("name", RIVALS)
def test_a_saved_fit_forecasts_alike(name, panel_of, curves, tmp_path):
    result = quick(name).fit(panel_of(curves))
    hdfts.save(result, tmp_path / "fit.nc")
    loaded = hdfts.load(tmp_path / "fit.nc")
    assert loaded.model == result.model
    assert_allclose(loaded.estimate.predict(4), result.estimate.predict(4), rtol=1e-12)
    assert loaded.summary() == result.summary()


@pytest.mark.parametrize("name", FACTOR_MODELS)
@pytest.mark.parametrize("dynamics", [VAR(), DampedTrend()], ids=["VAR", "damped"])
def test_any_forecaster_plugs_in(name, dynamics, panel_of, curves):
    model = dataclasses.replace(quick(name), dynamics=dynamics)
    assert np.abs(model.estimate(panel_of(curves[:-1])).predict(1) - curves[-1]).mean() < 0.05


@pytest.mark.parametrize("name", ["hyndman-ullah", "additive", "mfpca", "fanova", "nisol"])
def test_ranks_are_given_or_follow_the_share_of_variance(name, fit):
    def rank(**settings):
        (value,) = fit(name, dynamics=Drift(), **settings).ranks.values()
        return value

    assert (rank(rank=3), rank(variance=0.9)) == (3, 1)
    assert rank(variance=0.9999) > 1
    assert rank(rank=99) <= 20


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("gao", {"factor_rank": 0}),
        ("gao", {"variance": None}),
        ("gao", {"like_ftsa": "yes"}),
        ("nisol", {"variance": 99}),
        ("wang", {"lags": 0}),
        ("cpd", {"seed": -1}),
        ("tucker", {"validation": 0}),
        ("mfpca", {"rank": 2.5}),
        ("multilevel", {"own_dynamics": "arima"}),
        ("fanova", {"effects": "median"}),
        ("fanova", {"separator": ""}),
        ("lee-carter", {"adjust": "dt"}),
        ("li-lee", {"jump_off": "actual"}),
    ],
)
def test_bad_settings_are_named(name, setting):
    with pytest.raises(hdfts.HdftsError, match=next(iter(setting))):
        hdfts.model(name, **setting)
