import numpy as np

from hdfts.models.dual_factor.carry import carried_residual


def test_follows_a_wandering_level_and_averages_out_noise():
    generator = np.random.default_rng(0)
    level = generator.normal(0, 0.03, (40, 30, 1)).cumsum(axis=0) * np.ones(20)
    residuals = level + generator.normal(0, 0.1, level.shape)
    carried = carried_residual(residuals, np.ones((40, 30)))

    def error(estimate):
        return np.sqrt(np.mean((estimate - level[-1]) ** 2))

    # No average over time alone does as well as one that also pools the ages.
    assert error(carried) < 0.75 * min(error(residuals[-n:].mean(axis=0)) for n in range(1, 40))


def test_one_population_keeps_its_recent_residual():
    residuals = np.zeros((20, 1, 5))
    residuals[10:] = 1
    np.testing.assert_allclose(carried_residual(residuals, np.ones((20, 1))), 1, atol=1e-3)
