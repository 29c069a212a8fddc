import numpy as np
import pytest

import hdfts
from hdfts.datasets import synthetic_mortality
from hdfts.smoothing.counts import Counts
from hdfts.smoothing.grid import Grid
from hdfts.smoothing.methods import pooled_with_past
from hdfts.smoothing.poisson import fit_poisson

GRID = Grid(np.arange(101.0), rising_from=65)


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def calm(n_populations, n_years, sizes):
    """True rates and exposures, to be changed."""
    panel = synthetic_mortality(n_populations, n_years, sizes=sizes, noise=False)
    return panel.values.copy(), panel.exposure.values.copy()


def errors_of(truth, exposure):
    deaths = np.random.default_rng(0).poisson(truth * exposure).astype(float)
    return pooled_with_past(Counts(deaths, exposure), GRID, 1) - np.log(truth)


@pytest.mark.parametrize("size", [2e4, 1e5, 1e6, 1e8])
def test_the_default_is_the_closest_to_the_truth(size):
    raw, truth = (synthetic_mortality(20, 3, sizes=size, noise=noise) for noise in (True, False))
    auto, poisson, weighted = (
        rms(np.log(raw.smooth(method).values / truth.values))
        for method in ("auto", "poisson", "weighted")
    )
    assert auto < 0.9 * min(poisson, weighted)


@pytest.mark.filterwarnings("ignore:There are no usable data")
@pytest.mark.parametrize("n_years", [1, 4, 7])
def test_no_year_sees_a_later_one(n_years):
    raw = synthetic_mortality(5, 9, sizes=[2e4, 5e4, 2e5, 1e6, 1e7])
    rates = raw.data.copy()
    rates[:5, 1] = rates[6:, 2] = rates[3] = np.nan
    rates[5, 0] *= 3
    hidden = (rates * raw.exposure < 4.5) & (rates.time > rates.time[4])
    bounds = (0 * rates + 4).where(hidden)
    panel = hdfts.FunctionalPanel(rates.where(~hidden), "rate", raw.exposure, suppressed=bounds)
    np.testing.assert_allclose(
        panel.window(0, n_years).smooth().values, panel.smooth().values[:n_years], rtol=1e-10
    )


def test_a_small_regions_lasting_difference_is_learned_over_the_years():
    truth, exposure = calm(30, 20, 1e4)
    level = np.random.default_rng(1).normal(0, 0.08, 30)
    truth = truth[:, :1] * np.exp(level)[:, None]
    fitted = (errors_of(truth, exposure) + level[:, None])[..., 50:90].mean(axis=2)
    kept = np.polyfit(level, fitted.T, 1)[0]
    assert 1.5 * kept[0] < kept[-5:].mean() < 1


@pytest.mark.parametrize("size", [7e5, 2e7], ids=["one of many", "half of all"])
def test_a_disaster_stays_in_its_region_and_its_year(size):
    truth, exposure = calm(30, 9, [size] + [7e5] * 29)
    usual = errors_of(truth, exposure)
    truth[6, 0] += 0.004
    errors = errors_of(truth, exposure)
    assert rms(errors[6, 0]) < 0.08
    assert rms(errors[6, 1:]) < 1.25 * rms(usual[6, 1:])
    assert np.abs(errors[7:, 0, 1:40].mean()) < 0.08


def test_a_shock_to_all_is_gone_the_year_after():
    truth, exposure = calm(20, 10, 2e6)
    truth[6:9] *= np.random.default_rng(1).uniform(1.05, 1.35, (3, 20, 1))
    level = errors_of(truth, exposure)[6:, :, 60:].mean(axis=2)
    assert np.abs(level).max() < 0.035


def test_a_lasting_break_is_followed():
    truth, exposure = calm(20, 12, 5e4)
    truth[8:, 0] *= 0.6
    assert np.abs(errors_of(truth, exposure)[9:, 0, 60:].mean()) < 0.2 * -np.log(0.6)


@pytest.mark.parametrize(
    "gap", [np.s_[:, 0, 50:70], np.s_[4:, 0], np.s_[:4, 0]], ids=["ages", "leaves", "arrives"]
)
def test_a_gap_in_the_largest_population_leaves_no_step_in_the_others(gap):
    truth, exposure = calm(4, 6, [1e8, 3e5, 3e5, 3e5])
    truth[:, 0] /= 3
    exposure[gap] = 0
    errors = errors_of(truth, exposure)[4]
    assert rms(errors[:, 45:75]) < 0.1
    assert np.abs(errors[1:, 45:].mean()) < 0.05 * np.log(3)


def test_the_filter_stays_sound_over_a_long_series(make_panel):
    truth = np.broadcast_to(np.geomspace(0.01, 0.1, 4), (200, 3, 4))
    rates = np.random.default_rng(0).poisson(1e4 * truth) / 1e4
    smooth = make_panel(rates, "rate", 60 + 8 * np.arange(4), exposure=1e4).smooth().values
    assert rms(np.log(smooth / truth)[-50:]) < 0.6 * rms(np.log(rates / truth))


def test_one_populations_first_year_gets_its_own_fit():
    panel = synthetic_mortality(1, 1, sizes=1e5)
    exposure = panel.exposure.values[:, 0]
    alone = fit_poisson(panel.values[:, 0] * exposure, exposure, GRID)
    np.testing.assert_allclose(np.log(panel.smooth().values[:, 0]), alone, atol=1e-8)
