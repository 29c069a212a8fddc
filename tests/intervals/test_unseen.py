import numpy as np
import pytest

from hdfts import FunctionalPanel
from hdfts.intervals.sexes import Sexes
from hdfts.intervals.unseen import unseen_variance

SHAPE, DEATHS, STEP_VARIANCE = (60, 200, 10), 400, 1e-4


def found_for(make_panel, gain):
    """For log rates that walk at random, followed by exponential smoothing with this gain."""
    generator = np.random.default_rng(0)
    truth = -4 + generator.normal(0, STEP_VARIANCE**0.5, SHAPE).cumsum(axis=0)
    exposure = DEATHS / np.exp(truth)
    raw = np.log(generator.poisson(DEATHS, SHAPE) / exposure)
    smooth = raw.copy()
    for year in range(1, len(raw)):
        smooth[year] = smooth[year - 1] + gain * (raw[year] - smooth[year - 1])
    given = make_panel(raw, exposure=exposure)
    panel = FunctionalPanel(
        given.data.copy(data=smooth), "log", given.exposure, observed=given.data
    )
    return unseen_variance(panel, np.ones(SHAPE[:2], dtype=bool), Sexes.of(panel))


def test_a_kalman_filter_leaves_its_posterior_variance(make_panel):
    prior = (STEP_VARIANCE + np.sqrt(STEP_VARIANCE**2 + 4 * STEP_VARIANCE / DEATHS)) / 2
    found = found_for(make_panel, gain=prior / (prior + 1 / DEATHS))
    assert found.std() < 0.1 * found.mean()
    assert found.mean() == pytest.approx(prior - STEP_VARIANCE, rel=0.05)


def test_curves_that_keep_their_noise_leave_nothing_unseen(make_panel):
    assert found_for(make_panel, gain=1).max() < 1e-12
