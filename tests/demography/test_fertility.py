import numpy as np
import pytest
from scipy.stats import norm

from hdfts import HdftsError, annuity_price, life_table
from hdfts.demography import mean_age_at_birth, total_fertility


@pytest.mark.parametrize("width", [1, 5])
def test_a_normal_schedule_gives_its_total_and_mean(make_panel, width):
    edges = np.arange(10, 56, width)
    rates = 1.8 * np.diff(norm.cdf(edges, 30.7, 5)) / width
    panel = make_panel(rates, edges[:-1], kind="fertility").to_scale("log")
    assert total_fertility(panel).item() == pytest.approx(1.8, abs=1e-3)
    assert mean_age_at_birth(panel).item() == pytest.approx(30.7, abs=0.01)


def test_one_shared_error_moves_the_total_and_not_the_mean_age(make_panel, make_forecast):
    forecast = make_forecast(make_panel(0.1, [20, 25, 30, 35], kind="fertility"), 0.1, 2)
    total = total_fertility(forecast, level=80, paths=1500)
    np.testing.assert_allclose(total["upper"], 2 * np.exp(norm.ppf(0.9, scale=0.1)), rtol=0.015)
    np.testing.assert_allclose(mean_age_at_birth(forecast, level=80).to_array(), 30)


def test_a_filled_curve_is_not_data(make_panel):
    gappy = make_panel([[[0.1]], [[np.nan]]], [20, 25], [2000, 2001], kind="fertility")
    filled = gappy.with_values(np.full(gappy.shape, 0.1))
    np.testing.assert_allclose(total_fertility(filled)[:, 0], [1, np.nan])


def test_each_kind_has_its_own_measures(make_panel):
    fertility = make_panel(0.1, [20, 25], kind="fertility")
    with pytest.raises(HdftsError, match=r"need death rates.* is fertility"):
        life_table(fertility)
    with pytest.raises(HdftsError, match="need death rates"):
        annuity_price(fertility, 2000, 20)
    with pytest.raises(HdftsError, match='give kind="fertility"'):
        total_fertility(make_panel(0.1, [20, 25]))
