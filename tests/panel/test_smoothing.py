"""What every method promises, through the panel."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_limits

import hdfts
from hdfts import FunctionalPanel, HdftsError, HdftsWarning
from hdfts.datasets import synthetic_mortality

every_method = pytest.mark.parametrize("method", ["auto", "poisson", "weighted"])


def panel_of(values, exposure=None, ages=None, scale="rate"):
    years, populations, n_ages = values.shape
    coords = {
        "time": 2000 + np.arange(years),
        "population": [f"P{at}" for at in range(populations)],
        "age": np.arange(n_ages) if ages is None else ages,
    }
    exposure = None if exposure is None else xr.DataArray(exposure, coords)
    return FunctionalPanel(xr.DataArray(values, coords), scale, exposure)


def arrays(sizes=1e6, **options):
    """Raw rates, exposures and true rates of six populations in three years."""
    raw = synthetic_mortality(6, 3, sizes=sizes, **options)
    truth = synthetic_mortality(6, 3, sizes=sizes, noise=False, **options)
    return raw.values.copy(), raw.exposure.values.copy(), truth.values


def log_rmse(rates, truth):
    return np.sqrt(np.mean(np.log(rates / truth) ** 2))


@pytest.mark.parametrize(
    ("method", "with_exposure"),
    [("auto", False), ("poisson", True), ("poisson", False), ("weighted", True)],
)
def test_a_year_depends_on_no_other_year(method, with_exposure):
    rates, exposure, _ = arrays(2e5)
    panel = panel_of(rates, exposure if with_exposure else None)
    alone = panel.sel(time=2001).smooth(method)
    np.testing.assert_allclose(panel.smooth(method).values[1], alone.values[0], rtol=1e-8)


@every_method
def test_the_order_of_populations_and_the_scale_change_nothing(method):
    panel = synthetic_mortality(6, 2)
    backwards = panel.sel(population=panel.labels.population[::-1]).to_scale("log10")
    again = backwards.smooth(method).to_scale("rate").values[:, ::-1]
    np.testing.assert_allclose(again, panel.smooth(method).values, rtol=1e-8)


@every_method
def test_the_infant_drop_is_kept_and_old_age_rates_never_fall(method):
    rates, exposure, truth = arrays(2e7, max_age=110)
    rates[..., 100:] *= np.linspace(1, 0.3, 11)
    panel = panel_of(rates, exposure)
    smooth = panel.smooth(method).values
    assert log_rmse(smooth[..., :2], truth[..., :2]) < 0.15
    assert (np.diff(smooth[..., 65:]) >= 0).all()
    assert (np.diff(panel.smooth(method, monotone_from=None).values[..., 65:]) < 0).any()


@every_method
def test_missing_cells_and_zero_exposures_are_filled(method):
    rates, exposure, truth = arrays(1e7)
    chance = np.random.default_rng(0).random(rates.shape)
    chance[..., :2] = 1
    rates[chance < 0.1] = np.nan
    exposure[(chance > 0.1) & (chance < 0.2)] = np.nan
    ignored = (chance > 0.2) & (chance < 0.3)
    exposure[ignored], rates[ignored] = 0, 0.9
    assert log_rmse(panel_of(rates, exposure).smooth(method).values, truth) < 0.12


@every_method
@pytest.mark.parametrize(
    "ages",
    [[0, 1, *range(5, 90, 5)], list(range(60, 101)), [0, 15, 45, 65], [60, 70, 80], [0, 65], [65]],
    ids=len,
)
def test_any_age_groups(method, ages):
    rates, exposure, truth = arrays(1e7)
    deaths, true_deaths, grouped = (
        np.add.reduceat(counts, ages, axis=2)
        for counts in (rates * exposure, truth * exposure, exposure)
    )
    smooth = panel_of(deaths / grouped, grouped, ages).smooth(method).values
    # With a handful of ages, the paper's recipe has hardly more than a line to offer.
    allowed = 0.4 if method == "weighted" and len(ages) < 5 else 0.08
    assert log_rmse(smooth, true_deaths / grouped) < allowed


@every_method
def test_rates_that_are_not_mortality_and_exceed_one(method):
    truth = np.broadcast_to(4 + 2 * np.cos(np.arange(101) / 15), (2, 3, 101))
    exposure = np.full(truth.shape, 30.0)
    visits = np.random.default_rng(0).poisson(truth * exposure) / exposure
    smooth = panel_of(visits, exposure).smooth(method, monotone_from=None).values
    assert log_rmse(smooth, truth) < log_rmse(visits, truth) / 2.5


@every_method
@pytest.mark.parametrize("with_exposure", [True, False])
@pytest.mark.parametrize("blank", [np.s_[1, 2], np.s_[2, 2], np.s_[1]], ids=["gap", "end", "year"])
def test_a_missing_curve_is_filled_from_its_own_population(method, with_exposure, blank):
    rates, exposure, truth = arrays(1e7)
    rates[:, 2] *= 2
    rates[blank] = np.nan
    with pytest.warns(HdftsWarning, match=r"no usable data for P., year 200[12]"):
        smooth = panel_of(rates, exposure if with_exposure else None).smooth(method)
    assert log_rmse(smooth.values[1:, 2], 2 * truth[1:, 2]) < 0.12
    np.testing.assert_array_equal(smooth.missing, np.isnan(rates).all(axis=2))


def test_a_curve_with_no_exposure_does_not_pass_for_data():
    rates, exposure, _ = arrays()
    rates[1, 2] = exposure[1, 2] = 0
    with pytest.warns(HdftsWarning, match="P2, year 2001"):
        assert np.argwhere(panel_of(rates, exposure).smooth().missing).tolist() == [[1, 2]]


@pytest.mark.parametrize("scale", ["rate", "identity"])
def test_no_data_at_all_are_refused(scale):
    with pytest.raises(HdftsError, match="2000 to 2001: no population has usable data"):
        panel_of(np.full((2, 3, 10), np.nan), scale=scale).smooth()


def test_too_few_deaths_for_the_papers_method_are_named():
    rates, exposure, _ = arrays()
    rates[1, 2, 3:] = 0
    with pytest.raises(HdftsError, match=r"P2, year 2001 alone.*auto"):
        panel_of(rates, exposure).smooth("weighted")


def test_each_sex_is_pooled_apart():
    women, men = (synthetic_mortality(4, 3, sizes=1e5, sex=sex) for sex in ("female", "male"))
    labels = women.labels.with_sexes([*women.labels.population] * 2, ["female"] * 4 + ["male"] * 4)
    rates, exposure = (
        labels.attach(np.hstack([getattr(one, part) for one in (women, men)]))
        for part in ("data", "exposure")
    )
    both = FunctionalPanel(rates, "rate", exposure).smooth()
    np.testing.assert_allclose(both.sel(sex="male").values, men.smooth().values, rtol=1e-8)


@pytest.mark.parametrize("method", ["auto", "weighted"])
def test_the_number_of_threads_changes_nothing(method):
    raw = synthetic_mortality(600, 2, sizes=1e6)
    labels = raw.labels.with_sexes(np.arange(600) // 2, ["female", "male"] * 300)
    both = FunctionalPanel(labels.attach(raw.values), "rate", labels.attach(raw.exposure.values))
    panel = both if method == "auto" else raw
    results = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            results.append(panel.smooth(method).values)
    np.testing.assert_array_equal(*results)


def test_an_excluded_year_leaves_no_trace():
    rates, exposure, _ = arrays(2e5)
    struck, excluded = rates * np.array([1, 1.3, 1])[:, None, None], np.array([False, True, False])
    struck[1, 0] *= 1.2
    calm, shocked = (panel_of(one, exposure).smooth(monotone_from=80) for one in (rates, struck))
    assert not np.allclose(calm.values[2], shocked.values[2])
    np.testing.assert_array_equal(calm.without(excluded).values, shocked.without(excluded).values)
    np.testing.assert_array_equal(calm.without(excluded).values[0], calm.values[0])


def test_no_deaths_are_ordinary_in_a_hamlet_and_suspect_in_a_city():
    rates, exposure, truth = arrays([100, 1e6, 1e6, 1e6, 1e6, 1e6])
    rates[:, 0] = 0
    assert log_rmse(panel_of(rates, exposure).smooth().values[:, 0], truth[:, 0]) < 0.25
    rates[0, 1] = 0
    with pytest.warns(HdftsWarning, match="Every rate is zero for P1, year 2000, though"):
        smooth = panel_of(rates, exposure).smooth().values
    assert log_rmse(smooth[0, 2:], truth[0, 2:]) < 0.15


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "loess"}, "Choose from: auto, poisson, weighted"),
        ({"monotone_from": "65"}, "monotone_from must be an age"),
        ({"monotone_from": np.nan}, "monotone_from must be an age"),
        ({"monotone_from": True}, "monotone_from must be an age"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(HdftsError, match=message):
        synthetic_mortality(2, 1).smooth(**options)


def test_repair_gives_broken_curves_what_smooth_would():
    rates, exposure, _ = arrays(1e8)
    rates[1, 3, 10] = np.nan
    panel = panel_of(rates, exposure)
    with pytest.warns(HdftsWarning, match="P3"):
        repaired = panel.repair().values
    np.testing.assert_allclose(repaired[1, 3], panel.smooth().values[1, 3], rtol=1e-8)


@pytest.mark.parametrize("scale", ["identity", "rate"])
def test_repair_fills_a_whole_curve_from_its_own_neighbours_in_time(scale):
    yields = np.full((4, 3, 8), 2.0)
    yields[:, 0] = np.array([0.91, np.nan, np.nan, 0.76])[:, None]
    with pytest.warns(HdftsWarning, match=r"^Filled in .* P0, year 2001 \(and 1 more\)"):
        repaired = panel_of(yields, scale=scale).repair()
    np.testing.assert_allclose(repaired.values[:, 0, 3], [0.91, 0.86, 0.81, 0.76], atol=0.005)
    np.testing.assert_array_equal(repaired.values[:, 1:], 2)
    np.testing.assert_array_equal(repaired.missing, np.isnan(yields[..., 0]))


def test_plain_curves_are_denoised_and_filled():
    points = np.linspace(-1, 1, 80)
    truth = np.broadcast_to(np.sin(4 * points), (2, 5, 80))
    noisy = truth + np.random.default_rng(0).normal(0, 0.2, truth.shape)
    noisy[0, 0], noisy[1, 1, 30:36] = np.nan, np.nan
    with pytest.warns(HdftsWarning, match="P0, year 2000"):
        smooth = panel_of(noisy, ages=points, scale="identity").smooth().values
    assert np.sqrt(np.mean((smooth - truth) ** 2, axis=2)).max() < 0.12


@given(
    size=st.floats(1, 9),
    missing=st.sampled_from([0, 0.2, 0.8]),
    first_age=st.integers(0, 100),
    with_exposure=st.booleans(),
    seed=st.integers(0, 99),
)
@pytest.mark.filterwarnings("ignore:There are no usable data")
def test_the_default_is_plausible_or_refuses(size, missing, first_age, with_exposure, seed):
    rates, exposure, _ = arrays(10**size, max_age=110, seed=seed)
    rates[np.random.default_rng(seed).random(rates.shape) < missing] = np.nan
    panel = panel_of(rates, exposure if with_exposure else None).sel(age=slice(first_age, None))
    try:
        smooth = panel.smooth().values
    except HdftsError:
        assert not (panel.values > 0).any(axis=(1, 2)).all()
    else:
        assert smooth.min() > 9e-7
        assert smooth.max() <= 2.01 * max(1, np.nanmax(rates))


def test_twelve_countries_keep_their_own_deaths(data_dir):
    panel = hdfts.read(data_dir / "hmd", sex="male", years=(1994, 1995)).close_ages(100)
    deaths, fitted = (
        np.add.reduceat(np.nan_to_num(rates) * panel.exposure.values, [0, 1, 15, 40, 65], axis=2)
        for rates in (panel.values, panel.smooth().values)
    )
    assert (np.abs(fitted - deaths) < 3 * np.sqrt(deaths) + 0.01 * deaths).all()
