import numpy as np

from hdfts.models.dual_factor.cohort import ageing, cohort_changes, cohort_path

AGES = np.arange(101.0)


def test_ageing_moves_curves_on_any_grid():
    np.testing.assert_allclose(np.array([1.0, 2, 3]) @ ageing(np.arange(3.0), 1), [0, 1, 2])
    ages = np.array([0.0, 1, 5, 10, 15])
    np.testing.assert_allclose((ages @ ageing(ages, 5))[2:], [0, 5, 10])


def test_a_planted_cohort_is_followed_up_the_ages():
    times = np.arange(45)[:, None]
    curves = -0.02 * times + 0.1 * np.exp(-0.5 * ((AGES - times - 25) / 2) ** 2)
    path = cohort_path(cohort_changes(curves[:40], AGES, 1), ageing(AGES, 1), 5)
    truth = curves[44] - curves[39] + 0.1
    assert np.sum((truth - path[-1]) ** 2) < 0.2 * np.sum(truth**2)


def test_period_trends_are_no_cohort_effect():
    curves = -np.outer(np.arange(40), 0.03 - AGES / 5000)
    np.testing.assert_allclose(cohort_changes(curves, AGES, 1), 0, atol=1e-12)
