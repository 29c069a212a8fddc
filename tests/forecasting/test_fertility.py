import numpy as np
import pytest

import hdfts
from hdfts.forecasting import fertility

AGES = np.arange(12, 56)


@pytest.fixture
def later_births(make_panel):
    """Synthetic fertility with a steady total of 1.8, whose mean age rises by 0.12 a year."""
    generator = np.random.default_rng(0)
    centre = 26 + 0.12 * np.arange(40)[:, None, None] + generator.normal(0, 0.5, (6, 1))
    shape = np.exp(-(((AGES - centre) / 5) ** 2) / 2) * generator.lognormal(0, 0.02, (40, 6, 44))
    rates = np.round(1.8 * shape / shape.sum(axis=2, keepdims=True), 5)
    return make_panel(rates, "rate", AGES, kind="fertility")


def test_the_total_stays_while_births_move_later(later_births):
    assert (later_births.values == 0).any()
    forecast = hdfts.model("fdfm").fit(later_births).forecast(30)
    np.testing.assert_allclose(forecast.mean.sum("age"), 1.8, atol=0.01)
    mean_age = (forecast.mean * AGES).sum("age") / 1.8
    assert (mean_age[-1] > mean_age[0] + 0.5).all()
    assert (forecast.lower > 0).all() and (forecast.lower <= forecast.mean).all()
    assert forecast.paths(20).sum("age").max() < 3


def test_joining_undoes_splitting():
    log_rates = np.random.default_rng(0).uniform(-9, -2, (3, 2, 8))
    np.testing.assert_allclose(fertility.join(*fertility.split(log_rates)), log_rates)
