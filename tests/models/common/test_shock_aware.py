import numpy as np
import pytest

import hdfts
from hdfts import HdftsError

NAMES = pytest.mark.parametrize("name", ["fdfm", "ensemble"])


@pytest.fixture
def wandering(falling):
    """Synthetic log rates from 1980 to 2022, with no pandemic."""
    values = falling(n_times=43, noise=0.01)
    values[:40] += np.random.default_rng(1).normal(0, 0.015, (40, 1, 1))
    return values


@pytest.fixture
def with_pandemic(wandering):
    values = wandering.copy()
    values[40:] += 0.1
    return values


@NAMES
def test_the_pandemic_fades_and_little_of_it_lasts(
    make_panel, predict, wandering, with_pandemic, name
):
    moved = predict(make_panel(with_pandemic), 50, name) - predict(make_panel(wandering), 50, name)
    moved = moved.mean(axis=(1, 2)) / 0.1
    assert 0.5 < moved[0] < 0.75
    assert moved[0] > moved[1] > moved[2] > moved[5]
    assert 0.1 < moved[9] < 0.35
    assert abs(moved[49]) < 0.5


@NAMES
def test_a_fit_shows_what_it_took_for_the_pandemic(make_panel, with_pandemic, name):
    fit = hdfts.model(name).fit(make_panel(with_pandemic))
    assert "known for 2020 to 2022" in fit.summary()
    np.testing.assert_allclose(fit.shock_shares.sel(time=slice(2020, None)), 0.95, atol=0.01)
    np.testing.assert_array_equal(fit.shocks, fit.shock_shares > 0.5)
    assert fit.shocks.sum() == 3 * 6
    np.testing.assert_allclose(fit.shock_sizes.sel(time=2021), 0.085, atol=0.02)


def test_a_panel_with_no_excess_loses_nothing(make_panel, predict, wandering):
    wandering[40:] -= 0.02
    panel = make_panel(wandering)
    np.testing.assert_array_equal(predict(panel), predict(panel, pandemic=False))
    assert "no excess" in hdfts.model("fdfm").fit(panel).summary()


@pytest.mark.parametrize(
    ("settings", "kind"),
    [
        ({"pandemic": False}, "mortality"),
        ({"find_shocks": False}, "mortality"),
        ({"year_weights": dict.fromkeys((2020, 2021, 2022), 1)}, "mortality"),
        ({}, "other"),
    ],
)
def test_without_the_pandemic_three_high_years_are_a_new_level(
    make_panel, with_pandemic, settings, kind
):
    fit = hdfts.model("fdfm", **settings).fit(make_panel(with_pandemic, kind=kind))
    assert not fit.shocks.any()
    assert "pandemic" not in fit.summary()
    assert (fit.forecast(1, None).mean - with_pandemic[-1]).mean() > -0.04


def test_the_users_weights_are_used_shown_and_saved(make_panel, with_pandemic, tmp_path):
    model = hdfts.model("fdfm", year_weights={2022: 0.5, 1999: 0})
    fit = model.fit(make_panel(with_pandemic))
    shares = fit.shock_shares.sel(time=[1999, 2021, 2022]).mean("population")
    np.testing.assert_allclose(shares, [1, 0.95, 0.5], atol=0.01)
    assert "0 for 1999, 0.5 for 2022" in fit.summary()
    hdfts.save(fit, tmp_path / "fit.nc")
    loaded = hdfts.load(tmp_path / "fit.nc")
    assert (loaded.model, loaded.summary()) == (model, fit.summary())
    np.testing.assert_array_equal(loaded.forecast(30, None).mean, fit.forecast(30, None).mean)


@pytest.mark.parametrize(
    "settings",
    [
        {"year_weights": {2020: 2}},
        {"year_weights": {2020: float("nan")}},
        {"year_weights": [2020, 2021]},
        {"year_weights": "2020"},
        {"year_weights": 0},
        {"year_weights": dict.fromkeys(range(1980, 2023), 0)},
        {"pandemic": "no"},
        {"long_run": 1},
    ],
)
def test_bad_settings_are_named(make_panel, wandering, settings):
    with pytest.raises(HdftsError, match=next(iter(settings))):
        hdfts.model("fdfm", **settings).fit(make_panel(wandering))


@pytest.mark.parametrize("years", [np.s_[29:30], np.s_[28:30], np.s_[40:43]], ids=str)
def test_the_forecast_has_no_cliff_as_a_shock_grows(make_panel, predict, wandering, years):
    path = []
    for size in np.arange(0, 0.15, 0.005):
        values = wandering[: years.stop].copy()
        values[years] += size
        path.append(predict(make_panel(values))[[0, 9]].mean(axis=(1, 2)))
    assert np.abs(np.diff(path, axis=0)).max() < 0.02
    assert np.ptp(path, axis=0).min() > 0.02


@pytest.mark.parametrize("who", [np.s_[:], np.s_[2]], ids=["all", "one"])
@pytest.mark.parametrize("size", [0.3, -0.3])
def test_a_lasting_step_is_followed_within_three_years(make_panel, predict, falling, who, size):
    values = falling()
    expected = predict(make_panel(values), 30)
    values[-3:, who] += size
    np.testing.assert_allclose(
        (predict(make_panel(values), 30) - expected)[:, who], size, atol=0.07
    )


def test_the_pandemic_barely_moves_five_countries_long_run(data_dir):
    five = ["Denmark", "Finland", "Japan", "Norway", "Switzerland"]
    path = data_dir / "counts" / "countries_to_2024.csv.gz"
    men = hdfts.read(path, sex="male", years=(1970, 2022), populations=five).close_ages(95).smooth()

    def in_2070(last, **settings):
        fit = hdfts.model("fdfm", **settings).fit(men.sel(time=slice(None, last)))
        return hdfts.life_expectancy(fit.forecast(2070 - last, None))[-1]

    np.testing.assert_allclose(in_2070(2022), in_2070(2019), atol=0.3)
    np.testing.assert_allclose(in_2070(2022, exclude_years=range(2020, 2023)), in_2070(2019))
