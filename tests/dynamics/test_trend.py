import numpy as np
import pytest

from hdfts.dynamics import DampedTrend, Drift

LINES = np.outer(np.arange(70.0), [1, -2])


@pytest.mark.parametrize("dynamics", [Drift(), DampedTrend()])
def test_straight_lines_are_continued(dynamics):
    np.testing.assert_allclose(dynamics.fit(LINES[:20]).forecast(LINES[:20], 50), LINES[20:], 1e-6)


def test_a_slowing_trend_is_damped_but_never_frozen():
    series = -np.sqrt(np.arange(10.0, 50))
    steps = np.diff(DampedTrend().fit(series).forecast(series, 100))
    drift = np.diff(series).mean()
    assert 0 < steps[0] / drift < 0.8
    assert steps[-1] / drift > 0.75


def test_a_bounded_trend_comes_to_rest():
    future = DampedTrend(bounded=True).fit(LINES).forecast(LINES, 400)
    np.testing.assert_allclose(future[-1], future[-100], atol=0.01)


def test_white_noise_is_forecast_near_its_mean():
    series = np.random.default_rng(0).normal(size=(40, 30))
    assert DampedTrend().fit(series).forecast(series, 10)[-1].std() < 0.4


def test_with_no_trend_assumed_a_trend_must_earn_its_weight():
    noise = np.random.default_rng(0).normal(size=(67, 200))
    returning = np.zeros_like(noise)
    for time in range(1, len(noise)):
        returning[time] = 0.7 * returning[time - 1] + noise[time]

    def error(dynamics):
        forecasts = [dynamics.fit(one[:60]).forecast(one[:60], 7) for one in returning.T]
        return np.mean((np.transpose(forecasts) - returning[60:]) ** 2)

    open_minded = DampedTrend(assume_trend=False)
    assert error(open_minded) < 0.9 * error(DampedTrend())
    np.testing.assert_allclose(
        open_minded.fit(LINES[:20]).forecast(LINES[:20], 50), LINES[20:], 1e-6
    )
