from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter
from scipy.special import ndtri

import hdfts
from hdfts.intervals import Bootstrap, Calibrated, TrackRecord

N_TIMES, HORIZON = 40, 20
NOISE = np.repeat([0.03, 0.12], 10)[:, None] * np.linspace(2, 0.5, 15)


def wandering(seed):
    """A common random walk with drift, plus noise that depends on population and age."""
    generator = np.random.default_rng(seed)
    common = generator.normal(-0.02, 0.02, (N_TIMES + HORIZON, 1, 1)).cumsum(axis=0)
    return common - 5 + NOISE * generator.normal(size=(N_TIMES + HORIZON, 20, 15))


@pytest.fixture(scope="module")
def trials(make_panel):
    panels = [wandering(seed) for seed in range(12)]
    return [(hdfts.model("drift").fit(make_panel(one[:N_TIMES])), one[N_TIMES:]) for one in panels]


def inside(trials, **options):
    forecasts = [(fit.forecast(HORIZON, **options), truth) for fit, truth in trials]
    return np.array([(one.lower <= truth) & (truth <= one.upper) for one, truth in forecasts])


@pytest.mark.parametrize(("level", "margin"), [(50, 0.08), (80, 0.07), (95, 0.03)])
def test_coverage_holds_for_small_and_large_populations_near_and_far(trials, level, margin):
    covered = inside(trials, level=level)
    for populations in (np.s_[:10], np.s_[10:]):
        assert covered[:, :3, populations].mean() == pytest.approx(level / 100, abs=margin)
        # Far bands allow for a change of trend, which these data never have.
        too_wide = ndtri(0.5 + covered[:, -5:, populations].mean() / 2) / ndtri(0.5 + level / 200)
        assert 1 < too_wide < 1.6


def test_simultaneous_bands_hold_whole_curves(trials):
    assert inside(trials, band="simultaneous")[:, :3].all(axis=3).mean() == pytest.approx(
        0.8, abs=0.08
    )
    assert inside(trials)[:, :3].all(axis=3).mean() < 0.3


def test_the_horizon_changes_no_band(trials):
    fit = trials[0][0]
    xr.testing.assert_allclose(fit.forecast(2).upper, fit.forecast(30).upper[:2])


def test_paths_agree_with_the_bands_and_keep_dependence(make_panel):
    forecast = hdfts.model("fdfm").fit(make_panel(wandering(0)[:N_TIMES])).forecast(HORIZON)
    paths = forecast.paths(400)
    xr.testing.assert_identical(paths[:2], forecast.paths(2))
    assert ((forecast.lower < paths) & (paths < forecast.upper)).mean() == pytest.approx(
        0.8, abs=0.02
    )
    late = paths.values[:, -1, 0, -1]
    for neighbour in (np.s_[:, -2, 0, -1], np.s_[:, -1, 1, -1], np.s_[:, -1, 0, -2]):
        assert np.corrcoef(late, paths.values[neighbour])[0, 1] > 0.7


def test_a_past_disaster_does_not_widen_the_bands(make_panel):
    values = wandering(0)[:N_TIMES]
    calm = hdfts.model("fdfm").fit(make_panel(values)).forecast(5)
    values[-4, 0] += 1.5
    shocked = hdfts.model("fdfm").fit(make_panel(values)).forecast(5)
    np.testing.assert_allclose(shocked.upper - shocked.lower, calm.upper - calm.lower, rtol=0.15)


def test_bands_reach_over_last_years_that_were_set_aside(make_panel):
    values = wandering(0)[:N_TIMES]
    without = hdfts.model("fdfm").fit(make_panel(values[:-3])).forecast(5)
    excluded = hdfts.model("fdfm", exclude_years=[2017, 2018, 2019]).fit(make_panel(values))
    forecast = excluded.forecast(2)
    expected = (without.upper - without.lower)[3:]
    xr.testing.assert_allclose(forecast.upper - forecast.lower, expected, rtol=0.02)
    assert forecast.paths(2).shape == (2, 2, 20, 15)


def test_one_population_whose_borders_moved_widens_no_bands(make_panel):
    values = wandering(0)[:N_TIMES]
    calm = widths(hdfts.model("naive").fit(make_panel(values)).forecast(10))
    values[-12:, 0] += 5
    moved = widths(hdfts.model("naive").fit(make_panel(values)).forecast(10))
    np.testing.assert_allclose(moved, calm, rtol=0.15)


def widths(forecast):
    return (forecast.upper - forecast.lower).mean("age").values


@pytest.mark.parametrize("method", [Calibrated(), Bootstrap()], ids=repr)
def test_filled_curves_never_pass_for_data(make_panel, falling, method):
    values = falling(n_times=40, n_populations=8)
    full = widths(hdfts.model("drift").fit(make_panel(values)).forecast(3, intervals=method))
    values[-12:, 0] = values[15:36, 1] = values[:-1, 2] = np.nan
    fit = hdfts.model("drift").fit(make_panel(values))
    ratios = widths(fit.forecast(3, intervals=method)) / full
    assert (ratios[:, 0] > 1.1).all()
    assert (ratios[:, 1:3] > 0.9).all()
    np.testing.assert_allclose(ratios[:, 3:], 1, atol=0.25)


def test_a_population_that_ended_early_is_as_uncertain_as_its_walk_since(make_panel):
    values = np.random.default_rng(0).normal(0, 0.03, (40, 60, 1)).cumsum(axis=0) - [6, 4, 2]
    values[-8:, :20] = np.nan
    found = widths(hdfts.model("naive").fit(make_panel(values)).forecast(1))[0]
    exact = 2 * ndtri(0.9) * 0.03 * np.sqrt([9, 1])
    np.testing.assert_allclose([found[:20].mean(), found[20:].mean()], exact, rtol=0.2)


def test_each_sex_has_its_own_size_of_errors_and_paths_keep_them_together(make_panel):
    generator = np.random.default_rng(0)
    shared = generator.normal(0, 0.01, (40, 1, 1)).cumsum(axis=0)
    values = np.repeat([1, 3], 4)[:, None] * (shared + generator.normal(0, 0.002, (40, 8, 5)))
    labels = make_panel(values).labels.with_sexes([*"ABCD"] * 2, ["female"] * 4 + ["male"] * 4)
    panel = hdfts.FunctionalPanel(labels.attach(values - 5), "log")
    forecast = hdfts.model("naive").fit(panel).forecast(10)
    np.testing.assert_allclose(widths(forecast)[:, 4:] / widths(forecast)[:, :4], 3, rtol=0.1)
    last = forecast.paths(200).values[:, -1, :, 0]
    assert np.corrcoef(last[:, 0], last[:, 4])[0, 1] > 0.9


def test_a_pandemic_widens_the_bands_for_a_while_and_a_panel_without_one_not_at_all(make_panel):
    calm = wandering(0)[:50]  # 1980 to 2029
    struck = calm + np.isin(np.arange(1980, 2030), [2020, 2021, 2022])[:, None, None] * 0.3

    def width(values, last_year, **facts):
        panel = make_panel(values[: last_year - 1979], **facts)
        return widths(hdfts.model("fdfm").fit(panel).forecast(20)).mean(axis=1)

    during, after = (width(struck, year) / width(calm, year) for year in (2021, 2029))
    assert during[0] > 1.3
    assert 1 < during[-1] < 1.3
    np.testing.assert_allclose(after, 1, atol=0.15)
    np.testing.assert_allclose(width(calm, 2021), width(calm, 2021, kind="other"), rtol=0.15)


def test_a_long_series_needs_no_more_refits_and_its_bands_level_off(make_panel):
    noise = np.random.default_rng(0).normal(size=(3000, 3, 2))
    panel = make_panel(lfilter([0.6], [1, -0.8], noise, axis=0), "identity")
    origins = []

    def refit(origin, horizon):
        origins.append(origin)
        return np.multiply.outer(0.8 ** np.arange(1, horizon + 1), panel.values[origin - 1])

    record = TrackRecord(panel, panel.missing, 2, refit, lambda *_: None)
    _, above = Calibrated().fit(record, 300).bounds(80, np.random.default_rng(0))
    assert len(origins) <= 18
    threaded = Calibrated().fit(replace(record, is_thread_safe=True), 300)
    np.testing.assert_array_equal(threaded.bounds(80, np.random.default_rng(0))[1], above)
    exact = ndtri(0.9) * np.sqrt(1 - 0.64 ** np.arange(1, 301))
    np.testing.assert_allclose(above.mean(axis=(1, 2)), exact, rtol=0.25)


@pytest.mark.parametrize(("first", "method"), [(2013, Calibrated()), (2009, Bootstrap())])
def test_a_short_panel_that_ends_in_the_pandemic_has_intervals(make_panel, falling, first, method):
    years = np.arange(first, 2023)
    values = falling(len(years)) + 0.1 * (years >= 2020)[:, None, None]
    panel = hdfts.FunctionalPanel(make_panel(values).data.assign_coords(time=years))
    fit = hdfts.model("fdfm", intervals=method).fit(panel)
    assert fit.estimate.set_aside()[-3:].all()
    forecast = fit.forecast(3)
    # Wider than the noise of 0.02 alone would make them, and not wild.
    assert 0.04 < (forecast.upper - forecast.lower).mean() < 0.5
