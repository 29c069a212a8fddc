import numpy as np
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA

from hdfts.models.demographic.age_period_cohort.cohorts import CohortEffects


def test_the_forecast_is_that_of_an_arima_on_the_known_cohorts():
    noise = np.random.default_rng(0).normal(0.3, 1, 61)
    effects = np.cumsum(noise[1:] - 0.5 * noise[:-1])
    known = np.arange(60) < 57
    fitted = CohortEffects.fit(effects[None], known[None], np.zeros(1, dtype=np.intp))
    changes = ARIMA(np.diff(effects[known]), order=(1, 0, 0)).fit().forecast(8)
    expected = effects[56] + np.cumsum(changes)
    assert_allclose(fitted.predict(60, 5).ravel(), expected[3:], atol=2e-3)
