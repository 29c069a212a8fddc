from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hdfts
from hdfts import HdftsError

WEEK = np.array([40, 40, 41, 40, 41, 19, 15.0])


@pytest.fixture
def weekly(make_panel):
    """Synthetic daily curves with low weekends, on numbered days."""

    def make(n_times=70, scale="identity"):
        noise = np.random.default_rng(0).normal(0, 0.3, (n_times, 4, 6))
        week = np.resize(WEEK, n_times)[:, None, None]
        values = week + noise if scale == "identity" else week * np.exp(noise / 30)
        return make_panel(values, scale, kind="other")

    return make


@pytest.mark.parametrize("name", ["fdfm", "fdfm-paper", "lee-carter", "naive"])
def test_excluded_last_years_change_nothing(make_panel, falling, name):
    values = falling()
    values[-3:] += 0.5
    panel = make_panel(values)
    excluded = hdfts.model(name, exclude_years=[2007, 2008, 2009]).fit(panel).forecast(5)
    shorter = hdfts.model(name).fit(panel.window(0, 27)).forecast(8)
    xr.testing.assert_allclose(excluded.mean, shorter.mean[3:])
    xr.testing.assert_allclose(excluded.upper, shorter.upper[3:], rtol=0.01)


@pytest.mark.parametrize("name", ["fdfm", "drift"])
def test_the_counts_of_an_excluded_year_leave_no_trace(name):
    raw = hdfts.datasets.synthetic_mortality(4, 20, sizes=50_000).close_ages(90)
    year = raw.labels.time[15]
    doubled = hdfts.FunctionalPanel(
        raw.data * xr.where(raw.data.time == year, 2, 1), raw.scale, raw.exposure, open_age=True
    )
    model = hdfts.model(name, exclude_years=year)
    one, other = (model.fit(panel.smooth()).forecast(3) for panel in (raw, doubled))
    xr.testing.assert_allclose(one.to_dataset(), other.to_dataset())


def test_a_missing_curve_follows_its_own_past_and_the_others_changes(make_panel, falling):
    values = falling(noise=0)
    values[:, 0] += 1
    holed = values.copy()
    holed[-4:, 0] = holed[:5, 1] = holed[10] = np.nan
    fit = hdfts.model("drift").fit(make_panel(holed))
    np.testing.assert_allclose(fit.forecast(1, None).mean[0], values[-1] - 0.02)
    np.testing.assert_array_equal(np.isnan(fit.residuals), np.isnan(holed))
    assert "1990" in fit.summary() and "9 curves" in fit.summary()


def test_components_keep_every_time_when_the_ends_are_cut(make_panel, falling):
    fit = hdfts.model("fdfm", exclude_years=[1980, 2009]).fit(make_panel(falling()))
    assert fit.fitted.shape == fit.panel.shape and np.isfinite(fit.fitted).all()
    assert fit.factors.isnull().any(["factor", "component"]).values.nonzero()[0].tolist() == [0, 29]


def test_too_much_excluded_is_refused(make_panel, falling):
    with pytest.raises(HdftsError, match="Too few consecutive years"):
        hdfts.model("lee-carter", exclude_years=range(1980, 2005)).fit(make_panel(falling()))


@pytest.mark.parametrize("scale", ["identity", "rate"])
def test_a_weekly_pattern_goes_on_and_is_no_shock(weekly, scale):
    fit = hdfts.model("fdfm").fit(weekly(scale=scale))
    forecast = fit.forecast(14)
    np.testing.assert_allclose(forecast.mean.mean(["population", "age"]), [*WEEK, *WEEK], atol=0.4)
    assert fit.shocks.mean() < 0.02
    assert 13 < forecast.lower[6].mean() < 15 < forecast.upper[6].mean() < 17


def test_any_model_takes_a_given_season_across_absent_dates(weekly):
    data = weekly().data.assign_coords(time=pd.date_range("2024-01-01", periods=70))
    with pytest.warns(hdfts.HdftsWarning, match="lack 2 days"):
        panel = hdfts.FunctionalPanel(data.drop_isel(time=[20, 61]), "identity")
    fit = hdfts.model("naive", season=7).fit(panel)
    forecast = fit.forecast(7, None)
    assert forecast.labels.time[0] == pd.Timestamp("2024-03-11")
    np.testing.assert_allclose(forecast.mean.mean(["population", "age"]), WEEK, atol=0.3)
    np.testing.assert_allclose(
        fit.season.mean(["population", "age"])[:7], WEEK - WEEK.mean(), atol=0.2
    )


@pytest.mark.parametrize(
    ("season", "cause"), [(1, "at least 2 steps"), ("weekly", "'auto'"), (52, "2 whole cycles")]
)
def test_a_season_that_cannot_be_is_refused(weekly, season, cause):
    with pytest.raises(HdftsError, match=cause):
        hdfts.model("fdfm", season=season).fit(weekly())


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("lee-carter-poisson", {"season": 7}, "no season can be taken out"),
        ("naive", {"hold_total": "no"}, "hold_total must be True or False"),
        ("naive", {"exclude_years": "2011"}, "a number, such as 2011, not '2011'"),
    ],
)
def test_settings_that_would_be_misread_are_refused(name, settings, message):
    with pytest.raises(HdftsError, match=message):
        hdfts.model(name, **settings)


def test_too_many_missing_years_are_not_blamed_on_exclusion(make_panel, falling):
    values = falling().copy()
    values[3:] = np.nan
    with pytest.raises(HdftsError, match="These have no data"):
        hdfts.model("lee-carter").fit(make_panel(values))


def test_a_users_own_season_is_left_to_their_model(weekly):
    @dataclass(frozen=True, kw_only=True)
    class LastWeek(hdfts.Model):
        season: int = 7

        def estimate(self, panel):
            return hdfts.model("naive").estimate(panel.window(0, panel.shape[0] - self.season + 1))

    panel = weekly()
    np.testing.assert_array_equal(LastWeek().fit(panel).forecast(1, None).mean[0], panel.values[-7])
