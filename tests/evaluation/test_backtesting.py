import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hdfts
from hdfts import FunctionalPanel, HdftsError, HdftsWarning, backtest
from hdfts.datasets import simulate, synthetic_mortality
from hdfts.evaluation import windows
from hdfts.evaluation.scores import interval_score
from hdfts.evaluation.trial_panels import trial_panel, with_values
from hdfts.intervals import Bootstrap
from hdfts.models.baselines.naive import Naive, RandomWalkEstimate
from hdfts.models.registry import BUILT_IN

PANEL = trial_panel(22)


@pytest.fixture(scope="module")
def raw():
    return synthetic_mortality(3, 20, sizes=150_000, max_age=90)


@pytest.fixture
def forecasts(monkeypatch):
    """The (mean, lower, upper) of each forecast that a backtest in this process scores."""
    seen, sum_errors = [], windows.sum_errors

    def note(truth, centre, bounds, level):
        seen.append(np.array([centre, *(bounds or ())]))
        return sum_errors(truth, centre, bounds, level)

    monkeypatch.setattr(windows, "sum_errors", note)
    return seen


@pytest.mark.parametrize("window", ["expanding", "rolling"])
@pytest.mark.parametrize("error_scale", ["log", "rate"])
def test_scores_match_plain_loops_over_separate_fits(window, error_scale):
    panel, size, steps = PANEL.to_scale("log10"), 4, 3
    result = backtest(
        panel, "lee-carter", size, 90, horizon=steps, window=window, error_scale=error_scale, seed=3
    )
    scaled, cells = panel.to_scale(error_scale), []
    for at, origin in enumerate(range(2007, 2011)):
        training = scaled.sel(time=slice(1990 + at * (window == "rolling"), origin))
        horizon = min(steps, size - at)
        made = hdfts.model("lee-carter").fit(training).forecast(horizon, 90, seed=3).to_dataset()
        made["truth"] = scaled.data
        made = made.rename(time="horizon").assign_coords(horizon=range(1, horizon + 1))
        cells.append(made.expand_dims(origin=[origin]))
    cells = xr.concat(cells, "origin", join="outer")
    truth, lower, upper = cells["truth"], cells["lower"], cells["upper"]
    error, below, above = truth - cells["mean"], truth < lower, truth > upper
    penalty = 20 * ((lower - truth) * below + (truth - upper) * above)
    for found, over in [
        (result.scores, ["origin", "age"]),
        (result.by_age, ["origin", "population"]),
        (result.by_origin, ["population", "age"]),
    ]:
        expected = {
            "rmsfe": (error**2).mean(over) ** 0.5,
            "mafe": abs(error).mean(over),
            "interval_score": (upper - lower + penalty).mean(over),
            "coverage": (~below & ~above).where(truth.notnull()).mean(over),
            "cells": truth.count(over),
        }
        found = found.sel(model="lee-carter", drop=True)
        xr.testing.assert_allclose(
            found[list(expected)], xr.Dataset(expected), check_dim_order=False
        )
    assert result.scores["rmsfe"].dims == ("model", "horizon", "population")


def test_the_yardsticks_on_japan(data_dir):
    panel = hdfts.read(data_dir / "japan" / "japan_female_1975_2022.nc")
    rmsfe = backtest(panel, ["naive", "lee-carter"], level=None).scores["rmsfe"]
    np.testing.assert_allclose(rmsfe.mean(["horizon", "population"]), [0.1790, 0.1797], atol=5e-5)


def test_raw_rates_are_smoothed_for_training_and_scored_as_observed(raw):
    result = backtest(raw, "drift", 1)
    training = raw.window(0, 19).smooth()
    forecast = hdfts.model("drift").fit(training).forecast(1, target="observed")
    truth = raw.values[-1:]
    positive = truth > 0
    assert 0 < positive.mean() < 1
    errors = np.log(forecast.mean.values / np.where(positive, truth, np.nan))
    inside = (forecast.lower.values <= truth) & (truth <= forecast.upper.values)
    logs, rates = result.scores.isel(model=0), result.on_scale("rate").scores.isel(model=0)
    np.testing.assert_allclose(logs["rmsfe"], np.sqrt(np.nanmean(errors**2, axis=2)))
    np.testing.assert_allclose(logs["coverage"], inside.mean(axis=2, where=positive))
    np.testing.assert_array_equal(logs["cells"], positive.sum(axis=2))
    np.testing.assert_allclose(rates["mafe"], np.abs(forecast.mean.values - truth).mean(axis=2))
    assert (forecast.lower.values[positive] == 0).any()
    lower = np.where(forecast.lower == 0, 1 / raw.exposure.values[-1:], forecast.lower)
    upper = forecast.upper.values
    cells = [np.log(part[positive]) for part in (truth, np.minimum(lower, upper), upper)]
    pooled = result.by_origin["interval_score"].item()
    assert pooled == pytest.approx(interval_score(*cells, 80).mean())
    assert f"{positive.sum()} of {truth.size} cells counted" in result.describe()
    assert "scored against observed" in result.describe()
    xr.testing.assert_allclose(backtest(raw.smooth(), "drift", 1).scores, result.scores)


def test_a_rate_with_nobody_at_risk_is_not_an_observation():
    exposure = PANEL.exposure.copy()
    exposure[-1, 0, -2:] = 0
    panel = FunctionalPanel(PANEL.data, exposure=exposure, smoothed=True)
    cells = backtest(panel, "naive", 1, None, error_scale="rate").scores["cells"]
    assert cells.values.ravel().tolist() == [18, 20, 20, 20]


def test_a_few_broken_curves_are_repaired_for_training_and_never_scored():
    values = PANEL.values.copy()
    values[[3, -2], 1, 2] = -np.inf
    with pytest.warns(HdftsWarning, match="Smoothed 2 curves.*region 2"):
        result = backtest(with_values(PANEL, values), "naive", 2, None)
    assert result.scores["cells"].values[0].tolist() == [[40, 39, 40, 40], [20] * 4]
    assert np.isfinite(result.scores["rmsfe"]).all()


@pytest.mark.parametrize("name", BUILT_IN)
def test_changing_the_test_years_changes_no_forecast_or_interval(name, forecasts):
    panel = trial_panel(hdfts.model(name).min_years + 6, 3, ages=range(0, 100, 10))
    changed = panel.values.copy()
    changed[-2:] += np.random.default_rng(0).normal(0.5, 0.1, changed[-2:].shape)
    first, second = (backtest(one, name, 2) for one in (panel, with_values(panel, changed)))
    # Each run scores two windows on two scales. Only the second window trains on a changed year.
    assert forecasts[0].shape == (3, 2, 3, 10)
    np.testing.assert_array_equal(forecasts[0], forecasts[4])
    assert not np.array_equal(forecasts[2], forecasts[6])
    assert (first.scores["rmsfe"] < second.scores["rmsfe"]).all()


@pytest.mark.parametrize("early_is_raw", [True, False])
def test_the_test_years_do_not_decide_how_curves_are_smoothed(raw, early_is_raw, forecasts):
    smooth = raw.smooth()
    early, other = (raw, smooth) if early_is_raw else (smooth, raw)
    mixed = xr.concat([early.data[:6], other.data[6:]], "time")
    panels = [FunctionalPanel(data, "rate", raw.exposure) for data in (early.data, mixed)]
    assert panels[0].is_raw != panels[1].is_raw or early_is_raw
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HdftsWarning)
        for panel in panels:
            assert backtest(panel, "drift", 14, None).against_observed == early_is_raw
    np.testing.assert_allclose(forecasts[0], forecasts[28], rtol=1e-12)


def test_windows_and_their_intervals_share_their_fits():
    lengths = []

    class OutOfSample(RandomWalkEstimate):
        def predict(self, horizon):
            return np.stack([self.curves[-1]] * horizon)

        def predict_from(self, origin, horizon):
            return None

    class Counting(Naive):
        def estimate(self, panel):
            lengths.append(panel.shape[0])
            return OutOfSample(panel.values, np.zeros(panel.shape[1:]))

    backtest(PANEL, Counting(), 6)
    assert len(lengths) > 6
    assert len(lengths) == len(set(lengths))


@pytest.mark.parametrize("is_raw", [True, False])
def test_gaps_and_smoothing_pass_nothing_back_from_the_test_years(raw, is_raw, forecasts):
    data = (raw if is_raw else raw.smooth()).data.copy()
    data[15:17, 0] = data[16, 1, 40:60] = np.nan
    changed = data * xr.where(data.time >= data.time[17], 1.5, 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HdftsWarning)
        for rates in (data, changed):
            backtest(FunctionalPanel(rates, "rate", raw.exposure, smoothed=not is_raw), "drift", 3)
    np.testing.assert_allclose(forecasts[0], forecasts[6], rtol=1e-9)
    assert not np.allclose(forecasts[2], forecasts[8])


def test_a_model_of_counts_gets_the_raw_counts_of_its_window(raw):
    seen = []

    class OfCounts(Naive):
        uses_counts = True

        def estimate(self, panel):
            seen.append(panel.raw_rates)
            return super().estimate(panel)

    backtest(raw, OfCounts(), 2, None)
    for rates, n_years in zip(seen, (18, 19), strict=True):
        np.testing.assert_allclose(rates, raw.values[:n_years])


def test_dated_windows_are_spaced_by_the_step():
    dates = pd.date_range("2024-01-01", periods=60)
    values = np.random.default_rng(0).normal(size=(60, 2, 4))
    data = xr.DataArray(values, {"time": dates, "population": ["A", "B"], "age": range(4)})
    panel, model = FunctionalPanel(data, "identity"), hdfts.model("naive", season=None)
    result = backtest(panel, model, 20, horizon=3, step=9)
    assert list(result.by_origin.indexes["origin"]) == list(dates[[39, 48, 57]])
    errors = [np.abs(values[at + 1] - values[at - 1]).mean() for at in (40, 49, 58)]
    np.testing.assert_allclose(result.by_origin["mafe"].sel(horizon=2)[0], errors)
    assert "Tested on 2024-02-10 to 2024-02-29 from 3 expanding windows that end 9 days apart" in (
        result.describe()
    )
    assert "All 64 cells counted" in result.describe()
    with pytest.raises(HdftsError, match=r"59 of 60 days .* more days"):
        backtest(panel, model, 59)


def test_fertility_is_scored_in_rates_with_its_zeros(make_panel):
    ages = np.arange(12, 56)
    mean_age = 27 + 0.1 * np.arange(20)[:, None, None] + np.arange(3)[:, None]
    noise = np.random.default_rng(0).normal(1, 0.02, (20, 3, 44))
    rates = (0.13 * np.exp(-(((ages - mean_age) / 6) ** 2)) * noise).round(4)
    result = backtest(make_panel(rates, "rate", ages, kind="fertility", smoothed=True), "naive", 1)
    assert result.error_scale == "rate"
    assert "expectancy_rmse" not in result.scores
    expected = np.abs(rates[-1] - rates[-2]).mean(axis=1)
    np.testing.assert_allclose(result.scores["mafe"][0, 0], expected, atol=1e-6)
    assert not rates[..., -1].any()
    assert result.by_age["coverage"].sel(age=55) == 1
    assert np.isfinite(result.on_scale("log").scores["interval_score"]).all()


@dataclass(frozen=True, kw_only=True)
class Fragile(Naive):
    name: str = "fragile"

    def estimate(self, panel):
        if panel.shape[0] >= 20:
            raise np.linalg.LinAlgError("singular")
        return super().estimate(panel)


def test_a_model_that_fails_is_reported_and_the_others_go_on():
    with pytest.warns(HdftsWarning, match="fragile failed.*singular"):
        result = backtest(PANEL, [Fragile(), "drift"], 4)
    assert result.failures == {"fragile": "LinAlgError: singular (training on 1990 to 2009)"}
    assert result.scores["rmsfe"].sel(model="fragile").isnull().all()
    assert list(result.table().index) == ["drift"]
    assert "fragile failed" in repr(result)
    alone = backtest(PANEL, "drift", 4)
    xr.testing.assert_equal(result.scores.sel(model=["drift"]), alone.scores)
    with pytest.raises(HdftsError, match=r"No model could be scored.*singular"):
        backtest(PANEL, Fragile(), 4)


def test_too_few_years_for_intervals_still_score_the_point_forecasts():
    with pytest.warns(HdftsWarning, match="naive has no interval scores"):
        result = backtest(PANEL.window(0, 9), hdfts.model("naive", intervals=Bootstrap()), 6)
    assert result.scores["rmsfe"].notnull().all()
    assert result.scores["coverage"].isnull().all()


def test_a_models_warnings_are_kept_once():
    @dataclass(frozen=True, kw_only=True)
    class Uneasy(Naive):
        def estimate(self, panel):
            warnings.warn("Rank lowered.", HdftsWarning, stacklevel=1)
            return super().estimate(panel)

    result = backtest(PANEL, Uneasy(), 3, None)
    assert result.notes == {"Uneasy": ("Rank lowered. (3 of 3 windows)",)}
    assert "Rank lowered" in repr(result)


def test_only_an_excluded_year_that_the_panel_lacks_is_worth_a_note():
    result = backtest(PANEL, hdfts.model("drift", exclude_years=[2010, 2011, 1900]), 3, None)
    assert result.notes == {"drift": ("The data have no year 1900 to exclude. (3 of 3 windows)",)}


def test_curves_that_are_not_rates_are_scored_as_they_are():
    panel = simulate(2, 12).panel
    result = backtest(panel, "naive", 1, None)
    assert result.error_scale == "identity"
    expected = np.abs(panel.values[-1] - panel.values[-2]).mean(axis=1)
    np.testing.assert_allclose(result.scores["mafe"][0, 0], expected)
    with pytest.raises(HdftsError, match="not rates"):
        result.on_scale("rate")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"panel": PANEL.data}, "takes a FunctionalPanel"),
        ({"models": []}, "at least one model"),
        ({"models": ["lee_carter"]}, "Did you mean lee-carter"),
        ({"models": [Naive]}, r"Call it: Naive\(\)"),
        ({"models": ["naive", Naive()]}, "2 models are called naive"),
        ({"test_size": 0}, "test_size must be"),
        ({"test_size": 22}, "at most 20"),
        ({"horizon": 11}, "horizon must be a whole number from 1 to 10"),
        ({"level": 0.8}, "percentage"),
        ({"window": "sliding"}, "expanding, rolling"),
        ({"error_scale": "log10"}, "log, rate"),
        ({"workers": 0}, "workers must be"),
        ({"scheduler": 8786}, "not a scheduler"),
        ({"step": 0}, "step must be"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(HdftsError, match=message):
        backtest(**{"panel": PANEL, "models": "naive", **options})
