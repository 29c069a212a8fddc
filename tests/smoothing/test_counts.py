import numpy as np
import pytest
from scipy import optimize, stats

import hdfts
from hdfts.datasets import synthetic_mortality
from hdfts.smoothing.counts import Counts, censored_slopes


def suppressing(raw, least):
    deaths = (raw.data * raw.exposure).round()
    hidden = (deaths >= least) & (deaths <= 9)
    bounds = (0 * deaths + 9).where(hidden)
    return hdfts.FunctionalPanel(
        raw.data.where(~hidden), "rate", raw.exposure, suppressed=bounds, open_age=True
    )


@pytest.mark.parametrize(("least", "most"), [(0, 0), (0, 9), (1, 1), (1, 9)])
def test_the_slopes_are_those_of_the_truncated_poisson(least, most):
    means, counts = np.array([0.01, 1, 8, 30, 150]), np.arange(least, most + 1)
    chances = stats.poisson.pmf(counts, means[:, None])
    chances /= chances.sum(axis=1, keepdims=True)
    score, information = censored_slopes(means, np.full(5, least), np.full(5, most))
    mean = chances @ counts
    np.testing.assert_allclose(score, mean - means, atol=1e-7)
    np.testing.assert_allclose(information, means - chances @ counts**2 + mean**2, atol=1e-6)


def test_refitting_reaches_the_maximum_of_the_censored_likelihood():
    exposure = np.linspace(200, 1500, 40)
    deaths = np.random.default_rng(0).poisson(0.01 * exposure)
    hidden = deaths <= 9

    def loss(log_rate):
        law = stats.poisson(exposure * np.exp(log_rate))
        return -np.where(hidden, law.logcdf(9), law.logpmf(deaths)).sum()

    counts = Counts(np.where(hidden, 0.0, deaths), exposure, np.where(hidden, 9, np.nan))
    fitted = counts.fitted_by(lambda died, at_risk: np.full(40, np.log(died.sum() / at_risk.sum())))
    assert fitted[0] == pytest.approx(optimize.minimize_scalar(loss, (-5, -4)).x, abs=1e-6)


@pytest.mark.parametrize("least", [0, 1], ids=["zeros hidden", "zeros shown"])
@pytest.mark.parametrize("method", ["auto", "poisson"])
def test_suppressed_counts_leave_life_expectancy_within_half_a_year(least, method):
    raw = synthetic_mortality(12, 5, sizes=5e4)
    full, censored = (
        float(hdfts.life_expectancy(panel.smooth(method)).mean())
        for panel in (raw, suppressing(raw, least))
    )
    assert censored == pytest.approx(full, abs=0.5)


@pytest.mark.parametrize("method", ["auto", "poisson", "weighted"])
def test_a_wholly_suppressed_curve_is_small_and_not_missing(method):
    raw = synthetic_mortality(4, 2, sizes=[2e3, 1e6, 1e6, 1e6])
    smooth = suppressing(raw, 0).smooth(method)
    assert not smooth.missing.any()
    assert (smooth.data * smooth.exposure)[:, 0].max() < 9
