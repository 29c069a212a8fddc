import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from hdfts import HdftsError, life_table
from hdfts.demography import improvement_factors, m_to_q, q_to_m


@given(st.floats(0, 0.35), st.sampled_from([1, 5]), st.sampled_from([None, 0.1, 0.5]))
def test_the_conversions_undo_each_other(m, width, share):
    a = None if share is None else share * width
    assert q_to_m(m_to_q(m, width, a), width, a) == pytest.approx(m)


def test_known_chances(make_panel):
    assert_allclose(m_to_q([0, np.log(2)]), [0, 0.5])
    assert q_to_m(1) == np.inf
    panel = make_panel([0.01, 0.02, 0.2], [60, 65, 70], open_age=True)
    assert_allclose(m_to_q(panel.data)[0, 0], 1 - np.exp([-0.05, -0.1, -1]))
    assert_allclose(m_to_q(panel.data, a=2.6)[..., :2], life_table(panel).qx[..., :2])


def test_bad_values(make_panel):
    panel = make_panel(2.0, [60, 61])
    for call, message in [
        (lambda: m_to_q(-4.0), "not be negative"),
        (lambda: q_to_m(12), "from 0 to 1"),
        (lambda: m_to_q(panel), "must be numbers"),
        (lambda: m_to_q(panel.to_scale("log").data), "on the scale log"),
        (lambda: m_to_q(0.1, a=2), "a from 0 to the width"),
        (lambda: m_to_q([0.1, 0.2], width=[1, 4, 5]), "one for each m"),
        (lambda: improvement_factors(panel), "two years"),
        (lambda: improvement_factors(panel, base_year=1990), "base_year must be"),
    ]:
        with pytest.raises(HdftsError, match=message):
            call()


@pytest.mark.parametrize("step", [1, 5])
def test_improvement_runs_from_the_data_into_a_forecast(make_panel, make_forecast, step):
    years = step * np.arange(5)
    rates = 0.1 * np.array([0.98, 0.99]) ** years[:, None, None]
    forecast = make_forecast(make_panel(rates[:3], [70, 71], 2000 + years[:3]), rates[3:], 2)
    factors = improvement_factors(forecast)
    assert list(factors.time) == list(2000 + years[1:])
    assert_allclose(factors[:, 0], [[0.02, 0.01]] * 4)
    assert_allclose(improvement_factors(forecast, base_year=2000), rates / 0.1)
    chances = -np.expm1(-rates)
    assert_allclose(
        improvement_factors(forecast, base_year=2000, measure="q"), chances / chances[0]
    )
