from itertools import combinations

import numpy as np
from numpy.testing import assert_allclose

from hdfts.models.fpca.anova import mean_effects, median_curves, median_polish

RNG = np.random.default_rng(0)
CURVES = RNG.standard_normal((9, 5, 2, 6))
WEIGHTS = RNG.uniform(1, 2, 6)


def test_mean_effects_sum_to_zero_and_leave_no_main_effect():
    effects = mean_effects(CURVES)
    residuals = CURVES - effects.total()
    for total in (effects.region.sum(0), effects.group.sum(0)):
        assert_allclose(total, 0, atol=1e-12)
    for axes in ((0, 1), (0, 2)):
        assert_allclose(residuals.mean(axis=axes), 0, atol=1e-12)


def test_the_median_lies_in_the_most_bands():
    sample = CURVES[:, 0, 0]
    depths = sum(
        ((np.minimum(a, b) <= sample) & (sample <= np.maximum(a, b))) @ WEIGHTS
        for a, b in combinations(sample, 2)
    )
    assert_allclose(median_curves(sample[None], WEIGHTS)[0], sample[depths.argmax()])


def test_two_curves_are_averaged():
    assert_allclose(median_curves(CURVES[0], WEIGHTS), CURVES[0].mean(axis=1))


def test_median_polish_finds_additive_effects_past_an_outlying_year():
    truth = CURVES[0, :, :1] + CURVES[1, 0]
    curves = truth + 0.01 * CURVES
    curves[3, 2] += 50
    assert np.abs(median_polish(curves, WEIGHTS).total() - truth).max() < 0.1
    assert np.abs(mean_effects(curves).total() - truth).max() > 5
